# shellcheck shell=bash
# What the examples' scripts share: a scratch folder, $dir, and programs in the
# background. Both go when the script that sources this file ends.

PATH=${BIN:-$(dirname "${BASH_SOURCE[0]}")/../bin}:$PATH
dir=$(mktemp -d) pids=()

fail() { echo "run.sh: $*" >&2; exit 1; }

# need ADVICE PROGRAM... fails with the advice if a program is missing.
need() {
	local program
	for program in "${@:2}"; do
		command -v "$program" >/dev/null || fail "$program is missing; $1"
	done
}

# tear_down runs once the programs have ended. A script may redefine it.
tear_down() { :; }

clean_up() {
	local status=$?
	set +e
	trap '' INT TERM HUP PIPE
	((status == 0 || ${#pids[@]} == 0)) || tail -n 15 "$dir"/*.log >&2
	kill "${pids[@]}" 2>/dev/null
	wait
	tear_down
	rm -rf "$dir"
	exit "$status"
}
trap clean_up EXIT
trap 'exit 1' INT TERM HUP PIPE

# daemon NAME COMMAND... runs a command until the script ends, logging to $dir/NAME.log.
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
