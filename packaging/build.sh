#!/usr/bin/env bash
# Builds an archive and a .deb of each package for each of ARCHES, in DIST.
# "make package" runs it; docs/install.md lists the variables.
set -euo pipefail
shopt -s nullglob
umask 022
cd "$(dirname "$0")/.."

# v1.2.0 at a tag, and v1.2.0+3.gabc1234 three commits later.
git_version() {
	local described
	described=$(git describe --tags --match 'v[0-9]*' --always --dirty=.dirty) || return
	[[ $described == v* ]] || described=v0.0.0-$(git rev-list --count HEAD)-g$described
	sed -E 's/-([0-9]+)-g([0-9a-f]+)/+\1.g\2/; /\+/!s/\.dirty$/+dirty/' <<<"$described"
}

VERSION=${VERSION:-$(git_version || true)}
VERSION=${VERSION#v}
if [[ ! $VERSION =~ ^[0-9]+\.[0-9]+\.[0-9]+(-[0-9A-Za-z.]+)?(\+[0-9A-Za-z.]+)?$ ]]; then
	echo "version '$VERSION' is not like 1.2.0 or 1.2.0-rc.1; set VERSION" >&2
	exit 2
fi
export VERSION MAINTAINER=${MAINTAINER:-The roadmd authors}
export SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}

nfpm=$(realpath "$(command -v "${NFPM:-nfpm}")")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# compile FOLDER builds every program, for the host unless GOOS and GOARCH are set.
compile() {
	CGO_ENABLED=0 "${GO:-go}" build -trimpath -o "$1/" \
		-ldflags "-s -w -X github.com/roadmd/roadmd/internal/cli.version=v$VERSION" ./cmd/...
}

# The functions below fill $stage/usr with the package $name, for $ARCH.

# add FOLDER FILE...
add() {
	local folder=$1
	shift
	(($# == 0)) || install -D -m 644 -t "$stage/usr/$folder" "$@"
}

add_program() {
	local share=$stage/usr/share
	install -D -t "$stage/usr/bin" "$work/$ARCH/$1"
	mkdir -p "$share"/{bash-completion/completions,zsh/vendor-completions,fish/vendor_completions.d}
	"$work/host/$1" completion bash >"$share/bash-completion/completions/$1"
	"$work/host/$1" completion zsh >"$share/zsh/vendor-completions/_$1"
	"$work/host/$1" completion fish >"$share/fish/vendor_completions.d/$1.fish"
}

# add_service UNIT also adds its user, its config folder and dpkg's scripts.
add_service() {
	local fill="s/@NAME@/$name/g; s/@UNITS@/${1/@/@*}/g" file
	add lib/systemd/system "packaging/systemd/$1"
	for file in sysusers tmpfiles; do
		mkdir -p "$stage/usr/lib/$file.d"
		sed "$fill" "packaging/systemd/$file.conf" >"$stage/usr/lib/$file.d/$name.conf"
	done
	for file in postinst prerm postrm; do
		sed "$fill" "packaging/deb/$file" >"$stage/$file"
	done
}

add_contents() {
	add_program "$name"
	install -D -m 644 LICENSE "$stage/usr/share/doc/$name/copyright"
	case $name in
	roadmd)
		add_program roadmctl
		add_service roadmd@.service
		add share/snmp/mibs mibs/*.txt
		add share/doc/roadmd docs/*.md docs/*.yaml
		add share/doc/roadmd/examples examples/agent/*.yaml
		add share/snmp/mibs mibs/*
		;;
	roadm-controller)
		add_service roadm-controller.service
		add share/doc/roadm-controller/examples examples/controller/*.yaml
		;;
	esac
}

# The archive holds the same tree as the .deb, to be unpacked in /usr/local.
pack() {
	tar -C "$stage/usr" --sort=name --owner=0 --group=0 --numeric-owner --mtime="@$SOURCE_DATE_EPOCH" -c . |
		gzip -n >"$work/out/${name}_${VERSION}_linux_$ARCH.tar.gz"
	cp "packaging/deb/$name.yaml" "$stage/nfpm.yaml"
	(cd "$stage" && ARCH=$ARCH "$nfpm" package --packager deb --target "$work/out/" >/dev/null)
}

mkdir "$work/out"
GOOS='' GOARCH='' compile "$work/host"
for ARCH in ${ARCHES:-amd64 arm64}; do
	GOOS=linux GOARCH=$ARCH compile "$work/$ARCH"
	for name in roadmd roadm-controller roadm-lab; do
		stage=$work/stage/$name-$ARCH
		add_contents
		pack
	done
done
(cd "$work/out" && sha256sum -- *.deb *.tar.gz | tee SHA256SUMS)
install -D -m 644 -t "${DIST:-dist}" "$work"/out/*
