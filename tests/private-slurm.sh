#!/bin/bash
# Usage: private-slurm.sh COMMAND [ARG...]
# Runs COMMAND beside a Slurm cluster of one node with four CPUs, in a network namespace that has only the loopback
# address. Needs root, and Debian's munge, slurm-client, slurmctld, slurmd and iproute2.
# Exit status: that of COMMAND, or 125 if the cluster did not start.
set -u
(($#)) || { echo "usage: $0 COMMAND [ARG...]" >&2; exit 125; }
[[ ${IN_PRIVATE_SLURM:-} ]] || IN_PRIVATE_SLURM=1 exec unshare --net "$0" "$@"
ip link set lo up || exit 125
# Slurm looks up addresses only of a family that some interface has, where 127.0.0.1 does not count.
ip address add 127.0.0.2/8 dev lo || exit 125
dir=$(mktemp -d -t slurm.XXXXXX) && chmod 755 "$dir" || exit 125
export SLURM_CONF=$dir/slurm.conf
daemons=()

cleanup() {
    trap '' INT TERM HUP
    timeout 10 scancel --user root
    for pid in "${daemons[@]}"; do kill "$pid" && wait "$pid"; done
    rm -rf "$dir"
} 2>/dev/null
trap cleanup EXIT
trap 'exit 129' HUP; trap 'exit 130' INT; trap 'exit 143' TERM

start() { # DAEMON [ARG...]; the last to start is the first to stop
    "$@" &>"$dir/$1.log" </dev/null &
    daemons=("$!" "${daemons[@]}")
}

await() { # PROBE...: retry it for 30 s
    local end=$((SECONDS + 30))
    until "$@" &>/dev/null; do
        ((SECONDS < end)) || { echo "private-slurm: the cluster did not start" >&2; tail "$dir"/*.log >&2; exit 125; }
        sleep 0.2
    done
}
node_is_idle() { [[ $(timeout 5 sinfo --noheader --format %T) == idle ]]; }

cat >"$SLURM_CONF" <<EOF
ClusterName=private
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$dir/munge.socket
StateSaveLocation=$dir
SlurmdSpoolDir=$dir
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SlurmdParameters=config_overrides
NodeName=node NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 CPUs=4
PartitionName=all Nodes=node Default=YES
EOF

mungekey --create --keyfile "$dir/munge.key"
start munged --foreground --force --key-file "$dir/munge.key" --socket "$dir/munge.socket" \
    --pid-file "$dir/munged.pid" --seed-file "$dir/munged.seed"
await munge --no-input --socket "$dir/munge.socket"
start slurmctld -D
start slurmd -D -N node
await node_is_idle
"$@"
