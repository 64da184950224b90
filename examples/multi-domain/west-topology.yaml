# The west of the built-in nsfnet-22, which four links join to the east.
version: 1
grid: flexible
channels: {first: 191.33125THz, spacing: 12.5GHz, count: 358}
nodes:
  - {name: N1, datapath_id: "0000000000000001"}
  - {name: N2, datapath_id: "0000000000000002"}
  - {name: N3, datapath_id: "0000000000000003"}
  - {name: N4, datapath_id: "0000000000000004"}
  - {name: N5, datapath_id: "0000000000000005"}
  - {name: N6, datapath_id: "0000000000000006"}
  - {name: N7, datapath_id: "0000000000000007"}
  - {name: N8, datapath_id: "0000000000000008"}
  - {name: N10, datapath_id: "000000000000000a"}
links:
  - {a: N1, b: N2, km: 1050}
  - {a: N1, b: N3, km: 1500}
  - {a: N1, b: N8, km: 2400}
  - {a: N2, b: N3, km: 600}
  - {a: N2, b: N4, km: 750}
  - {a: N3, b: N6, km: 1800}
  - {a: N4, b: N5, km: 600}
  - {a: N5, b: N6, km: 1200}
  - {a: N5, b: N7, km: 600}
  - {a: N6, b: N10, km: 1050}
  - {a: N7, b: N8, km: 750}
  - {a: N7, b: N10, km: 1350}
borders:
  - {name: N4-N11, peer: east, node: N4, km: 1950}
  - {name: N6-N14, peer: east, node: N6, km: 1800}
  - {name: N8-N9, peer: east, node: N8, km: 750}
  - {name: N9-N10, peer: east, node: N10, km: 750}
