"""Regenerate the five papers' tables and figures: `snakemake --cores all`, or `hrvrepro run`.

Settings are config.yaml's, overridden by `--configfile` and `--config`. To make one file, name it:
`snakemake --cores all results/simulated/stress_index/table1.csv`.
"""

from snakemake.utils import min_version

min_version("9.10")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"


rule all:
    localrule: True
    input:
        made=[job.output for job in this_run.jobs(this_run.name).values()],
        verdicts=f"results/{this_run.name}/claims.csv",


onstart:
    this_run.start()


onsuccess:
    this_run.finish()


include: "workflow/rules/parameters.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/beats.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/sweeps.smk"
include: "workflow/rules/report.smk"
