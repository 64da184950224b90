# The east of the built-in nsfnet-22, which four links join to the west.
version: 1
grid: flexible
channels: {first: 191.33125THz, spacing: 12.5GHz, count: 358}
nodes:
  - {name: N9, datapath_id: "0000000000000009"}
  - {name: N11, datapath_id: "000000000000000b"}
  - {name: N12, datapath_id: "000000000000000c"}
  - {name: N13, datapath_id: "000000000000000d"}
  - {name: N14, datapath_id: "000000000000000e"}
links:
  - {a: N9, b: N12, km: 300}
  - {a: N9, b: N13, km: 300}
  - {a: N11, b: N12, km: 600}
  - {a: N11, b: N13, km: 750}
  - {a: N12, b: N14, km: 300}
  - {a: N13, b: N14, km: 150}
borders:
  - {name: N4-N11, peer: west, node: N11, km: 1950}
  - {name: N6-N14, peer: west, node: N14, km: 1800}
  - {name: N8-N9, peer: west, node: N9, km: 750}
  - {name: N9-N10, peer: west, node: N9, km: 750}
