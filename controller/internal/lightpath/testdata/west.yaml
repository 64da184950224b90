version: 1
grid: flexible
channels: {first: 191.30625THz, spacing: 12.5GHz, count: 16}
nodes:
  - {name: W1, add_drop: [{number: 101}, {number: 102}]}
  - {name: W2, add_drop: []}
  - {name: W3, add_drop: [{number: 101}, {number: 102}]}
links:
  - {a: W1, b: W3, km: 100}
  - {a: W1, b: W2, km: 100}
  - {a: W2, b: W3, km: 100}
borders:
  - {name: north, peer: east, node: W3, km: 50, reserved: [16]}
  - {name: south, peer: east, node: W3, km: 60}
