def detection(wildcards):
    return plan.detection(wildcards.dataset, wildcards.detector)


rule beats:
    """One detector over a whole data set. Studies and sweeps that ask for the same beats share them."""
    input:
        data=lambda wildcards: data_of(detection(wildcards).source.made_by_rule),
    output:
        beats=f"{OUT}/beats/{{dataset}}/{{detector}}.json",
    params:
        # Users' files are tracked here and not as inputs, since Snakemake reads braces in a name as wildcards.
        state=lambda wildcards: plan.outside_state(detection(wildcards)),
        code=code_digest("beats"),
    log:
        f"{OUT}/logs/beats-{{dataset}}-{{detector}}.log",
    # Beats go before studies, so that the longest study does not start last and run alone.
    priority: 10
    threads: 1
    resources:
        mem_mb=2000,
        runtime=60,
    message:
        "Beats of {wildcards.dataset} ({wildcards.detector})"
    shell:
        JOB + " beats {output.beats:q} {input.data:q}"
