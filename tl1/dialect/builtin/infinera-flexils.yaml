format: 1
name: infinera-flexils
description: Infinera (now Nokia) FlexILS, a flexible-grid line system

limits:
  outstanding: 1 # Nothing shows that a node takes more.

spectrum:
  grid: flexible
  unit: MHz
  evidence: capture
  note: A real row is aligned to 12.5 GHz, so a node may refuse edges that lie between those steps.

plans:
  infinera-96:
    width: 50GHz
    evidence: assumed
    note: The extended C band, 191.325 to 196.125 THz, cut into even channels.
    runs:
      - {first: 191.35THz, spacing: 50GHz, count: 96}

# A port has one AID for both directions. A cross-connect joins super-channels,
# which are numbered within their port. That a node takes any number up to 384
# there is assumed: the only one on record is 1.
aids:
  line:
    example: 1-A-1-L1
    pattern: '[1-9]\d*-[A-Z]\d*-[1-9]\d*-L[1-9]\d*'
    channel: "{aid}-{index}"
  add-drop:
    example: 1-E1-1-T2A
    pattern: '[1-9]\d*-[A-Z]\d*-[1-9]\d*-[ST][1-9]\d*[A-Z]?'
    channel: "{aid}-{index}"

operations:
  login:
    command: "ACT-USER:{tid}:{username}:{ctag}::{password};"
    evidence: manual
    note: From a published client.
  logout:
    command: "CANC-USER:{tid}:{username}:{ctag};"
    evidence: assumed
  keep_alive:
    command: "RTRV-HDR:{tid}::{ctag};"
    evidence: assumed
  allow_alarms:
    command: "ALW-MSG-ALL:{tid}::{ctag};"
    evidence: assumed
  connect:
    command: "ENT-OCRS:{tid}:{from},{to}:{ctag}::1WAY:LABEL={label},FREQSLOTPLANTYPE=FREQ-SLOT-PLAN-NONE,PASSBANDLIST={low}&{high};"
    evidence: assumed
    note: Only two-way cross-connects are on record, and the published syntax has no direction. A node may well refuse this.
  connect_two_way:
    command: "ENT-OCRS:{tid}:{from},{to}:{ctag}:::LABEL={label},FREQSLOTPLANTYPE=FREQ-SLOT-PLAN-NONE,PASSBANDLIST={low}&{high};"
    evidence: manual
    note: From a published client, less its optional keywords; no reply is on record. The super-channel numbers are assumed.
  disconnect:
    command: "DLT-OCRS:{tid}:{from},{to}:{ctag}::;"
    evidence: manual
    note: From a published client; no reply is on record.
  list_circuits:
    command: "RTRV-OCRS:{tid}::{ctag}:::;"
    row: "{from},{to}:{direction}:LABEL={label},PASSBANDLIST={low}&{high}"
    one_way: [1WAY]
    evidence: capture
    note: The captured row is 2WAY; the value 1WAY is assumed.
  find_circuit:
    command: "RTRV-OCRS:{tid}:{from},{to}:{ctag}:::;"
    evidence: manual
    note: From a published client.
  list_alarms:
    command: "RTRV-ALM-ALL:{tid}::{ctag};"
    row: "{aid},_:{severity},{condition}:{text}"
    evidence: assumed
    note: No alarm of this device is on record; this is the common form of TL1.

events:
  alarm:
    verb: REPT ALM
    row: "{aid}:{severity},{condition}:{text}"
    evidence: assumed
  change:
    verb: REPT DBCHG
    row: "SOURCE={ctag},USERID={username}"
    evidence: assumed

denials:
  - {codes: [PLNA], means: not-logged-in, evidence: assumed}
  - {codes: [SAAL], means: already, evidence: assumed}
  - {codes: [IIAC], means: bad-aid, evidence: assumed}
  - {codes: [IEAE], means: in-use, evidence: assumed}
  - {codes: [IENE], means: absent, evidence: assumed}
  - {codes: [SARB], means: busy, evidence: assumed}

alarms:
  cleared: [CL]
  down:
    # A super-channel's AID does not say its spectrum, so its alarms take nothing down.
    - {at: line, conditions: [OLOS, LOS], evidence: assumed}
    - {at: add-drop, conditions: [OLOS, LOS], evidence: assumed}
