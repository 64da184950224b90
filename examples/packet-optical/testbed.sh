# shellcheck shell=bash
# Hosts, Open vSwitch bridges and a lab, in network namespaces that are removed when
# the script that sources this file ends.

source "$(dirname "${BASH_SOURCE[0]}")/../harness.sh"
PATH=$PATH:/usr/sbin:/sbin

[[ $EUID == 0 ]] || fail "network namespaces need root"
need "see docs/packet-optical.md" roadm-lab roadmctl ovsdb-tool ovsdb-server ovs-vswitchd ovs-vsctl ovs-ofctl ip ping ethtool

prefix=roadmd-$$ namespaces=()
export OVS_RUNDIR=$dir OVS_DBDIR=$dir OVS_LOGDIR=$dir OVS_SYSCONFDIR=$dir
export ROADMCTL_CONTROLLER=127.0.0.1:8080 # on the loopback of our own namespace
edge=127.0.0.1:6654

tear_down() { for name in "${namespaces[@]}"; do ip netns delete "$name"; done; }

step() { printf '\n== %s\n' "$*"; }

# inside NAMESPACE COMMAND... runs a command in one of ours, such as core.
inside() { ip netns exec "$prefix-$1" "${@:2}"; }

# core_daemon COMMAND... runs a command in core until the script ends.
core_daemon() { daemon "$1" ip netns exec "$prefix-core" "$@"; }

vsctl() { ovs-vsctl --timeout=60 "$@"; }
flows() { ovs-ofctl -O OpenFlow13 --no-stats dump-flows "br-$1"; }
lightpaths() { inside core roadmctl lightpath list "$@"; }
dark() { [[ $(lightpaths --format json) == "[]" ]]; }

make_namespace() {
	ip netns add "$prefix-$1"
	namespaces+=("$prefix-$1")
	inside "$1" ip link set lo up
	# Any frame is traffic, and IPv6 would send some unasked.
	if [[ -d /proc/sys/net/ipv6 ]]; then
		inside "$1" sh -c 'echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6'
	fi
}

# start_lab ARGUMENT... makes core, and runs roadm-lab and Open vSwitch in it.
start_lab() {
	make_namespace core
	core_daemon roadm-lab up --verbose --http "$ROADMCTL_CONTROLLER" --edge "$edge" "$@"
	ovsdb-tool create "$dir/conf.db"
	core_daemon ovsdb-server "$dir/conf.db" --remote="punix:$dir/db.sock"
	await "the database was ready" vsctl --no-wait init
	core_daemon ovs-vswitchd --disable-system
	await "the lab was ready" grep -q "is ready" "$dir/roadm-lab.log"
}

# make_bridge NAME DEVICE... makes br-NAME, whose ports are the devices, numbered
# from 1. NAME is a hexadecimal digit: bridge a has the datapath id a1.
make_bridge() {
	local name=$1 device number=0 ports=()
	for device in "${@:2}"; do
		inside core ip link set "$device" up
		ports+=(-- add-port "br-$name" "$device" -- set interface "$device" "ofport_request=$((++number))")
	done
	vsctl add-br "br-$name" \
		-- set bridge "br-$name" datapath_type=netdev protocols=OpenFlow13 fail_mode=secure \
		"other_config:datapath-id=00000000000000${name}1" other_config:disable-in-band=true \
		"${ports[@]}" -- set-controller "br-$name" "tcp:$edge"
}

# make_host NAME MAC ADDRESS makes a host, whose cable ends in core as host-NAME.
make_host() {
	make_namespace "$1"
	inside core ip link add "host-$1" type veth peer name eth0 address "$2" netns "$prefix-$1"
	inside "$1" ip address add "$3" dev eth0
	inside "$1" ip link set eth0 up
	# Nothing on the way would fill in the checksums of TCP and UDP.
	inside "$1" ethtool -K eth0 tx off >/dev/null
}
