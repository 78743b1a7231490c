rule study_plan:
    """Note a study's sizes and replications, so that its tables follow when they shrink."""
    output:
        "results/{study}/plan-{key}.json",
    log:
        "logs/{study}/plan-{key}.log",
    priority: lambda wildcards: layout.priority(PLAN, wildcards.study)
    localrule: True
    run:
        call(log, "study.jobs:write_keyed", Path(output[0]), vars(PLAN.studies[wildcards.study]))


rule summarise:
    """Turn a study's records into its tables."""
    input:
        lambda wildcards: layout.records(PLAN.studies[wildcards.study]),
        lambda wildcards: layout.study_plan(PLAN.studies[wildcards.study]),
        source_files("ringwalk.study.folder"),
    output:
        "results/{study}/estimates.csv",
        "results/{study}/diagnostics.csv",
        "results/{study}/manifest.json",
        report(
            "results/{study}/summary.csv",
            caption="../report/summary.rst",
            category="Tables",
            labels={"study": "{study}", "table": "summary"},
        ),
        report(
            "results/{study}/comparison.csv",
            caption="../report/comparison.rst",
            category="Tables",
            labels={"study": "{study}", "table": "comparison"},
        ),
    log:
        "logs/{study}/summarise.log",
    priority: lambda wildcards: layout.priority(PLAN, wildcards.study) + 1
    localrule: True
    run:
        study = PLAN.studies[wildcards.study]
        call(log, "study.folder:write_tables", study, layout.RESULTS / study.name, FOLDERS)


# Each study is a target under its own name.
for each in PLAN.studies.values():

    rule:
        name:
            each.name
        input:
            layout.whole_study(each),


rule whole_plan:
    """Note which studies are built, so that the paper follows when that changes."""
    output:
        layout.whole_plan(PLAN),
    log:
        "logs/plan.log",
    localrule: True
    run:
        call(log, "study.jobs:write_keyed", Path(output[0]), PLAN.selection())


rule manifest:
    """List the config, commit, package versions and checksums of the whole build."""
    input:
        files=layout.listed(PLAN),
        plan=layout.whole_plan(PLAN),
    output:
        "results/manifest.json",
    log:
        "logs/manifest.log",
    localrule: True
    run:
        files = map(Path, input.files)
        call(
            log,
            "study.manifest:write_manifest",
            layout.RESULTS,
            PLAN.selection(),
            files,
            PROJECT,
        )
