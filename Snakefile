"""Regenerate the five papers' tables and figures: `snakemake --cores all`, or `hrvrepro run`.

Settings are config.yaml's, overridden by `--configfile` and `--config`.
"""

from snakemake.utils import min_version

min_version("9.10")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"


rule all:
    localrule: True
    input:
        made=plan.outputs,
        verdicts=f"{OUT}/claims.csv",
        data=list(map(plan.receipt, plan.public)),


onstart:
    if any(job.name == "write_report" for job in workflow.dag.needrun_jobs()):
        mark_outdated(Path(OUT))


include: "workflow/rules/data.smk"
include: "workflow/rules/beats.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/sweeps.smk"
include: "workflow/rules/report.smk"
