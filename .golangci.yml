version: "2"
run:
  allow-serial-runners: true
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocritic
    - intrange
    - modernize
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
  settings:
    # Imports run downwards; see docs/architecture.md. Tests may reach up for the lab.
    depguard:
      rules:
        # A test in internal/promise checks what roadmd links by way of other packages.
        agent:
          files: ["${base-path}/agent/**", "${base-path}/cmd/roadmd/**", "!$test"]
          deny:
            - {pkg: github.com/roadmd/roadmd/controller, desc: roadmd links nothing of the controller or the lab}
            - {pkg: github.com/roadmd/roadmd/lab, desc: roadmd links nothing of the controller or the lab}
            - {pkg: github.com/roadmd/roadmd/internal/pce, desc: roadmd links nothing of the controller or the lab}
            - {pkg: github.com/roadmd/roadmd/internal/topology, desc: roadmd links nothing of the controller or the lab}
        controller:
          files: ["${base-path}/controller/**", "${base-path}/cmd/roadm-controller/**", "!$test"]
          deny:
            - {pkg: github.com/roadmd/roadmd/agent, desc: the controller knows agents only by OpenFlow}
            - {pkg: github.com/roadmd/roadmd/lab, desc: the controller knows agents only by OpenFlow}
        below:
          files: ["${base-path}/discovery/**", "${base-path}/internal/**", "${base-path}/portemu/**", "${base-path}/tl1/**", "!$test"]
          deny:
            - {pkg: github.com/roadmd/roadmd/agent, desc: imports run downwards}
            - {pkg: github.com/roadmd/roadmd/controller, desc: imports run downwards}
            - {pkg: github.com/roadmd/roadmd/lab, desc: imports run downwards}
        tl1:
          files: ["${base-path}/tl1/*.go", "!$test"]
          deny:
            - {pkg: github.com/roadmd/roadmd/tl1/dialect, desc: tl1 knows no vendor}
        protocols:
          files: ["${base-path}/discovery/**", "${base-path}/portemu/**", "${base-path}/tl1/**", "!$test"]
          deny:
            - {pkg: github.com/roadmd/roadmd/internal/openflow, desc: these know nothing of OpenFlow or of the network}
            - {pkg: github.com/roadmd/roadmd/internal/pce, desc: these know nothing of OpenFlow or of the network}
            - {pkg: github.com/roadmd/roadmd/internal/topology, desc: these know nothing of OpenFlow or of the network}
        sim:
          files: ["${base-path}/lab/sim/**", "!$test"]
          deny:
            - {pkg: github.com/roadmd/roadmd/agent, desc: the simulators share only algorithms with the live network}
            - {pkg: github.com/roadmd/roadmd/controller, desc: the simulators share only algorithms with the live network}
            - {pkg: github.com/roadmd/roadmd/lab/emulator, desc: the simulators share only algorithms with the live network}
            - {pkg: gonum.org/v1/plot, desc: only roadm-lab draws}
        emulator:
          files: ["${base-path}/lab/emulator/**", "!$test"]
          deny:
            - {pkg: github.com/roadmd/roadmd/agent, desc: the emulator must not share the agent's mistakes}
            - {pkg: github.com/roadmd/roadmd/portemu, desc: the emulator must not share the agent's mistakes}
            - {pkg: github.com/roadmd/roadmd/tl1, desc: the emulator must not share the agent's mistakes}
        codec:
          list-mode: strict
          files: ["${base-path}/internal/openflow/**", "${base-path}/optical/**", "!$test"]
          allow: [$gostd, github.com/roadmd/roadmd/optical]
    errcheck:
      # Closing what was only read, and printing to a terminal, have no useful error.
      exclude-functions:
        - (io.Closer).Close
        - (io.ReadCloser).Close
        - (net.Conn).Close
        - (net.Listener).Close
        - (*os.File).Close
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    nolintlint:
      require-explanation: true
      require-specific: true
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/roadmd/roadmd]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
