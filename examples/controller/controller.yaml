# roadm-controller --config examples/controller/controller.yaml

# A YAML or CSV file, relative to this one, or a built-in name such as nsfnet.
topology: ring.yaml

# Neither listener authenticates its peers. With no host, each is on loopback.
openflow:
  listen: 127.0.0.1:6653   # agents dial this, in the mapping profile
http:
  listen: 127.0.0.1:8080   # the API, which roadmctl calls
