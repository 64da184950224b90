# Four ROADMs with 358 slots of 12.5 GHz on each fiber. Each way from A to C is
# longer than the last, and so needs a sturdier format and more slots.
#
#   roadm-lab up --topology examples/flexible-grid/topology.yaml
version: 1
grid: flexible
channels: {first: 191.33125THz, spacing: 12.5GHz, count: 358}
nodes:
  - {name: A, x: 0, y: 1}
  - {name: B, x: 1, y: 0}
  - {name: C, x: 2, y: 1}
  - {name: D, x: 1, y: 2}
links:
  - {a: A, b: C, km: 500}
  - {a: A, b: B, km: 500}
  - {a: B, b: C, km: 500}
  - {a: A, b: D, km: 1000}
  - {a: D, b: C, km: 1000}
