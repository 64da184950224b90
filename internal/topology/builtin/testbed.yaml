# Three ROADMs in a triangle of 10 m fibers. Each has every kind of add/drop port.
version: 1
channels: cisco-32
nodes:
  - name: ROADM1
    add_drop: &ports
      - {number: 101, name: client-a}
      - {number: 102, name: client-b}
      - {number: 103, name: client-c, wavelength: 1558.98}
      - {number: 104, name: client-d, reaches: [1]}
      - {number: 105, name: client-e, wavelength: 1556.55, reaches: [2]}
  - {name: ROADM2, add_drop: *ports}
  - {name: ROADM3, add_drop: *ports}
links:
  - {a: ROADM1, a_port: 2, b: ROADM2, b_port: 1, km: 0.01}
  - {a: ROADM2, a_port: 2, b: ROADM3, b_port: 1, km: 0.01}
  - {a: ROADM3, a_port: 2, b: ROADM1, b_port: 1, km: 0.01}
