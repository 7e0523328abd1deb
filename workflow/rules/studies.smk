def shown(study, kind, suffix):
    """A study's tables or figures, captioned for `snakemake --report`."""
    place = {"caption": "../report/study.rst", "category": study, "subcategory": kind}
    return [report(f"{OUT}/{study}/{name}.{suffix}", labels={"name": name, "shows": text}, **place)
            for name, text in plan.papers[study].published[kind].items()]


for study in plan.studies:
    paper = plan.papers[study]

    rule:
        name:
            study
        input:
            notebook=str(paper.notebook),
            beside=[str(file) for file in paper.files[1:]],
            beats=plan.inputs(study),
        output:
            manifest=plan.manifest(study),
            readings=[f"{OUT}/{study}/readings.csv"] if paper.published["claims"] and not plan.config["quick"] else [],
            notebook=f"{OUT}/{study}/notebook.ipynb",
            page=f"{OUT}/{study}/notebook.html",
            tables=shown(study, "tables", "csv"),
            figures=shown(study, "figures", "png"),
            for_print=expand(f"{OUT}/{study}/{{name}}.pdf", name=paper.published["figures"]),
            for_text=expand(f"{OUT}/{study}/{{name}}.{{suffix}}", name=paper.published["tables"], suffix=["md", "tex"]),
        params:
            settings=plan.settings(study),
            quick=plan.config["quick"],
            paper=paper.published["paper"],
            code=code_digest("study"),
        log:
            f"{OUT}/logs/{study}.log",
        # Studies that score whole databases take longest, so they start first.
        priority: int("annotated" in paper.needs)
        threads: 1
        resources:
            mem_mb=2000,
            runtime=30,
        message:
            "Study {rule}"
        shell:
            JOB + " notebook {output.manifest:q} {input.notebook:q} {input.beats:q}"


rule study_inputs:
    """What a notebook asks for when it is run by hand."""
    localrule: True
    input:
        beats=[path for study in plan.studies for path in plan.inputs(study)],
        data=list(map(plan.receipt, plan.public)),
