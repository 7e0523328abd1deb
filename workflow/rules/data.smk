rule fetch:
    # Compute nodes often have no internet. Downloads go first and alone, so that an unreachable
    # source stops the run at once.
    localrule: True
    priority: 100
    threads: 1024
    output:
        receipt=f"{plan.cache}/{{dataset}}.json",
    wildcard_constraints:
        dataset=one_of(PUBLIC),
    log:
        f"{OUT}/logs/fetch-{{dataset}}.log",
    message:
        "Fetch and verify {wildcards.dataset}"
    shell:
        JOB + " fetch {output.receipt:q}"


rule simulate:
    output:
        listing=f"{OUT}/inputs/{{dataset}}/listing.csv",
    wildcard_constraints:
        dataset="simulated.*",
    params:
        settings=plan.config["simulation"],
        code=code_digest("simulate"),
    log:
        f"{OUT}/logs/simulate-{{dataset}}.log",
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    message:
        "Simulate {wildcards.dataset}"
    shell:
        JOB + " simulate {output.listing:q}"


rule mix_noise:
    input:
        receipts=data_of([plan.receipt("mitdb"), plan.receipt("noise")]),
    output:
        listing=f"{OUT}/inputs/mitdb_noise/listing.csv",
    params:
        code=code_digest("simulate"),
    log:
        f"{OUT}/logs/mix_noise.log",
    priority: 20
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    message:
        "Add noise to the held-out half of MIT-BIH"
    shell:
        JOB + " mix_noise {output.listing:q} {input.receipts:q}"
