#!/usr/bin/env bash
# Services asked for by PCEP share lightpaths, and carry pings under MPLS labels
# through three Open vSwitch bridges and three emulated ROADMs.
#
#   sudo examples/grooming/run.sh
#
# Everything runs in network namespaces that are made here and removed on exit.
# The programs come from $BIN, by default the bin/ that `make build` fills.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
source "$here/../packet-optical/testbed.sh"
need "see docs/grooming.md" tshark

pcep_address=127.0.0.1:4189
declare -A hosts=([a]=192.0.2.1 [b]=192.0.2.65 [c]=192.0.2.129)

pcep() { inside core roadmctl pcep --pcep "$pcep_address" "$@"; }
connected() { [[ $(grep -c "packet switch connected" "$dir/roadm-lab.log") -ge 3 ]]; }
programmed() { [[ -n $(flows "$1") ]]; }
tl1_changes() { grep -cE '(ENT|DLT)-' "$dir/roadm-lab.log"; }
ping_from_a() { inside a ping -n -q -i 0.1 -c 2 -w 60 "${hosts[$1]}"; }

# capture DEVICE shows the labelled pings that pass, and fails if there is none.
capture() {
	inside core tshark -n -Q -i "$1" -f mpls -c 6 -a duration:60 -T fields \
		-e frame.interface_name -e frame.protocols -e mpls.label -e ip.src -e ip.dst 2>"$dir/tshark.log" |
		grep icmp | sort -u | sed -E 's/^\S+\t\S+\t/&label /'
}

# watch_pings HOST DEVICE... pings a host from a, and captures on each device.
watch_pings() {
	local device
	ping_from_a "$1"
	ip netns exec "$prefix-a" ping -n -i 0.05 "${hosts[$1]}" >/dev/null &
	pids+=($!)
	for device in "${@:2}"; do capture "$device"; done
	kill "${pids[-1]}"
	unset 'pids[-1]'
}

step "Starting three ROADMs, three bridges and three hosts"
start_lab --topology "$here/network.yaml" --pcep "$pcep_address" \
	--tap A:101=tap-a --tap B:101=tap-b1 --tap B:102=tap-b2 --tap C:101=tap-c
for name in a b c; do make_host "$name" "02:00:00:00:00:0$name" "${hosts[$name]}/24"; done
make_bridge a host-a tap-a
make_bridge b host-b tap-b1 tap-b2
make_bridge c host-c tap-c
await "the bridges had a controller" connected

step "A PCInitiate for 10 Gb/s from A to B lights a path, and pings cross it under labels"
pcep initiate first 10.0.0.1 10.0.0.2 --rate 10
lightpaths
flows a
watch_pings b tap-a

step "A second service is groomed onto the same light"
before=$(tl1_changes)
pcep initiate second 10.0.0.1 10.0.0.2 --rate 10
echo "TL1 changes: $before before, $(tl1_changes) after"
[[ $(tl1_changes) == "$before" ]] || fail "the second service changed a ROADM"

step "The first goes, and the second takes its traffic"
pcep remove first
lightpaths
ping_from_a b

step "With light from B to C too, a service from A to C needs none: B swaps its labels"
pcep initiate third 10.0.0.2 10.0.0.3 --rate 10
pcep initiate through 10.0.0.1 10.0.0.3 --rate 10
lightpaths
watch_pings c tap-b1 tap-b2

step "Bridge B loses its flows while it has no controller, and gets them back"
vsctl del-controller br-b
ovs-ofctl -O OpenFlow13 del-flows br-b
vsctl set-controller br-b "tcp:$edge"
await "br-b had flows again" programmed b
ping_from_a c

step "The services go, and so do the flows and the light"
for name in second third through; do pcep remove "$name"; done
await "the light was released" dark
lightpaths
for name in a b c; do ! programmed "$name" || fail "br-$name still has flows: $(flows "$name")"; done
