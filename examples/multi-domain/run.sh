#!/usr/bin/env bash
# Two controllers serve Poisson requests across 14 emulated ROADMs in two domains.
#
#   examples/multi-domain/run.sh [FLAGS of roadm-lab load]
#
# The programs come from $BIN, by default the bin/ that `make build` fills. They
# listen on $LOOPBACK, by default 127.0.0.1, and keep their state under $TMPDIR.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
PATH=${BIN:-$here/../../bin}:$PATH
host=${LOOPBACK:-127.0.0.1}

fail() { echo "run.sh: $*" >&2; exit 1; }

[[ $host =~ ^127(\.[0-9]+){3}$ ]] || fail "LOOPBACK must be like 127.0.0.2"
for program in roadm-lab roadm-controller; do
	command -v "$program" >/dev/null || fail "$program is missing; run make build"
done

dir=$(mktemp -d) pids=()

clean_up() {
	local status=$?
	set +e
	trap '' INT TERM HUP PIPE
	((status == 0)) || tail -n 15 "$dir"/*.log >&2
	kill "${pids[@]}" 2>/dev/null
	wait
	rm -rf "$dir"
	exit "$status"
}
trap clean_up EXIT
trap 'exit 1' INT TERM HUP PIPE

# daemon NAME COMMAND... runs a command until the script ends.
daemon() {
	"${@:2}" >"$dir/$1.log" 2>&1 &
	pids+=($!)
}

# await WHAT COMMAND... repeats a command until it succeeds.
await() {
	local deadline=$((SECONDS + 80))
	until "${@:2}" >/dev/null 2>&1; do
		for pid in "${pids[@]}"; do kill -0 "$pid" 2>/dev/null || fail "a program ended before $1"; done
		((SECONDS < deadline)) || fail "gave up waiting for $1"
		sleep 0.1
	done
}

od -An -N16 -tx1 /dev/urandom | tr -d ' \n' >"$dir/peers.secret"
for domain in west east; do
	cp "$here/$domain-topology.yaml" "$dir"
	sed "s/127\.0\.0\.1/$host/" "$here/$domain.yaml" >"$dir/$domain.yaml"
	daemon "$domain" roadm-controller --config "$dir/$domain.yaml" --store "$dir/$domain.db"
	# Its own word, so that no agent dials another program that had the port.
	await "the controller of the $domain" grep -q 'listening for HTTP' "$dir/$domain.log"
done

daemon lab roadm-lab up --http "$host:8080" --command-time 0 \
	--domain "west=$dir/west-topology.yaml@tcp:$host:6661" \
	--domain "east=$dir/east-topology.yaml@tcp:$host:6662"
await "the lab" grep -q 'The lab is ready' "$dir/lab.log"

roadm-lab load "$dir/west.yaml" "$dir/east.yaml" --http "$host:8080" "$@"
