format: 1
name: cisco-ons15454
description: Cisco ONS 15454 MSTP and NCS 2000, single or multi shelf

limits:
  command_length: 255
  outstanding: 1 # Nothing shows that a node takes more.

quote:
  tid: '[^A-Za-z0-9]'

plans:
  # 32WSS and 32DMX: eight bands of four, with a grid slot skipped between bands.
  cisco-32:
    width: 100GHz
    evidence: manual
    note: The bands are the manual's; the order of the ports is inferred.
    runs:
      - {first: 195.9THz, spacing: -100GHz, count: 4}
      - {first: 195.4THz, spacing: -100GHz, count: 4}
      - {first: 194.9THz, spacing: -100GHz, count: 4}
      - {first: 194.4THz, spacing: -100GHz, count: 4}
      - {first: 193.9THz, spacing: -100GHz, count: 4}
      - {first: 193.4THz, spacing: -100GHz, count: 4}
      - {first: 192.9THz, spacing: -100GHz, count: 4}
      - {first: 192.4THz, spacing: -100GHz, count: 4}
  # 40-WSS-C and 40-DMX-C.
  cisco-40:
    width: 100GHz
    evidence: assumed
    runs:
      - {first: 195.9THz, spacing: -100GHz, count: 40}

# The shelf number is left out on a node with one shelf. A leading zero is
# refused: an AID must be spelled as the node will print it.
aids:
  line:
    example: LINE-1-17-2-{direction}
    pattern: 'LINE-(?P<place>([1-9]\d*-){1,2}[1-9]\d*)-{direction}'
    channel: LINEWL-{place}-{direction}-{nm}
  add-drop:
    example: CHAN-1-14-28-{direction}
    pattern: 'P?CHAN(-[1-9]\d*){2,3}(-{direction})?'

operations:
  login:
    command: "ACT-USER:{tid}:{username}:{ctag}::{password};"
    evidence: capture
  logout:
    command: "CANC-USER:{tid}:{username}:{ctag};"
    evidence: capture
  keep_alive:
    command: "RTRV-HDR:{tid}::{ctag};"
    evidence: manual
  allow_alarms:
    command: "ALW-MSG-ALL:{tid}::{ctag};"
    evidence: manual
  allow_changes:
    command: "ALW-MSG-DBCHG:{tid}::{ctag};"
    evidence: manual
  connect:
    command: "ENT-OCHNC:{tid}:{from},{to}:{ctag}::1WAY:CKTID={label};"
    evidence: assumed
    note: The one-way half of connect_two_way.
  connect_two_way:
    command: "ENT-OCHNC:{tid}:{from}&{back_from},{to}&{back_to}:{ctag}::2WAY:CKTID={label};"
    evidence: manual
    note: One published line of code that drove real nodes; no reply to it is on record.
  disconnect:
    command: "DLT-OCHNC:{tid}:{from},{to}:{ctag};"
    evidence: assumed
    note: A circuit that is in service may need CMDMDE=FRCD.
  list_circuits:
    command: "RTRV-OCHNC:{tid}:ALL:{ctag};"
    row: "{from},{to}:{direction}:CKTID={label}"
    one_way: [1WAY]
    evidence: assumed
    note: The row follows that of the node's SONET cross-connects.
  find_circuit:
    command: "RTRV-OCHNC:{tid}:{from}:{ctag};"
    evidence: assumed
  list_alarms:
    command: "RTRV-ALM-ALL:{tid}::{ctag};"
    row: "{aid},_:{severity},{condition}:{text}"
    evidence: capture
  list_port_power:
    command: "RTRV-OTS:{tid}:ALL:{ctag};"
    row: "{aid}::OPWR={dbm}"
    evidence: manual
    note: From published clients; no reply is on record.
  list_channel_power:
    command: "RTRV-OCH:{tid}:ALL:{ctag};"
    row: "{aid}::OPWR={dbm}"
    evidence: manual
    note: From published clients, which find OPWR left out where there is no light.
  tone_on:
    command: "ENT-OCHNC:{tid}:{from},{to}:{ctag}::1WAY:CKTID={label};"
    evidence: assumed
    note: No command for a tone is known, so this connects a test transmitter.
  tone_off:
    command: "DLT-OCHNC:{tid}:{from},{to}:{ctag};"
    evidence: assumed
  list_arrivals:
    command: "RTRV-OCH:{tid}:LINEWL-ALL:{ctag};"
    row: "{aid}::OPWR={dbm}"
    evidence: assumed
    note: Nothing shows that a node measures a channel that has no cross-connect. If it refuses this AID, try ALL.

inventory:
  lists:
    - {command: "RTRV-INV:{tid}:ALL:{ctag};", row: "{aid},{card}", evidence: capture}
    - {command: "RTRV-OTS:{tid}:ALL:{ctag};", row: "{aid}", evidence: manual}
    - {command: "RTRV-OCH:{tid}:ALL:{ctag};", row: "{aid}", evidence: manual}
  ports:
    - type: line
      aid: 'LINE-(?P<slot>(\d+-)?\d+)-(?P<n>2)-{direction}'
      card: 'OPT-BST.*'
      card_at: SLOT-{slot}
      evidence: assumed
      note: A booster's port 2 is taken to face the span.
    - type: add-drop
      aid: 'CHAN-(?P<slot>(\d+-)?\d+)-(?P<n>\d+)-{direction}'
      card: '32-?(WSS|DMX|MUX)(-O)?'
      card_at: SLOT-{slot}
      plan: cisco-32
      evidence: assumed
      note: No inventory on record holds these cards.
    - type: add-drop
      aid: 'CHAN-(?P<slot>(\d+-)?\d+)-(?P<n>\d+)-{direction}'
      card: '40-?(WSS|DMX|MUX)-C'
      card_at: SLOT-{slot}
      plan: cisco-40
      evidence: assumed
      note: No inventory on record holds these cards.

events:
  alarm:
    verb: REPT ALM
    row: "{aid}:{severity},{condition}:{text}"
    evidence: manual
  change:
    verb: REPT DBCHG
    row: "SOURCE={ctag},USERID={username}"
    evidence: manual
  logout:
    verb: CANC
    evidence: manual

denials:
  - {codes: [none, PLNA], means: not-logged-in, evidence: manual}
  - {codes: [SAAL], means: already, evidence: manual}
  - {codes: [IIAC], means: bad-aid, evidence: manual}
  - {codes: [IEAE, SPLD], means: in-use, evidence: assumed}
  - {codes: [IENE], means: absent, evidence: assumed}
  - {codes: [SARB], means: busy, evidence: assumed}

alarms:
  cleared: [CL]
  down:
    # LOS-O is left out: without its supervisory channel, a span still carries traffic.
    - {at: line, conditions: [LOS, LOS-P], evidence: manual}
    - {at: channel, conditions: [LOS, LOS-P, OPWR-LFAIL, OPWR-HFAIL], evidence: assumed}
    - {at: add-drop, conditions: [LOS, LOS-P, OPWR-LFAIL, OPWR-HFAIL], evidence: assumed}
