# The agent's config, with every key. An optional key shows its default, unless
# its comment says otherwise. For a short one, see examples/agent/roadmd.yaml.
#
#   roadmd check --config FILE --offline    check the file alone
#   roadmd check --config FILE              also log in and read the device
#   roadmd --config FILE                    run
#
# A mistake in the file is reported with its line and key, with exit status 2.
# If the device cannot be reached or refuses the login, "check" exits with 1; the
# running agent logs the cause and keeps trying.
#
# The environment overrides the file: ROADMD_DEVICE_PASSWORD sets
# device.password. A variable that is empty is ignored. One that names no key
# draws a warning at start-up, on reload and from roadmd check. Write a list in
# YAML, and it replaces the file's:
#
#   ROADMD_OPENFLOW_LISTEN='["tcp:127.0.0.1:6634"]'
#
# A path in this file is relative to its folder. The file may be up to 4 MiB.

node:
  # What controllers show as the switch's description. Default: device.tid.
  name: ONS2
  # 16 hexadecimal digits, not all zero; required for OpenFlow or SNMP write access.
  # The mark on the agent's circuits is made from it, so give each its own and keep it:
  # after a change, the circuits made before count as somebody else's.
  datapath_id: "0000000000000002"

# The folder for the state file, which keeps cookies, priorities, time-outs and
# PORT_MODs across a restart. Each agent needs its own. Default: none, so these are
# lost, though the light stays on. Required if the dialect has no labels, and by
# snmp.users.
state_dir: state

# If true, everything is visible and each change is refused, and logged with the
# TL1 that it would have sent.
read_only: false

device:
  # The host and port of the TL1 server. Required.
  address: 127.0.0.1:3083
  # ssh, telnet, or tcp for a raw socket. Only ssh encrypts the password.
  transport: telnet
  # For ssh alone; see connecting.md. Give one of the first two keys. With neither,
  # no device is trusted, and "check" prints the fingerprint that it was shown.
  ssh:
    # host_key: "SHA256:..." # The device's fingerprint, or its public key line.
    # known_hosts_file: known_hosts # In OpenSSH's format.
    # key_file: id_ed25519 # Tried before the password. It has no passphrase.
  # The vendor's TL1: a built-in name, or the path of a dialect file. Required.
  dialect: cisco-ons15454
  # The target identifier. Default: none, meaning the node at that address. Any
  # other node is reached through that one, as a gateway.
  tid: ONS2
  # An account that may make and remove cross-connects. Required.
  username: PROV1
  # Required, here or in password_file or the environment. Keep the quotes: YAML
  # gives a meaning to # ! & * and other characters.
  password: "example#1"
  # Instead of password: a file of up to 4 KiB that holds it on one line.
  # password_file: password.txt

  # Each time has a unit (500ms, 30s, 5m) and is at least 10ms.
  #
  # How often all alarms are read. An alarm that the device announces acts at once.
  alarm_poll: 1s
  # How long the device may take to answer a command. Keep it above the slowest: TL1
  # cannot recall a delete, so one that runs after twice this may cut a newer circuit.
  command_timeout: 30s
  # How often all circuits are read, to find changes that were not announced.
  reconcile: 1m
  # How often optical power is read, if the dialect can; 0s for never.
  power_poll: 30s
  # If true, alarms and power are read on a second login, so that a slow poll never
  # delays a change. The device must allow the user two at once. See operations.md.
  poll_login: false

# The channels of each line, numbered from 1. Required. Either a plan that the
# dialect names (cisco-32, cisco-40), or an even grid of up to 999 channels, in
# which a negative spacing counts downwards in frequency:
# channels: {first: 191.35THz, spacing: 50GHz, count: 96}
channels: cisco-32 # Left out for a fiber switch.

# The physical ports that the agent may use. Required.
ports:
  # A line port faces another ROADM and carries every channel.
  - number: 1 # 1 to 64. Channel c of line p is OpenFlow port p x 1000 + c.
    name: west # Unique. Default: "port" and the number.
    type: line # line or add-drop; fiber on a fiber switch.
    rx: LINE-1-1-2-RX # The AID where light enters the ROADM. Required.
    tx: LINE-1-1-2-TX # The AID where it leaves. Required.
  - {number: 2, name: east, type: line, rx: LINE-1-17-2-RX, tx: LINE-1-17-2-TX}

  # An add/drop port faces a client and carries one channel.
  - number: 101 # 1 to 999, and no other port's. Also its OpenFlow port.
    name: client-a
    type: add-drop
    rx: CHAN-1-14-28-RX
    tx: CHAN-1-13-28-TX
    # The one channel that it passes, in nm or like 192.6THz or "channel 28".
    # Default: colorless.
    wavelength: 1556.55
    # The line ports that it can be joined to. Default: directionless.
    reaches: [2]
    # Reserves it for the tones of link discovery, and hides it from controllers. It
    # needs a light source, and must carry no traffic. See discovery.md.
    test_transmitter: false

  # A range is one entry for many ports, numbered upwards from its number. In name,
  # rx, tx and wavelength, {n} counts up from first. Keep the quotes around it.
  # - number: 201
  #   count: 32
  #   first: 1
  #   name: "mux-{n}"
  #   type: add-drop
  #   rx: "CHAN-1-4-{n}-RX"
  #   tx: "CHAN-1-3-{n}-TX"
  #   wavelength: "channel {n}"

# See openflow.md. Both lists are empty by default. An address is tcp:HOST:PORT or
# tls:HOST:PORT. Over tcp: whoever can connect can remove the agent's circuits.
openflow:
  # If true, two opposite flows that arrive together are made with one two-way
  # command, which halves set-up. Removing only one of them then interrupts the
  # other. It does nothing if the dialect has no connect_two_way. See pairing.md.
  pair_flows: false
  # The agent dials each of these once it has read the device, and redials.
  controllers:
    - address: tcp:127.0.0.1:6653
      # How the ROADM is shown: mapping, circuit or optical. One that cannot carry
      # these ports and channels is refused.
      profile: mapping
      # With tls:, the name in the controller's certificate. Default: the host.
      # server_name: controller.example.net
      # allow_plaintext: is refused here; only a listener has it.
  # It accepts connections here, as ovs-ofctl needs. The host is required
  # (0.0.0.0 is every interface); port 0 picks a free one, which is logged.
  listen:
    - address: tcp:127.0.0.1:6634
      profile: mapping
      # A tcp: listener beyond loopback is refused unless this is true.
      allow_plaintext: false
      # server_name: is refused here; ca_file alone says who may connect.
  # PEM files, all required by any tls: address. Default: none. See tls.md.
  tls:
    # cert_file: agent.pem # The agent's certificate, then any intermediate ones.
    # key_file: agent.key # Its key, with no passphrase.
    # ca_file: controller-ca.pem # The authorities that sign for controllers.
  # What the agent says it is, in up to 255 bytes each. ONOS picks a driver by these.
  description:
    manufacturer: roadmd
    # hardware: ONS 15454 # Default: the dialect.
    # software: "9.2" # Default: roadmd and its version.

# See snmp.md. Each *_file key names a file like device.password_file, and takes the
# place of the key before it.
snmp:
  # The UDP address to serve. Default: none, and SNMP is off.
  listen: 127.0.0.1:1161
  # For SNMPv2c, which sends the name in the clear. There is no default community.
  communities:
    - name: public # Up to 127 bytes.
      # name_file: community.txt
      access: read # read or write
  # For SNMPv3. Default: none. A password has at least 8 bytes.
  users:
    - name: noc # Up to 32 bytes.
      auth: sha256 # sha224, sha256, sha384 or sha512. Required.
      auth_password: "example#2"
      # auth_password_file: noc-auth.txt
      privacy: aes # aes (128 bits), aes192 or aes256; or none, for authNoPriv.
      privacy_password: "example#3"
      # privacy_password_file: noc-privacy.txt
      access: read # read or write
  # sysDescr, sysContact and sysLocation, in up to 255 ASCII characters each.
  # description: Ethernet Switch # Default: roadmd, its version and the dialect.
  contact: ""
  location: ""
  # 5 to 32 octets in hexadecimal, different for each agent. Default: made up at the
  # first start, kept in state_dir, and logged.
  # engine_id: "80007ed9044f4e5332"
  # Who is sent notifications. Default: nobody.
  targets:
    # - address: 127.0.0.1:1162
    #   community: traps # For SNMPv2c. It grants no access to the agent.
    #   community_file: traps.txt
    #   user: noc # For SNMPv3, instead of a community: one of users.
    #   inform: false # If true, each is repeated until it is acknowledged.
  # The most notifications in a second, 1 to 10000, of each kind: links, alarms and
  # refusals.
  notification_rate: 100

# See operations.md.
guards:
  # The most circuits that one delete may remove without naming them. Past it the
  # delete is refused whole. Some controllers flush all flows when they connect; 0
  # refuses every such flush. Default: no limit.
  wildcard_delete: 0
  # How long an alarm must stand before its port is reported down.
  alarm_hold_off: 0s
  # How long a port must be free of alarms before it is reported up again.
  alarm_soak: 0s

http:
  # Where health, status and metrics are served, with no login; see monitoring.md.
  # Default: nowhere.
  listen: 127.0.0.1:9464
  # If true, anyone on this host may have the agent ask its controller for a
  # lightpath to another domain; see multi-domain.md.
  requests: false

# The log goes to standard error.
log:
  level: info # debug, info, warn or error
  format: text # text or json
