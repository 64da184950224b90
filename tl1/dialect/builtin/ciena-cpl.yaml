format: 1
name: ciena-cpl
description: Ciena (and Nortel) Common Photonic Layer

# Of the captures, one shows a CPL's framing. The rest are of its sister, the
# 6500, with SONET cross-connects. The manual is that of CPL 4.01.

limits:
  outstanding: 7 # As many as a 6500 was seen to take, each acknowledged with IP.

quote:
  tid: '[^A-Za-z0-9]'
  password: '[a-z]'

plans:
  ciena-88:
    width: 50GHz
    evidence: assumed
    note: 1530.33 to 1565.09 nm with no gaps. A node with group filters passes fewer.
    runs:
      - {first: 195.9THz, spacing: -50GHz, count: 88}

# The manual gives OCH-shelf-slot-port-wavelength. That the wavelength is in
# hundredths of a nanometre is inferred from other AIDs, and that a port's own
# AID starts with OPTMON is assumed.
aids:
  line:
    example: OPTMON-1-4-17
    pattern: 'OPTMON-(?P<place>\d+-[1-9]\d*-[1-9]\d*)'
    channel: OCH-{place}-{nm100}
  add-drop:
    example: OPTMON-1-12-3
    pattern: 'OPTMON-(?P<place>\d+-[1-9]\d*-[1-9]\d*)'
    channel: OCH-{place}-{nm100}

operations:
  login:
    command: "ACT-USER:{tid}:{username}:{ctag}::{password};"
    evidence: manual
  logout:
    command: "CANC-USER:{tid}:{username}:{ctag};"
    evidence: manual
  keep_alive:
    command: "RTRV-HDR:{tid}::{ctag};"
    evidence: assumed
    note: Only a 6500's refusal of it before login is on record.
  allow_alarms:
    command: "ALW-MSG-ALL:{tid}::{ctag};"
    evidence: assumed
  connect:
    command: "ENT-CRS-OCH:{tid}:{from},{to}:{ctag}::1WAY;"
    evidence: manual
    note: The command on record takes no label, though rows have a CKTID. No reply is on record.
  connect_two_way:
    command: "ENT-CRS-OCH:{tid}:{from},{to}:{ctag}::2WAY;"
    evidence: manual
    note: That the node finds the way back from these two AIDs is assumed.
  disconnect:
    command: "DLT-CRS-OCH:{tid}:{from},{to}:{ctag};"
    evidence: manual
  list_circuits:
    command: "RTRV-CRS-OCH:{tid}:ALL,ALL:{ctag};"
    row: "{from},{to}:{direction}"
    one_way: [1WAY]
    evidence: manual
  find_circuit:
    command: "RTRV-CRS-OCH:{tid}:{from},{to}:{ctag};"
    evidence: assumed
    note: Only ALL,ALL is on record.
  list_alarms:
    command: "RTRV-ALM-ALL:{tid}::{ctag};"
    row: "{aid},_:{severity},{condition}:{text}"
    evidence: assumed
    note: The command is the manual's; the row follows that of a reported alarm.

events:
  alarm:
    verb: REPT ALM
    row: "{aid}:{severity},{condition}:{text}"
    evidence: capture
    note: Of a 6500.
  change:
    verb: REPT DBCHG
    row: "SOURCE={ctag},USERID={username}"
    evidence: capture
    note: Of a 6500.

denials:
  - {codes: [PLNA], means: not-logged-in, evidence: capture, note: Of a 6500.}
  - {codes: [IEAE], means: in-use, evidence: capture, note: Of a 6500.}
  - {codes: [IENE], means: absent, evidence: capture, note: Of a 6500.}
  - {codes: [SARB], means: busy, evidence: manual}
  - {codes: [IIAC], means: bad-aid, evidence: assumed}
  - {codes: [SAAL], means: already, evidence: assumed}

alarms:
  cleared: [CL]
  down:
    - {at: line, conditions: [LOS], evidence: assumed}
    - {at: channel, conditions: [LOS], evidence: assumed}
    - {at: add-drop, conditions: [LOS], evidence: assumed}
