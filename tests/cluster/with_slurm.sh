#!/usr/bin/env bash
# with_slurm.sh SCRATCH COMMAND...: starts a one-node SLURM without accounting on loopback, then runs COMMAND.
set -euo pipefail
if [ $$ != 1 ]; then
    echo "with_slurm.sh changes mounts and the network: use run.sh, which gives it namespaces" >&2
    exit 1
fi
state=$1/slurm
shift
unset "${!SLURM_@}" "${!SBATCH_@}" "${!MACROMC_@}"

hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo # with 127.0.0.1 alone, getaddrinfo finds no IPv4

mkdir -p "$state"/{etc,controller,node}
cat >"$state/etc/slurm.conf" <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldLogFile=$state/controller.log
SlurmdLogFile=$state/node.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MinJobAge=86400
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=64000
PartitionName=other Nodes=ALL Default=YES
PartitionName=work Nodes=ALL
CONF
# The job-step plugin drops SLURM_CONF, so the file must be at the default place.
mount --bind "$state/etc" /etc/slurm
mount -t tmpfs -o mode=755 tmpfs /run
mkdir /run/munge
mungekey --create --keyfile /run/munge/key
munged --force --key-file /run/munge/key --log-file /run/munge/log --seed-file /run/munge/seed
slurmctld
slurmd

for _ in $(seq 30); do
    if [ "$(sinfo --noheader --partition work --format %T)" = idle ]; then
        "$@"
        exit
    fi
    sleep 1
done
echo "SLURM did not start" >&2
tail -n 20 "$state"/*.log >&2
exit 1
