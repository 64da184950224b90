version: 1
grid: flexible
nodes:
  - {name: Zürich, lat: 47.38, lon: 8.54}
  - {name: Bern, lat: 46.95, lon: 7.45}
  - {name: Genève, lat: 46.20, lon: 6.14}
links:
  - {a: Zürich, b: Bern, reserved: [7, 1-3, 2]}
  - {a: Bern, b: Genève}
  - {a: Bern, b: Genève}
