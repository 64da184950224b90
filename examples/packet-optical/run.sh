#!/usr/bin/env bash
# Host A pings host B through two Open vSwitch bridges and three emulated ROADMs.
#
#   sudo examples/packet-optical/run.sh [PROFILE]
#
# Everything runs in network namespaces that are made here and removed on exit.
# The programs come from $BIN, by default the bin/ that `make build` fills.
set -euo pipefail

profile=${1:-mapping}
here=$(cd "$(dirname "$0")" && pwd)
source "$here/testbed.sh"

listening() { [[ $(flows "$1" | grep -c CONTROLLER) == 2 ]]; }
ping_b() { inside a ping -n -i 0.2 "$@" 192.0.2.2; }

# make_site NAME NUMBER PEER_NUMBER makes a host, and its bridge to the TAP device.
make_site() {
	make_host "$1" "02:00:00:00:00:0$2" "192.0.2.$2/24"
	# ARP works, but a probe some seconds after the last ping would light the path again.
	inside "$1" ip neighbour add "192.0.2.$3" lladdr "02:00:00:00:00:0$3" dev eth0
	make_bridge "$1" "host-$1" "tap-$1"
	await "bridge br-$1 had a controller" listening "$1"
}

step "Starting three ROADMs in the $profile profile, two bridges and two hosts"
start_lab --topology "$here/network.yaml" --profile "$profile" --tap ROADM2:101=tap-a --tap ROADM3:101=tap-b
make_site a 1 2
make_site b 2 1
dark || fail "there is a lightpath before any traffic"
lightpaths

step "A pings B once: that packet lights a path, and is answered"
ping_b -c 1 -W 60
# Steady traffic holds the lightpath, however slowly the steps below run.
ip netns exec "$prefix-a" ping -n -i 0.2 192.0.2.2 >/dev/null &
traffic=$!
pids+=("$traffic")
lightpaths
flows a

step "Traffic holds the lightpath for longer than the idle time-out"
ping_b -q -c 25 -w 60

step "The fiber is cut: ping resumes over ROADM1"
inside core roadm-lab cut ROADM2 ROADM3 --http "$ROADMCTL_CONTROLLER"
ping_b -c 3 -w 60
lightpaths

step "The traffic stops: the flows idle out, and the lightpath goes"
kill "$traffic"
unset 'pids[-1]'
await "the lightpath was released" dark
lightpaths
flows a
