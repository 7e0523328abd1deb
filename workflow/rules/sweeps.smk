rule sweep:
    """All points in one job, which keeps each point's result and computes only the new ones."""
    input:
        beats=lambda wildcards: plan.sweep_inputs(wildcards.sweep),
        papers=lambda wildcards: [str(f) for s in plan.sweeps[wildcards.sweep].studies for f in plan.papers[s].files],
    output:
        manifest=f"{OUT}/sweeps/{{sweep}}/sweep.json",
        table=report(f"{OUT}/sweeps/{{sweep}}/table.csv", category="sweeps", labels={"name": "{sweep}", "shows": "table"}),
        figure=report(f"{OUT}/sweeps/{{sweep}}/sweep.png", category="sweeps", labels={"name": "{sweep}", "shows": "figure"}),
    wildcard_constraints:
        sweep=one_of(plan.sweeps),
    params:
        settings=lambda wildcards: plan.sweeps[wildcards.sweep].digest,
        code=code_digest("study"),
    log:
        f"{OUT}/logs/sweep-{{sweep}}.log",
    threads: 1
    resources:
        mem_mb=2000,
        runtime=120,
    message:
        "Sweep {wildcards.sweep}"
    shell:
        JOB + " sweep {output.manifest:q} {input.beats:q}"
