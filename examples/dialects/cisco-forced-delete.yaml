format: 1
name: cisco-forced-delete
extends: cisco-ons15454
operations:
  disconnect:
    command: "DLT-OCHNC:{tid}:{from},{to}:{ctag}:::CMDMDE=FRCD;"
    evidence: assumed
    note: For nodes that refuse to delete a circuit that is in service.
