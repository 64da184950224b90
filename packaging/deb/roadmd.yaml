# build.sh runs nfpm in the folder where it has staged the package.
name: roadmd
arch: ${ARCH}
version: ${VERSION}
section: net
maintainer: ${MAINTAINER}
license: Apache-2.0
description: |-
  agent that makes a TL1-only ROADM an OpenFlow and SNMP device
  Holds the agent, roadmd, and the operator's tool, roadmctl.
contents:
  - {src: usr, dst: /usr, type: tree}
depends: [systemd, procps]
scripts: {postinstall: postinst, preremove: prerm, postremove: postrm}
