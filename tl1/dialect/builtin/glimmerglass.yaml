format: 1
name: glimmerglass
description: Glimmerglass fiber switches, which know no wavelengths

limits:
  outstanding: 1 # Nothing shows that a switch takes more.

# Input n is 10000+n, and output n is 20000+n.
aids:
  fiber:
    example: "{direction}0001"
    pattern: '{direction}\d{4}'
    rx: "1"
    tx: "2"

# No command on record has a TID, so none is sent.
operations:
  login:
    command: "ACT-USER::{username}:{ctag}::{password};"
    evidence: manual
    note: From a published client.
  logout:
    command: "CANC-USER::{username}:{ctag};"
    evidence: assumed
  keep_alive:
    command: "RTRV-HDR:::{ctag};"
    evidence: assumed
  connect:
    command: "ENT-CRS-FIBER::{from},{to}:{ctag};"
    evidence: manual
    note: From a published client. Whether a switch refuses a port that is in use, or takes it over, is not on record.
  disconnect:
    command: "DLT-CRS-FIBER::{from}:{ctag};"
    evidence: manual
    note: From a published client. It names only the input, so it removes whatever starts there.
  list_circuits:
    command: "RTRV-CRS-FIBER::ALL:{ctag};"
    row: "GGN:IPORTID={from},OPORTID={to}"
    unconnected: ["0"]
    evidence: capture
  list_alarms:
    command: "RTRV-ALM-ALL:::{ctag};"
    row: "{aid},_:{severity},{condition}:{text}"
    evidence: assumed
    note: No alarm of this device is on record; this is the common form of TL1.

inventory:
  lists:
    - {command: "RTRV-CRS-FIBER::ALL:{ctag};", row: "GGN:IPORTID={aid}", evidence: capture}
  ports:
    - type: fiber
      aid: '1(?P<n>\d{4})'
      tx: "2{n}"
      evidence: assumed
      note: An unconnected output is not listed, so each input is taken to have one.

events:
  alarm:
    verb: REPT ALM
    row: "{aid}:{severity},{condition}:{text}"
    evidence: assumed

denials:
  - {codes: [PLNA], means: not-logged-in, evidence: assumed}
  - {codes: [IIAC], means: bad-aid, evidence: assumed}
  - {codes: [IEAE], means: in-use, evidence: assumed}
  - {codes: [IENE], means: absent, evidence: assumed}
  - {codes: [SARB], means: busy, evidence: assumed}

alarms:
  cleared: [CL]
  down:
    - {at: fiber, conditions: [LOS], evidence: assumed}
