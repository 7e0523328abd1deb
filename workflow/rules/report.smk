rule write_report:
    input:
        studies=[plan.manifest(study) for study in plan.studies],
        sweeps=[plan.sweep_manifest(name) for name in plan.sweeps],
    output:
        page=f"{OUT}/index.html",
        claims=report(f"{OUT}/claims.csv", caption="../report/claims.rst", category="claims"),
        conclusions=[] if plan.config["quick"] else [f"{OUT}/conclusions.csv"],
        provenance=f"{OUT}/provenance.json",
    params:
        kept=plan.kept(),
        code=code_digest("study"),
    log:
        f"{OUT}/logs/report.log",
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    message:
        "Write the report"
    shell:
        JOB + " report {output.page:q} {input.studies:q} {input.sweeps:q}"
