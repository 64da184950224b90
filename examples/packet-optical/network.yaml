# A triangle of ROADMs, with a packet switch at two of its corners.
version: 1
links:
  - {a: ROADM1, b: ROADM2, km: 10}
  - {a: ROADM2, b: ROADM3, km: 10}
  - {a: ROADM3, b: ROADM1, km: 10}
packet_links:
  - a: {switch: "00000000000000a1", client_port: 1, trunk_port: 2, node: ROADM2, add_drop: 101}
    b: {switch: "00000000000000b1", client_port: 1, trunk_port: 2, node: ROADM3, add_drop: 101}
    idle_timeout: 3s
