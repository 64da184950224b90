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
PATH=${BIN:-$here/../../bin}:$PATH:/usr/sbin:/sbin

fail() { echo "run.sh: $*" >&2; exit 1; }
step() { printf '\n== %s\n' "$*"; }

[[ $EUID == 0 ]] || fail "network namespaces need root"
for program in roadm-lab roadmctl ovsdb-tool ovsdb-server ovs-vswitchd ovs-vsctl ovs-ofctl ip ping ethtool; do
	command -v "$program" >/dev/null || fail "$program is missing; see docs/packet-optical.md"
done

prefix=roadmd-$$ namespaces=() pids=()
dir=$(mktemp -d)
export OVS_RUNDIR=$dir OVS_DBDIR=$dir OVS_LOGDIR=$dir OVS_SYSCONFDIR=$dir
export ROADMCTL_CONTROLLER=127.0.0.1:8080 # on the loopback of our own namespace
edge=127.0.0.1:6654

clean_up() {
	local status=$?
	set +e
	trap '' INT TERM HUP PIPE
	((status == 0)) || tail -n 15 "$dir"/*.log >&2
	kill "${pids[@]}" 2>/dev/null
	wait
	for name in "${namespaces[@]}"; do ip netns delete "$name"; done
	rm -rf "$dir"
	exit "$status"
}
trap clean_up EXIT
trap 'exit 1' INT TERM HUP PIPE

# inside NAMESPACE COMMAND... runs a command in one of ours: core, a or b.
inside() { ip netns exec "$prefix-$1" "${@:2}"; }

# daemon COMMAND... runs a command in core until the script ends.
daemon() {
	ip netns exec "$prefix-core" "$@" >"$dir/$1.log" 2>&1 &
	pids+=($!)
}

# await WHAT COMMAND... repeats a command until it succeeds.
await() {
	local deadline=$((SECONDS + 60))
	until "${@:2}" >/dev/null 2>&1; do
		for pid in "${pids[@]}"; do kill -0 "$pid" 2>/dev/null || fail "a program ended before $1"; done
		((SECONDS < deadline)) || fail "gave up waiting for $1"
		sleep 0.1
	done
}

vsctl() { ovs-vsctl --timeout=60 "$@"; }
flows() { ovs-ofctl -O OpenFlow13 --no-stats dump-flows "br-$1"; }
lightpaths() { inside core roadmctl lightpath list "$@"; }
listening() { [[ $(flows "$1" | grep -c CONTROLLER) == 2 ]]; }
dark() { [[ $(lightpaths --format json) == "[]" ]]; }
ping_b() { inside a ping -n -i 0.2 "$@" 192.0.2.2; }

make_namespace() {
	ip netns add "$prefix-$1"
	namespaces+=("$prefix-$1")
	inside "$1" ip link set lo up
	# Any frame is traffic, and IPv6 would send some unasked.
	if [[ -d /proc/sys/net/ipv6 ]]; then
		inside "$1" sh -c 'echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6'
	fi
}

# make_site NAME NUMBER PEER_NUMBER makes a host, and its bridge to the TAP device.
make_site() {
	local name=$1
	make_namespace "$name"
	inside core ip link add "host-$name" type veth peer name eth0 address "02:00:00:00:00:0$2" netns "$prefix-$name"
	inside core ip link set "host-$name" up
	inside core ip link set "tap-$name" up
	inside "$name" ip address add "192.0.2.$2/24" dev eth0
	inside "$name" ip link set eth0 up
	# ARP works, but a probe some seconds after the last ping would light the path again.
	inside "$name" ip neighbour add "192.0.2.$3" lladdr "02:00:00:00:00:0$3" dev eth0
	# Nothing on the way would fill in the checksums of TCP and UDP.
	inside "$name" ethtool -K eth0 tx off >/dev/null
	vsctl add-br "br-$name" \
		-- set bridge "br-$name" datapath_type=netdev protocols=OpenFlow13 fail_mode=secure \
		"other_config:datapath-id=00000000000000${name}1" other_config:disable-in-band=true \
		-- add-port "br-$name" "host-$name" -- set interface "host-$name" ofport_request=1 \
		-- add-port "br-$name" "tap-$name" -- set interface "tap-$name" ofport_request=2 \
		-- set-controller "br-$name" "tcp:$edge"
	await "bridge br-$name had a controller" listening "$name"
}

step "Starting three ROADMs in the $profile profile, two bridges and two hosts"
make_namespace core
daemon roadm-lab up --topology "$here/network.yaml" --profile "$profile" --verbose \
	--http "$ROADMCTL_CONTROLLER" --edge "$edge" --tap ROADM2:101=tap-a --tap ROADM3:101=tap-b
ovsdb-tool create "$dir/conf.db"
daemon ovsdb-server "$dir/conf.db" --remote="punix:$dir/db.sock"
await "the database was ready" vsctl --no-wait init
daemon ovs-vswitchd --disable-system
await "the lab was ready" grep -q "is ready" "$dir/roadm-lab.log"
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
