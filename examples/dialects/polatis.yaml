format: 1
name: polatis
description: Polatis fiber switches
quote:
  tid: '[^A-Za-z0-9]'
aids:
  fiber: {example: "17", pattern: '[1-9]\d*'}
operations:
  login: {command: "ACT-USER:{tid}:{username}:{ctag}::{password};", evidence: assumed}
  keep_alive: {command: "RTRV-HDR:{tid}::{ctag};", evidence: assumed}
  connect: {command: "ENT-PATCH:{tid}:{from},{to}:{ctag}:;", evidence: manual}
  disconnect: {command: "DLT-PATCH:{tid}:{from}:{ctag}:;", evidence: manual}
  list_circuits: {command: "RTRV-PATCH:{tid}::{ctag}:;", row: "{from},{to}", evidence: manual}
