#!/usr/bin/env bash
# Two controllers serve Poisson requests across 14 emulated ROADMs in two domains.
#
#   examples/multi-domain/run.sh [FLAGS of roadm-lab load]
#
# The programs come from $BIN, by default the bin/ that `make build` fills. They
# listen on $LOOPBACK, by default 127.0.0.1, and keep their state under $TMPDIR.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
source "$here/../harness.sh"

host=${LOOPBACK:-127.0.0.1}
[[ $host =~ ^127(\.[0-9]+){3}$ ]] || fail "LOOPBACK must be like 127.0.0.2"
need "run make build" roadm-lab roadm-controller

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
