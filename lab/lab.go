// Package lab builds a whole network from a topology, in one process: an
// emulated ROADM and a real agent for each node, the fibers between them, and
// the reference controller. The parts know each other only through sockets on
// loopback, as they would in the field.
package lab

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/controller"
	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/internal/poll"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/optical"
)

// anyPort is a free port on loopback.
const anyPort = "127.0.0.1:0"

// Config describes a lab.
type Config struct {
	// Topology is the name of a built-in topology, or the path of a file.
	Topology string
	// Domains, if set, are in place of Topology and Controllers. HTTP then serves
	// only the lab's own routes.
	Domains []Domain
	// HTTP is where the controller's routes and the lab's own are served. The
	// default is a free port on loopback.
	HTTP string
	// TokenFile holds the token that the routes ask for. It is needed beyond loopback.
	TokenFile string
	// CommandTime is as in emulator.Config.
	CommandTime time.Duration
	// Profile is the OpenFlow profile of the agents; the default is mapping,
	// which gives way to optical on a flexible grid.
	// Those of a list, like "mapping,optical", go to the nodes in turn.
	Profile string
	// Controllers, if set, are dialled by every agent, and the reference
	// controller does not run. One without a profile gets the node's.
	Controllers []agent.Endpoint
	// Routing is given to the reference controller.
	Routing controller.RoutingConfig
	// Edge is where the packet switches of the topology connect. The default is a
	// free port on loopback.
	Edge string
	// PCEP is given to the reference controller. If it listens, a topology without
	// packet nodes gets them.
	PCEP controller.PCEPConfig
	// TAPs plug TAP devices into add/drop ports, each like "ROADM1:101=tap0".
	TAPs []string
	// StateDir, if set, is a folder for the store of the reference controller and
	// the state of each agent. Otherwise nothing is written to disk.
	StateDir string
	// Configure, if set, may change the config of each agent. The device is then
	// built to match.
	Configure func(*agent.Config)

	// Fibers, if set, makes each link of the topology that many.
	Fibers int
	// Channels, if set, replaces the topology's plan with a fixed grid of that many.
	Channels int
	// Discover, if set, is a method of discovery. The reference controller is then
	// told of no links, and finds them.
	Discover string
	// ToneTime is as in emulator.Config.
	ToneTime time.Duration
	// Transmitters is how many test transmitters each node has. The default is
	// one for each line port with Discover, and otherwise none.
	Transmitters int

	// Log may be nil.
	Log *zap.Logger
	// Trace, if set, is given each OpenFlow and TL1 message. It is called from
	// many goroutines, and must not block.
	Trace func(Message)
}

// A Message is one that a node's agent sent or received.
type Message struct {
	Node string
	// TL1 is set between the agent and its device, and clear between the
	// controller and the agent. Down is set towards the device.
	TL1, Down bool
	Text      string
}

// A Lab is one network.
type Lab struct {
	cfg        Config
	topo       *topology.Topology
	profiles   []string
	controller *controller.Controller // Nil with Config.Controllers or Config.Domains.
	domains    []*domain
	nodes      []*Node
	fibers     []*emulator.Fiber // By link.
	clients    []emulator.Client
	endpoint   httpapi.Endpoint
	http       net.Listener
	surveyed   atomic.Bool // The first discovery has ended.
	stopping   atomic.Bool // The agents are about to stop.
}

// New builds the network and opens its listeners. Run closes them.
func New(cfg Config) (_ *Lab, err error) {
	cfg.Log = cmp.Or(cfg.Log, zap.NewNop())
	l := &Lab{cfg: cfg}
	if len(cfg.Domains) > 0 {
		err = l.loadDomains()
	} else {
		l.topo, err = cfg.topology()
	}
	if err != nil {
		return nil, err
	}
	if err := l.preparePCEP(); err != nil {
		return nil, err
	}
	if l.topo.Flexible && cmp.Or(cfg.Profile, "mapping") == "mapping" {
		cfg.Profile = "optical"
	}
	if l.profiles, err = splitProfiles(cfg.Profile, len(l.topo.Nodes)); err != nil {
		return nil, err
	}
	if l.topo.Flexible && slices.ContainsFunc(l.profiles, func(p string) bool { return !strings.EqualFold(p, "optical") }) {
		return nil, fmt.Errorf("the topology has a flexible grid, which needs the optical profile, not %s", cfg.Profile)
	}
	defer func() {
		if err != nil {
			l.discard()
		}
	}()
	if err := l.listenHTTP(); err != nil {
		return nil, err
	}
	if err := l.addController(); err != nil {
		return nil, err
	}
	for i, n := range l.topo.Nodes {
		if err := l.addNode(i); err != nil {
			return nil, fmt.Errorf("node %s: %w", n.Name, err)
		}
	}
	for _, link := range l.topo.Links {
		fiber, err := emulator.Join(l.nodes[link.A.Node].Device, link.A.Port, l.nodes[link.B.Node].Device, link.B.Port)
		if err != nil {
			return nil, fmt.Errorf("link %s: %w", l.topo.LinkName(link), err)
		}
		l.fibers = append(l.fibers, fiber)
	}
	for _, spec := range cfg.TAPs {
		if err := l.addTAP(spec); err != nil {
			return nil, fmt.Errorf("tap %s: %w", spec, err)
		}
	}
	return l, nil
}

// splitProfiles leaves it to the agents to check each name, so it refuses a list
// with one that no agent would see.
func splitProfiles(list string, nodes int) ([]string, error) {
	profiles := strings.Split(cmp.Or(list, "mapping"), ",")
	if len(profiles) > nodes {
		return nil, fmt.Errorf("%d profiles for only %d nodes", len(profiles), nodes)
	}
	for i, p := range profiles {
		if profiles[i] = strings.TrimSpace(p); profiles[i] == "" {
			return nil, fmt.Errorf("profile %d of %q is empty", i+1, list)
		}
	}
	return profiles, nil
}

func (l *Lab) addController() (err error) {
	if len(l.cfg.Controllers) > 0 && (l.cfg.Discover != "" || l.cfg.Edge != "") {
		return errors.New("discovery and the edge belong to the reference controller, so they cannot go with other controllers")
	}
	if len(l.cfg.Controllers) > 0 || len(l.domains) > 0 {
		return l.addDomainControllers()
	}
	cfg := controller.Config{
		Topology: l.cfg.Topology, Network: l.topo.Seal(), Routing: l.cfg.Routing, PCEP: l.cfg.PCEP,
		OpenFlow: controller.OpenFlowConfig{Listen: anyPort, Edge: cmp.Or(l.cfg.Edge, anyPort)},
		Logger:   l.controllerLog("controller"),
	}
	if l.cfg.Discover != "" {
		unwired := *l.topo
		unwired.Links = nil
		cfg.Network, cfg.Discovery = unwired.Seal(), controller.DiscoveryConfig{Method: l.cfg.Discover, ToneTime: l.cfg.ToneTime}
	}
	if l.cfg.StateDir != "" {
		cfg.Store = filepath.Join(l.cfg.StateDir, "controller.db")
	}
	cfg.Trace = l.openFlowTrace()
	l.controller, err = controller.New(cfg)
	return err
}

// controllerLog keeps only errors once the lab is stopping, since a controller
// outlives its agents and would warn of the loss of each.
func (l *Lab) controllerLog(name string) *zap.Logger {
	log := l.cfg.Log.Named(name)
	return log.WithOptions(zap.IncreaseLevel(zap.LevelEnablerFunc(func(level zapcore.Level) bool {
		return log.Core().Enabled(level) && (level >= zap.ErrorLevel || !l.stopping.Load())
	})))
}

func (l *Lab) openFlowTrace() func(node string, sent bool, text string) {
	if l.cfg.Trace == nil {
		return nil
	}
	return func(node string, sent bool, text string) { l.cfg.Trace(Message{Node: node, Down: sent, Text: text}) }
}

// discard closes the listeners of a lab that is half built.
func (l *Lab) discard() {
	if l.http != nil {
		l.http.Close()
	}
	for _, c := range l.controllers() {
		c.Close()
	}
	for _, n := range l.nodes {
		n.tl1.Close()
		n.agent.Close()
	}
	for _, c := range l.clients {
		c.Frames.Close()
	}
}

// Run serves until ctx is cancelled, and then returns nil. It may be called once.
func (l *Lab) Run(ctx context.Context) error {
	var devices, controllers, agents layer
	for _, n := range l.nodes {
		devices = append(devices, func(ctx context.Context) error { return n.Device.Serve(ctx, n.tl1) })
		agents = append(agents, n.agent.Run)
	}
	for _, c := range l.controllers() {
		controllers = append(controllers, c.Run)
	}
	devices = append(devices, func(ctx context.Context) error { return emulator.Carry(ctx, l.clients) })
	web := func(ctx context.Context) error {
		defer l.stopping.Store(true)
		return l.endpoint.Serve(ctx, l.http, l.handler(), l.cfg.Log)
	}
	return runLayers(ctx, devices, controllers, agents, layer{web})
}

// HTTPAddr returns the address of the routes.
func (l *Lab) HTTPAddr() net.Addr { return l.http.Addr() }

// Nodes returns the nodes in the order of the topology.
func (l *Lab) Nodes() []*Node { return l.nodes }

// Node returns the node with that name, in any letter case.
func (l *Lab) Node(name string) (*Node, error) {
	i, ok := l.topo.Find(name)
	if !ok {
		return nil, fmt.Errorf("topology %s has no node %q", l.topo.Name, name)
	}
	return l.nodes[i], nil
}

// Ready is Connected, but also waits for the end of the first discovery.
func (l *Lab) Ready() error {
	if err := l.Connected(); err != nil || l.controller == nil || l.surveyed.Load() {
		return err
	}
	if found := l.controller.Discovery(); !found.Idle || len(found.Absent) > 0 {
		return errors.New("the controller is still discovering links")
	}
	l.surveyed.Store(true)
	return nil
}

// Connected returns nil if every agent has read its device and is connected to the
// reference controller, and otherwise why not. It does not wait for any of
// Config.Controllers, which may be started later.
func (l *Lab) Connected() error {
	for _, n := range l.nodes {
		if err := n.agent.Ready(); err != nil {
			return fmt.Errorf("%s: %w", n.Name, err)
		}
	}
	for _, c := range l.controllers() {
		if absent := c.Absent(); len(absent) > 0 {
			return fmt.Errorf("not connected to the controller: %s", strings.Join(absent, ", "))
		}
	}
	return nil
}

// WaitReady returns once Ready is nil, or with its error when ctx ends.
func (l *Lab) WaitReady(ctx context.Context) error { return poll.Until(ctx, l.Ready) }

// Light returns the wavelength that runs both ways between two add/drop ports,
// or says which way it does not.
func (l *Lab) Light(a string, aPort uint32, b string, bPort uint32) (optical.Frequency, error) {
	if _, err := l.lightOneWay(b, bPort, a, aPort); err != nil {
		return 0, err
	}
	return l.lightOneWay(a, aPort, b, bPort)
}

func (l *Lab) lightOneWay(a string, add uint32, b string, drop uint32) (optical.Frequency, error) {
	from, to, err := l.ends(a, b)
	if err != nil {
		return 0, err
	}
	if end, ok := from.Device.Light(add); ok && end.ROADM == to.Device && end.Port == drop {
		return end.Wavelength, nil
	}
	return 0, fmt.Errorf("light from port %d of %s does not reach port %d of %s", add, from.Name, drop, to.Name)
}

func (l *Lab) ends(a, b string) (from, to *Node, err error) {
	if from, err = l.Node(a); err == nil {
		to, err = l.Node(b)
	}
	return from, to, err
}

// Cut cuts every fiber between two nodes.
func (l *Lab) Cut(a, b string) error { return l.eachFiber(a, b, (*emulator.Fiber).Cut) }

// Repair undoes Cut.
func (l *Lab) Repair(a, b string) error { return l.eachFiber(a, b, (*emulator.Fiber).Repair) }

func (l *Lab) eachFiber(a, b string, do func(*emulator.Fiber)) error {
	from, to, err := l.ends(a, b)
	if err != nil {
		return err
	}
	err = fmt.Errorf("no fiber joins %s and %s", from.Name, to.Name)
	for i, link := range l.topo.Links {
		if x, y := l.nodes[link.A.Node], l.nodes[link.B.Node]; x == from && y == to || x == to && y == from {
			do(l.fibers[i])
			err = nil
		}
	}
	return err
}
