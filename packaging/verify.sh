#!/usr/bin/env bash
# Goes from nothing to a first circuit, outside the checkout: once from the .debs
# in a throw-away root, and once by "go install" from a clone of HEAD.
# It needs root, dpkg, systemd's tools and ovs-ofctl, and installs nothing here.
set -euo pipefail
checkout=$(realpath "$(dirname "$0")/..")

fail() {
	echo "FAIL: $*" >&2
	exit 1
}

((EUID == 0)) || fail "run this as root, to install the packages and become their user"
work=$(mktemp -d)
chmod 755 "$work"
cd "$work"
root=$work/root

stop_programs() {
	local pid
	for pid in $(jobs -pr | tac); do
		kill "$pid"
		wait "$pid"
	done
}
trap '(($? == 0)) || tail -n 20 "$work"/*.log 2>/dev/null || true; stop_programs || true; rm -rf "$work"' EXIT

# await FILE PATTERN prints the first match, once there is one.
await() {
	for _ in {1..300}; do
		grep -s -m 1 -oP "$2" "$1" && return
		sleep 0.1
	done
	fail "no '$2' in $1"
}

# first_circuit BIN EXAMPLE CONFIG STATE [UID GID]
first_circuit() {
	local bin=$1 example=$2 config=$3 state=$4 uid=${5:-0} gid=${6:-0} device switch
	local as_user=(setpriv --reuid "$uid" --regid "$gid" --clear-groups)
	rm -f lab.log agent.log

	"$bin/roadm-lab" roadm --config "$example" --listen 127.0.0.1:0 --trace >lab.log 2>&1 &
	device=$(await lab.log 'TL1 on \K\S+')
	ROADMD_DEVICE_PASSWORD='example#1' "$bin/roadmd" init --device "$device" --username PROV1 --output "$config"
	chmod 640 "${config%.yaml}.password"
	install -d -m 700 -o "$uid" -g "$gid" "$state"

	local -x ROADMD_STATE_DIR=$state
	local -x ROADMD_OPENFLOW_LISTEN='[{address: "tcp:127.0.0.1:0"}]' ROADMD_HTTP_LISTEN=127.0.0.1:0
	"${as_user[@]}" "$bin/roadmd" check --config "$config"
	"${as_user[@]}" "$bin/roadmd" --config "$config" 2>agent.log &
	switch=tcp:$(await agent.log 'listening for OpenFlow.*?\K127\.0\.0\.1:\d+')

	ovs-ofctl --timeout 30 add-flow "$switch" in_port=228,actions=output:2028
	await lab.log 'ENT-OCHNC.*'
	ovs-ofctl --timeout 30 dump-flows "$switch" | grep 'in_port=228.*output:2028' || fail "the flow is not listed"
	"$bin/roadmd" check --config "$config" | grep '\b1 own' || fail "the device has no circuit of the agent's"
	stop_programs
	[[ -n $(ls -A "$state") ]] || fail "nothing was saved in $state"
}

# systemd-analyze only warns of an unknown key, so any output is a failure.
verify_unit() {
	local said
	sed "s|^ExecStart=|&$root/usr/bin/|" "$root/usr/lib/systemd/system/$1" >"$1"
	said=$(systemd-analyze verify "./$1" 2>&1) && [[ -z $said ]] || fail "$1: $said"
}

# The dependencies are met by this machine, where the scripts run.
in_root() {
	dpkg --root "$root" --log /dev/null --force-script-chrootless --force-depends \
		--path-include '*' "$@" 2>>dpkg.log
}

echo "== from the .deb"
make -s -C "$checkout" package ARCHES="$(dpkg --print-architecture)" DIST="$work/dist" VERSION=1.2.3-rc.1
(cd dist && sha256sum --check --quiet SHA256SUMS)
mkdir -p "$root"/{etc,var/lib/dpkg}
in_root --install dist/*.deb
for program in roadmd roadmctl roadm-controller roadm-lab; do
	"$root/usr/bin/$program" --version | grep -F v1.2.3-rc.1 || fail "$program has the wrong version"
done
verify_unit roadmd@.service
verify_unit roadm-controller.service
IFS=: read -r _ _ uid gid _ < <(grep '^roadmd:' "$root/etc/passwd") || fail "there is no user roadmd"
[[ $(stat -c %a:%u:%g "$root/etc/roadmd") == "2750:0:$gid" ]] || fail "/etc/roadmd has the wrong mode or owner"
config=$root/etc/roadmd/ons2.yaml state=$root/var/lib/roadmd/ons2
first_circuit "$root/usr/bin" "$root/usr/share/doc/roadmd/examples/roadmd.yaml" "$config" "$state" "$uid" "$gid"

sha256sum "$config" "$state"/* >kept
in_root --purge roadmd roadm-controller roadm-lab | tee purge.log
grep -q 'keeping /var/lib/roadmd' purge.log || fail "purging did not mention the state"
sha256sum --check --quiet kept || fail "purging changed the config or the state"

echo "== from go install"
git clone --quiet "file://$checkout" clone
GOBIN=$work/gobin "${GO:-go}" install -C clone -buildvcs=true ./cmd/...
gobin/roadmd --version | grep 'version v[0-9]' || fail "roadmd has no version"
first_circuit "$work/gobin" clone/examples/agent/roadmd.yaml "$work/roadmd.yaml" "$work/state"
echo "== passed"
