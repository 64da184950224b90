version: 1
grid: flexible
channels: {first: 191.30625THz, spacing: 12.5GHz, count: 16}
nodes:
  - {name: E1, add_drop: [{number: 101}, {number: 102}]}
  - {name: E2, add_drop: [{number: 101}]}
links:
  - {a: E1, b: E2, km: 100}
borders:
  - {name: north, peer: west, node: E1, km: 50}
  - {name: south, peer: west, node: E1, km: 60}
