# The controller of the west. run.sh makes the secret, beside its copy of this file.
topology: west-topology.yaml
openflow: {listen: "127.0.0.1:6661"}
http: {listen: "127.0.0.1:8081"}
routing: {reach: zhu}
interdomain:
  domain: west
  listen: 127.0.0.1:2334
  domains:
    - {name: west, range: 10.1.0.0/16, neighbours: [east]}
    - {name: east, range: 10.2.0.0/16}
  peers:
    - {domain: east, address: "127.0.0.1:2335", secret_file: peers.secret}
  nodes:
    - {name: N1, address: 10.1.0.1}
    - {name: N2, address: 10.1.0.2}
    - {name: N3, address: 10.1.0.3}
    - {name: N4, address: 10.1.0.4}
    - {name: N5, address: 10.1.0.5}
    - {name: N6, address: 10.1.0.6}
    - {name: N7, address: 10.1.0.7}
    - {name: N8, address: 10.1.0.8}
    - {name: N10, address: 10.1.0.10}
