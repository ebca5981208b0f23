#!/usr/bin/env bash
# Usage: slurm.sh FOLDER HOST COMMAND...   Runs COMMAND beside a one-node Slurm on loopback.
set -u
folder=$1 host=$2
shift 2
mkdir "$folder/state" "$folder/spool"
export SLURM_CONF=$folder/slurm.conf
cat > "$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$folder/munge.sock
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/controller.pid
SlurmdPidFile=$folder/node.pid
MaxArraySize=4
MailProg=/bin/true
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=debug Nodes=ALL Default=YES State=UP
CONF
ip link set lo up
ip addr add 127.0.0.2/8 dev lo # without a second address, getaddrinfo fails
mungekey -c -k "$folder/key"
munged -F -S "$folder/munge.sock" --key-file "$folder/key" \
    --pid-file "$folder/munge.pid" --seed-file "$folder/seed" &
munge=$!
sleep 1
slurmctld -D -c &
controller=$!
slurmd -D &
node=$!
sleep 4
timeout 240 "$@"
code=$?
kill $node $controller
wait $node $controller
kill $munge
exit $code
