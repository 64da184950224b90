# The controller of the east. run.sh makes the secret, beside its copy of this file.
topology: east-topology.yaml
openflow: {listen: "127.0.0.1:6662"}
http: {listen: "127.0.0.1:8082"}
routing: {reach: zhu}
interdomain:
  domain: east
  listen: 127.0.0.1:2335
  domains:
    - {name: west, range: 10.1.0.0/16, neighbours: [east]}
    - {name: east, range: 10.2.0.0/16}
  peers:
    - {domain: west, address: "127.0.0.1:2334", secret_file: peers.secret}
  nodes:
    - {name: N9, address: 10.2.0.9}
    - {name: N11, address: 10.2.0.11}
    - {name: N12, address: 10.2.0.12}
    - {name: N13, address: 10.2.0.13}
    - {name: N14, address: 10.2.0.14}
