# One ROADM with two lines and two clients. docs/roadmd.yaml explains each key.
# To try it without hardware, run each of these in its own terminal:
#
#   bin/roadm-lab roadm --config examples/agent/roadmd.yaml
#   bin/roadmd --config examples/agent/roadmd.yaml
#   ovs-ofctl add-flow tcp:127.0.0.1:6634 in_port=101,actions=output:2028

node: {name: ONS2, datapath_id: "0000000000000002"}
device:
  address: 127.0.0.1:3083
  dialect: cisco-ons15454
  tid: ONS2
  username: PROV1
  password: "example#1"
channels: cisco-32
ports:
  - {number: 1, name: west, type: line, rx: LINE-1-1-2-RX, tx: LINE-1-1-2-TX}
  - {number: 2, name: east, type: line, rx: LINE-1-17-2-RX, tx: LINE-1-17-2-TX}
  - {number: 101, name: client-a, type: add-drop, rx: CHAN-1-14-28-RX, tx: CHAN-1-13-28-TX,
     wavelength: 1556.55, reaches: [2]}
  - {number: 102, name: client-b, type: add-drop, rx: CHAN-1-4-1-RX, tx: CHAN-1-3-1-TX}
openflow:
  listen:
    - {address: "tcp:127.0.0.1:6634"}
