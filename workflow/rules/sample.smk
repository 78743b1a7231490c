REPLICATE = run_path(PROJECT / "workflow/scripts/replicate.py")["replicate"]
SAMPLING = Sampling(PLAN, FOLDERS)


rule recipe:
    """Fix all that decides an algorithm's replications. Its key changes with any of that."""
    output:
        "results/{study}/recipes/{algorithm}-{key}.json",
    log:
        "logs/{study}/recipes/{algorithm}-{key}.log",
    priority: lambda wildcards: layout.priority(PLAN, wildcards.study)
    localrule: True
    run:
        study = PLAN.studies[wildcards.study]
        call(
            log, "study.jobs:write_recipe", study, wildcards.algorithm, FOLDERS, Path(output[0])
        )


rule replicate:
    """Run replications FIRST to LAST of one algorithm at one size."""
    input:
        lambda wildcards: layout.recipe(PLAN.studies[wildcards.study], wildcards.algorithm),
    output:
        "results/{study}/replications/{algorithm}/n{n}/{first}-{last}.jsonl",
    log:
        "logs/{study}/replications/{algorithm}/n{n}/{first}-{last}.log",
    priority: lambda wildcards: layout.priority(PLAN, wildcards.study)
    # On the node, a member of a group would start one Snakemake process more.
    group:
        None if workflow.remote_exec else SAMPLING.group
    resources:
        mem_mb=SAMPLING.mem_mb,
        runtime=SAMPLING.runtime,
    run:
        call(log, REPLICATE, input[0], wildcards.n, wildcards.first, wildcards.last, output[0])
