# build.sh runs nfpm in the folder where it has staged the package.
name: roadm-lab
arch: ${ARCH}
version: ${VERSION}
section: net
maintainer: ${MAINTAINER}
license: Apache-2.0
description: |-
  emulated ROADMs and optical networks
  Lets roadmd and its controllers be tried without hardware.
contents:
  - {src: usr, dst: /usr, type: tree}
