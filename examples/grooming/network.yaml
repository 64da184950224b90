# Three flexible-grid ROADMs in a line, each with an MPLS switch and one host.
version: 1
grid: flexible
channels: {first: 191.33125THz, spacing: 12.5GHz, count: 64}
links:
  - {a: A, b: B, km: 100}
  - {a: B, b: C, km: 100}
packet_nodes:
  - node: A
    router_id: 10.0.0.1
    switch: "00000000000000a1"
    client_port: 1
    transceivers: [{switch_port: 2, add_drop: 101}]
  - node: B
    router_id: 10.0.0.2
    switch: "00000000000000b1"
    client_port: 1
    transceivers: [{switch_port: 2, add_drop: 101}, {switch_port: 3, add_drop: 102}]
  - node: C
    router_id: 10.0.0.3
    switch: "00000000000000c1"
    client_port: 1
    transceivers: [{switch_port: 2, add_drop: 101}]
clients:
  - {node: A, prefix: 192.0.2.0/26}
  - {node: B, prefix: 192.0.2.64/26}
  - {node: C, prefix: 192.0.2.128/26}
