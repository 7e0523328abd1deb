def shown(study, kind, suffix):
    """A study's tables or figures, captioned for `snakemake --report`."""
    place = {"caption": "../report/study.rst", "category": study, "subcategory": kind}
    return [report(f"{OUT}/{study}/{name}.{suffix}", labels={"name": name, "shows": text}, **place)
            for name, text in published(study)[kind].items()]


for study in plan.studies:

    rule:
        name:
            study
        input:
            data=plan.inputs(study),
            notebook=str(plan.notebook(study)),
            published=str(published_path(study)),
            code=step_code("notebook", plan.notebook(study)),
        output:
            manifest=plan.manifest(study),
            notebook=f"{OUT}/{study}/notebook.ipynb",
            page=f"{OUT}/{study}/notebook.html",
            tables=shown(study, "tables", "csv"),
            figures=shown(study, "figures", "png"),
            for_print=expand(f"{OUT}/{study}/{{name}}.pdf", name=published(study)["figures"]),
            for_text=expand(f"{OUT}/{study}/{{name}}.{{suffix}}", name=published(study)["tables"], suffix=["md", "tex"]),
        params:
            settings=plan.settings(study),
            paper=published(study)["paper"],
        log:
            f"{OUT}/logs/{study}.log",
        priority: int(study == "detector_benchmark")
        threads: 1
        resources:
            mem_mb=2000,
            runtime=30,
        message:
            "Study {rule}"
        shell:
            JOB + " notebook {rule}"


rule study_inputs:
    """What a notebook asks for when it is run by hand."""
    localrule: True
    input:
        beats=[path for study in plan.studies for path in plan.inputs(study)],
        data=plan.receipts,
