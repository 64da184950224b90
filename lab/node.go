package lab

import (
	"cmp"
	"fmt"
	"net"
	"path/filepath"
	"slices"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/lab/emulator"
)

// The account on every device of a lab.
const (
	Username = "LAB"
	Password = "lab#roadm1"
)

// A Node is one emulated ROADM and its agent.
type Node struct {
	Name       string
	DatapathID agent.DatapathID
	Device     *emulator.ROADM

	controllers []agent.Endpoint
	tl1         net.Listener
	agent       *agent.Agent
}

// TL1Addr returns where the device listens for telnet.
func (n *Node) TL1Addr() net.Addr { return n.tl1.Addr() }

// OpenFlowAddr returns where the agent listens for tools such as ovs-ofctl.
func (n *Node) OpenFlowAddr() net.Addr { return n.agent.OpenFlowAddrs()[0] }

// HTTPAddr returns where the agent serves its status and metrics.
func (n *Node) HTTPAddr() net.Addr { return n.agent.HTTPAddr() }

func (l *Lab) addNode(i int) (err error) {
	spec := l.topo.Nodes[i]
	n := &Node{Name: spec.Name, DatapathID: spec.DatapathID}
	cfg := l.agentConfig(i)
	n.controllers = cfg.OpenFlow.Controllers
	device, err := DeviceFor(cfg)
	if err != nil {
		return err
	}
	device.CommandTime, device.ToneTime = l.cfg.CommandTime, l.cfg.ToneTime
	if trace := l.cfg.Trace; trace != nil {
		device.Trace = func(received bool, text string) { trace(Message{Node: n.Name, TL1: true, Down: received, Text: text}) }
	}
	if n.Device, err = emulator.New(device); err != nil {
		return err
	}
	if n.tl1, err = net.Listen("tcp", anyPort); err != nil {
		return err
	}
	cfg.Device.Address = n.tl1.Addr().String()
	if n.agent, err = agent.New(cfg, l.cfg.Log.Named(n.Name)); err != nil {
		n.tl1.Close()
		return err
	}
	l.nodes = append(l.nodes, n)
	return nil
}

// agentConfig is what an operator would write for node i, but for its address.
func (l *Lab) agentConfig(i int) agent.Config {
	spec := l.topo.Nodes[i]
	cfg := agent.Config{
		Node: agent.NodeConfig{Name: spec.Name, DatapathID: spec.DatapathID},
		Device: agent.DeviceConfig{
			Dialect: "cisco-ons15454", TID: tidFor(spec.Name, fmt.Sprint("ROADM", i+1)),
			Username: Username, Password: Password,
		},
		Channels: l.topo.Channels,
		HTTP:     agent.HTTPConfig{Listen: anyPort, Requests: len(l.domains) > 0},
		OpenFlow: agent.OpenFlowConfig{
			Controllers: l.controllersOf(i),
			Listen:      []agent.Endpoint{{Address: "tcp:" + anyPort}},
		},
	}
	for _, number := range l.topo.LinePorts(i) {
		cfg.Ports = append(cfg.Ports, linePort(number))
	}
	cfg.Ports = append(cfg.Ports, l.testTransmitters(spec, len(cfg.Ports))...)
	for _, p := range spec.AddDrop {
		cfg.Ports = append(cfg.Ports, addDropPort(p))
	}
	if l.topo.Flexible {
		makeFlexible(&cfg)
	}
	if l.cfg.StateDir != "" {
		cfg.StateDir = filepath.Join(l.cfg.StateDir, fmt.Sprint("node", i+1)) // A name may not suit a folder.
	}
	if l.cfg.Configure != nil {
		l.cfg.Configure(&cfg)
	}
	return cfg
}

// makeFlexible exchanges the device for one that switches slots.
func makeFlexible(cfg *agent.Config) {
	cfg.Device.Dialect = "infinera-flexils"
	for i := range cfg.Ports {
		p := &cfg.Ports[i]
		if p.RX = fmt.Sprintf("1-E1-1-T%d", p.Number); p.Type == "line" {
			p.RX = fmt.Sprintf("1-A-%d-L1", p.Number)
		}
		p.TX = p.RX
	}
}

// controllersOf returns what the agent of node i dials.
func (l *Lab) controllersOf(i int) []agent.Endpoint {
	endpoints := slices.Clone(l.cfg.Controllers)
	if l.controller != nil {
		endpoints = []agent.Endpoint{{Address: "tcp:" + l.controller.OpenFlowAddr().String()}}
	} else if d := l.domainOf(i); d != nil {
		endpoints = []agent.Endpoint{d.endpoint()}
	}
	for j, e := range endpoints {
		endpoints[j].Profile = cmp.Or(e.Profile, l.profiles[i%len(l.profiles)])
	}
	return endpoints
}

// linePort puts each degree in a slot of the first shelf.
func linePort(number uint32) agent.PortConfig {
	aid := fmt.Sprintf("LINE-1-%d-2", number)
	return agent.PortConfig{Number: number, Name: fmt.Sprint("line", number), Type: "line", RX: aid + "-RX", TX: aid + "-TX"}
}

// addDropPort fills the other shelves, each with an add card and a drop card.
func addDropPort(p topology.AddDrop) agent.PortConfig {
	const perCard = 50
	shelf, port := 2+(p.Number-1)/perCard, 1+(p.Number-1)%perCard
	cfg := agent.PortConfig{
		Number: p.Number, Name: p.Name, Type: "add-drop", Reaches: p.Reaches,
		RX: fmt.Sprintf("CHAN-%d-14-%d-RX", shelf, port), TX: fmt.Sprintf("CHAN-%d-13-%d-TX", shelf, port),
	}
	if p.Wavelength != 0 {
		cfg.Wavelength = p.Wavelength.String()
	}
	return cfg
}
