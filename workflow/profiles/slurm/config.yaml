# `hrvrepro run --profile slurm`. Needs the `slurm` extra, and a work folder that all nodes see.
# Threads, memory and run time are on the rules. Downloads stay on the submitting host.
executor: slurm
jobs: 50
local-cores: 1
slurm-init-seconds-before-status-checks: 10  # most jobs take less than a minute
latency-wait: 30  # seconds that a shared file system may take to show a finished job's files
# To name a partition or account, copy this folder, fill these in, and pass the copy to --profile.
# default-resources:
#   slurm_partition: short
#   slurm_account: lab
