rule audit_page:
    """Write one file in which a browser leads from any table or number to its replications."""
    input:
        BUILD.of("audit_page", "input"),
    output:
        "results/audit.html",
    log:
        "logs/audit_page.log",
    priority: BUILD.of("audit_page", "priority")
    localrule: True
    run:
        BUILD.run("audit_page", wildcards, output, log)
