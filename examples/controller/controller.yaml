# roadm-controller --config examples/controller/controller.yaml

# A topology file, relative to this one, or a built-in name such as nsfnet.
topology: ring.yaml

# With no host, each listener is on loopback. For anywhere else, see docs/tls.md.
openflow:
  listen: 127.0.0.1:6653   # agents dial this, in any profile
http:
  listen: 127.0.0.1:8080   # the API, which roadmctl calls
