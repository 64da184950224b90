# build.sh runs nfpm in the folder where it has staged the package.
name: roadm-controller
arch: ${ARCH}
version: ${VERSION}
section: net
maintainer: ${MAINTAINER}
license: Apache-2.0
description: |-
  reference controller for roadmd agents
  Lights, restores and releases lightpaths across ROADMs.
contents:
  - {src: usr, dst: /usr, type: tree}
depends: [systemd]
scripts: {postinstall: postinst, preremove: prerm, postremove: postrm}
