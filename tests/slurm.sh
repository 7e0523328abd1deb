#!/usr/bin/env bash
# Run the pipeline through a one-node SLURM on loopback, and compare its tables with a local run's.
#
#   tests/slurm.sh [ARGUMENTS OF hrvrepro run]      default: --data simulated
#
# Needs root, Debian's slurm-wlm and munge, and the `slurm` extra in .venv. Its daemons have their own
# folder, key and ports, and stop with the script.
set -euo pipefail
hrvrepro=$(cd "$(dirname "$0")/.." && pwd)/.venv/bin/hrvrepro
[ $# -gt 0 ] || set -- --data simulated
top=$(mktemp -d)
daemons=()
trap 'kill "${daemons[@]}" 2>/dev/null; wait; [ -n "${passed:-}" ] && rm -rf "$top" || echo "Logs are in $top"' EXIT
chmod 755 "$top"
mkdir "$top/state" "$top/spool"
node=$(hostname -s)

export SLURM_CONF=$top/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=loopback
SlurmctldHost=$node(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$top/munge.socket
SlurmUser=root
StateSaveLocation=$top/state
SlurmdSpoolDir=$top/spool
SlurmctldPidFile=$top/slurmctld.pid
SlurmdPidFile=$top/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
JobCompType=jobcomp/filetxt
JobCompLoc=$top/jobs.txt
MinJobAge=3600
NodeName=$node NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=8000
PartitionName=all Nodes=ALL Default=YES State=UP
END

# Snakemake clears SLURM_CONF before it calls srun inside a job.
mkdir "$top/bin"
printf '#!/bin/sh\nSLURM_CONF=%s exec %s "$@"\n' "$SLURM_CONF" "$(command -v srun)" >"$top/bin/srun"
chmod +x "$top/bin/srun"
export PATH=$top/bin:$PATH

mungekey --create --keyfile "$top/munge.key"
munged --foreground --force --key-file "$top/munge.key" --socket "$top/munge.socket" \
  --pid-file "$top/munge.pid" --seed-file "$top/munge.seed" 2>"$top/munge.log" &
daemons+=($!)
sleep 1
slurmctld -D 2>"$top/slurmctld.log" &
daemons+=($!)
slurmd -D 2>"$top/slurmd.log" &
daemons+=($!)
for _ in $(seq 30); do [ "$(sinfo -ho %T 2>/dev/null)" = idle ] && break || sleep 1; done
sinfo

# This cluster keeps no accounts, so sacct knows nothing of its jobs.
"$hrvrepro" run "$@" --workdir "$top/cluster" --profile slurm -- --slurm-status-command squeue 2>"$top/run.log"
"$hrvrepro" run "$@" --workdir "$top/local"

digests() {
  (cd "$top/$1/results" && find . \( -name '*.csv' -o -name '*.md' -o -name '*.tex' \) ! -name 'timings.*' -print0 |
    sort -z | xargs -0 sha256sum)
}
diff <(digests cluster) <(digests local)
echo "$(digests local | wc -l) table files are identical, after $(grep -c JobState=COMPLETED "$top/jobs.txt") SLURM jobs."
passed=yes
