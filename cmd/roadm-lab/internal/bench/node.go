package bench

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/roadmd/roadmd/lab/emulator"
)

// The one ROADM of the rows about one agent.
const (
	nodeTID, nodeUser, nodePassword = "BENCH", "PROV1", "example#1"

	nodeCommunity = "bench"
	lineChannels  = 96
	alarmPoll     = time.Second
)

// lineAID names one side, RX or TX, of a line port.
func lineAID(line int, side string) string { return fmt.Sprintf("LINE-1-%d-2-%s", line, side) }

// A servedDevice is an emulated Cisco ROADM in this process, on a raw TL1 port.
type servedDevice struct {
	*emulator.ROADM
	address string
	stop    func()
}

func serveDevice(degrees int, commandTime time.Duration) (*servedDevice, error) {
	cfg := emulator.Config{
		Name: nodeTID, Username: nodeUser, Password: nodePassword,
		Channels: emulator.Channels96(), CommandTime: commandTime,
	}
	for line := 1; line <= degrees; line++ {
		cfg.Ports = append(cfg.Ports, emulator.Port{Number: uint32(line), Line: true, RX: lineAID(line, "RX"), TX: lineAID(line, "TX")})
	}
	roadm, err := emulator.New(cfg)
	if err != nil {
		return nil, err
	}
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	served := make(chan struct{})
	go func() {
		defer close(served)
		_ = roadm.Serve(ctx, l) // Its clients would fail, and say so.
	}()
	return &servedDevice{roadm, l.Addr().String(), func() { cancel(); <-served }}, nil
}

// holds fails unless the device has the circuits of flows, and no others.
func (d *servedDevice) holds(flows []expressFlow) error {
	circuits := d.Circuits()
	if len(circuits) != len(flows) {
		return fmt.Errorf("the device holds %d circuits, not %d", len(circuits), len(flows))
	}
	plan, lit := emulator.Channels96(), map[expressFlow]bool{}
	for _, c := range circuits {
		channel, _ := plan.Find(c.Slice.Centre)
		lit[expressFlow{c.In, c.Out, channel}] = !c.TwoWay
	}
	for _, f := range flows {
		if !lit[f] {
			return fmt.Errorf("channel %d from line %d to line %d is not lit", f.channel, f.in, f.out)
		}
	}
	return nil
}

// writeNodeConfig writes an agent's config into a new directory, which will also
// hold its state. Whatever it leaves out has its default.
func writeNodeConfig(parent, device string, degrees int) (path string, err error) {
	dir, err := os.MkdirTemp(parent, "agent-")
	if err != nil {
		return "", err
	}
	var text strings.Builder
	fmt.Fprintf(&text, `node: {datapath_id: "0000000000000001"}
state_dir: state
device: {address: %q, transport: tcp, dialect: cisco-ons15454, tid: %s, username: %s, password: %q, alarm_poll: %v}
channels: {first: 191.35THz, spacing: 50GHz, count: %d}
openflow: {listen: ["tcp:127.0.0.1:0"]}
snmp: {listen: "127.0.0.1:0", communities: [{name: %s, access: read}]}
http: {listen: "127.0.0.1:0"}
ports:
`, device, nodeTID, nodeUser, nodePassword, alarmPoll, lineChannels, nodeCommunity)
	for line := 1; line <= degrees; line++ {
		fmt.Fprintf(&text, "  - {number: %d, type: line, rx: %s, tx: %s}\n", line, lineAID(line, "RX"), lineAID(line, "TX"))
	}
	path = filepath.Join(dir, "roadmd.yaml")
	return path, os.WriteFile(path, []byte(text.String()), 0o600)
}

// logged waits for pattern in the process's output, and returns its last group.
func (p *process) logged(ctx context.Context, what, pattern string) (string, error) {
	re := regexp.MustCompile(pattern)
	var groups []string
	err := p.await(ctx, what, func() bool {
		groups = re.FindStringSubmatch(p.output())
		return groups != nil
	})
	if err != nil {
		return "", err
	}
	return groups[len(groups)-1], nil
}

// listensAt returns the address at which an agent says that it serves a protocol.
func listensAt(ctx context.Context, agent *process, protocol string) (string, error) {
	return agent.logged(ctx, "the agent's "+protocol+" address", "listening for "+protocol+`.*?(127\.0\.0\.1:\d+)\D`)
}

// A soloNode is a device, the built agent, and a controller's connection to it.
type soloNode struct {
	device     *servedDevice
	agent      *process
	controller *flowClient
}

// startSoloNode returns once the agent has read the device. The caller must stop it.
func startSoloNode(ctx context.Context, o Options, degrees int, commandTime time.Duration) (*soloNode, error) {
	device, err := serveDevice(degrees, commandTime)
	if err != nil {
		return nil, err
	}
	n := &soloNode{device: device}
	if err := n.connect(ctx, o, degrees); err != nil {
		n.stop()
		return nil, err
	}
	return n, nil
}

func (n *soloNode) connect(ctx context.Context, o Options, degrees int) error {
	config, err := writeNodeConfig(o.Dir, n.device.address, degrees)
	if err != nil {
		return err
	}
	if n.agent, err = start(o.Dir, o.Roadmd, "--config", config); err != nil {
		return err
	}
	address, err := listensAt(ctx, n.agent, "HTTP")
	if err != nil {
		return err
	}
	if err := n.agent.await(ctx, "the agent to be ready", func() bool { return agentReady(address) }); err != nil {
		return err
	}
	if address, err = listensAt(ctx, n.agent, "OpenFlow"); err != nil {
		return err
	}
	n.controller, err = dialFlowClient(ctx, address)
	return err
}

func agentReady(address string) bool {
	client := http.Client{Timeout: time.Second, Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := client.Get("http://" + address + "/readyz")
	if err != nil {
		return false
	}
	defer response.Body.Close()
	return response.StatusCode == http.StatusOK
}

func (n *soloNode) stop() {
	if n.controller != nil {
		n.controller.close()
	}
	if n.agent != nil {
		n.agent.stop()
	}
	n.device.stop()
}
