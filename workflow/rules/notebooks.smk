rule notebooks:
    input:
        layout.notebooks(PLAN),


rule render_notebook:
    """Execute a notebook and render it to HTML."""
    input:
        notebook=PROJECT / "notebooks/{notebook}.ipynb",
        tables=lambda wildcards: layout.notebook_tables(PLAN, wildcards.notebook),
        code=lambda wildcards: layout.notebook_code(PROJECT, wildcards.notebook),
    output:
        report(
            "results/notebooks/{notebook}.html",
            caption="../report/notebook.rst",
            category="Notebooks",
            labels={"notebook": "{notebook}"},
        ),
    log:
        "logs/notebooks/{notebook}.log",
    localrule: True
    params:
        parameters=lambda wildcards: layout.notebook_parameters(PLAN, wildcards.notebook),
    run:
        source = Path(input.notebook)
        call_apart(log, "build.notebooks:render", source, params.parameters, Path(output[0]))
