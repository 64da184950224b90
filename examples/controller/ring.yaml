# A metro ring of four ROADMs. Datapath ids, port numbers and the channel plan
# must be those in each agent's config.
version: 1
channels: cisco-32   # or {first: 191.35THz, spacing: 50GHz, count: 96}
nodes:
  - name: Harbour
    datapath_id: "0000000000000001"
    add_drop:
      - {number: 101, name: router}   # colorless and directionless
      - {number: 102, name: storage, wavelength: 1556.55, reaches: [2]}
  - name: Exchange
    datapath_id: "0000000000000002"
    add_drop: []   # transit only
  - name: Campus
    datapath_id: "0000000000000003"
    add_drop:
      - {number: 101, name: router}
      - {number: 102, name: storage, wavelength: 1556.55}
  - name: Airport
    datapath_id: "0000000000000004"
    add_drop:
      - {number: 101, name: router}
links:   # each is a pair of fibers
  - {a: Harbour, a_port: 2, b: Exchange, b_port: 1, km: 8}
  - {a: Exchange, a_port: 2, b: Campus, b_port: 1, km: 12.5}
  - {a: Campus, a_port: 2, b: Airport, b_port: 1, km: 21}
  - {a: Airport, a_port: 2, b: Harbour, b_port: 1, km: 17}
