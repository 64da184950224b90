package chaos

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
)

// A node is a device, its agent, their controllers and their model.
type node struct {
	name, dir string
	patience  time.Duration
	dice      *rand.Rand
	tally     *tally
	pairs     bool // Its agent has pair_flows.
	kind      kind
	deck      []fault // Dealt to the end before it is shuffled, so that each kind comes up.

	model       *model
	device      *emulator.ROADM
	cfg         agent.Config
	agent       *agent.Agent
	stopAgent   func() error
	controllers []*controller

	mu      sync.Mutex // The device takes no command while it is held.
	traps   []*trap
	remains *remains // Set from a crash until the restart.
	// stalled is when the device will get on with its queue, if that is yet to come.
	stalled time.Time

	late  atomic.Int32 // Commands that the device is holding back.
	waits sync.WaitGroup
}

// remains are what a crash leaves on the disk.
type remains struct {
	files map[string][]byte // Nil if the state was lost.
	err   error
}

const username, password = "CHAOS", "example#1"

var profiles = []owner{mappingProfile, circuitProfile, opticalProfile}

func (n *node) run(ctx context.Context, operations int) (err error) {
	n.model = newModel(n.name, n.kind, n.tally)
	stopDevice, err := n.serveDevice(ctx)
	if err != nil {
		return err
	}
	defer n.waits.Wait()
	defer func() { err = errors.Join(err, n.stop(), stopDevice()) }()
	if err = n.start(ctx); err == nil {
		err = n.checkpoint(ctx)
	}
	for err == nil && operations > 0 {
		var sent int
		sent, err = n.round(ctx, operations)
		operations -= sent
	}
	if _, named := errors.AsType[*Violation](err); err != nil && !named {
		return fmt.Errorf("%s: %w", n.name, err)
	}
	return err
}

// background runs part until stop is called.
func background(ctx context.Context, part func(context.Context) error) (stop func() error) {
	ctx, cancel := context.WithCancel(ctx)
	done := make(chan error, 1)
	go func() { done <- part(ctx) }()
	return sync.OnceValue(func() error {
		cancel()
		return <-done
	})
}

func (n *node) serveDevice(ctx context.Context) (stop func() error, err error) {
	n.device, err = emulator.New(emulator.Config{
		Name: n.name, Vendor: n.kind.vendor, Username: username, Password: password,
		Channels: plan, Ports: n.kind.ports(), CommandTime: emulator.NoDelay, Telnet: true,
	})
	if err != nil {
		return nil, err
	}
	n.device.Watch(n.model.changed)
	n.device.Intercept(n.intercept)
	dialect := n.kind.dialect
	if n.kind.text != "" {
		dialect = n.dir + "-" + dialect
		if err := os.WriteFile(dialect, []byte(n.kind.text), 0o600); err != nil {
			return nil, err
		}
	}
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	n.configure(l.Addr(), dialect)
	return background(context.WithoutCancel(ctx), func(ctx context.Context) error { return n.device.Serve(ctx, l) }), nil
}

func (n *node) configure(device net.Addr, dialect string) {
	n.cfg = agent.Config{
		Node:     agent.NodeConfig{Name: n.name, DatapathID: 1},
		StateDir: n.dir,
		OpenFlow: agent.OpenFlowConfig{PairFlows: n.pairs},
		Channels: grid,
		HTTP:     agent.HTTPConfig{Listen: "127.0.0.1:0"},
		Device: agent.DeviceConfig{
			Address: device.String(), Dialect: dialect, TID: n.name, Username: username, Password: password,
			CommandTimeout: timeout, Reconcile: 10 * timeout,
		},
	}
	for _, p := range n.kind.ports() {
		port := agent.PortConfig{Number: p.Number, Type: "add-drop", RX: p.RX, TX: p.TX}
		if p.Line {
			port.Type = "line"
		}
		n.cfg.Ports = append(n.cfg.Ports, port)
	}
	for _, p := range profiles {
		n.cfg.OpenFlow.Listen = append(n.cfg.OpenFlow.Listen, agent.Endpoint{Address: "tcp:127.0.0.1:0", Profile: string(p)})
	}
}

// start runs an agent, and connects two controllers in each profile.
func (n *node) start(ctx context.Context) (err error) {
	if n.agent, err = agent.New(n.cfg, zap.NewNop()); err != nil {
		return err
	}
	n.stopAgent = background(context.WithoutCancel(ctx), n.agent.Run)
	versions := map[owner][]openflow.Version{
		mappingProfile: {openflow.V13, openflow.V10},
		circuitProfile: {openflow.V10, openflow.V10},
		opticalProfile: {openflow.V13, openflow.V13},
	}
	for i, p := range profiles {
		for _, v := range versions[p] {
			c := &controller{profile: p, version: v, patience: n.patience}
			if err := c.dial(ctx, n.agent.OpenFlowAddrs()[i]); err != nil {
				return err
			}
			n.controllers = append(n.controllers, c)
		}
	}
	return nil
}

func (n *node) stop() error {
	n.mu.Lock()
	controllers := n.controllers
	n.controllers, n.traps = nil, nil
	n.mu.Unlock()
	for _, c := range controllers {
		c.close()
	}
	if n.stopAgent == nil {
		return nil
	}
	return n.stopAgent()
}

// crash does to the world what killing the agent would: from now on nothing that
// it says, sends or writes counts. The caller holds n.mu.
func (n *node) crash(losesState bool) {
	for _, c := range n.controllers {
		c.conn.Close()
	}
	n.remains = &remains{}
	if !losesState {
		n.remains.files, n.remains.err = snapshot(n.dir)
	}
}

// snapshot reads each file until it reads the same twice, so as not to mix writes.
func snapshot(dir string) (map[string][]byte, error) {
	entries, err := os.ReadDir(dir)
	files := map[string][]byte{}
	for _, e := range entries {
		for same := false; !same; {
			b, err := os.ReadFile(filepath.Join(dir, e.Name()))
			if err != nil {
				return nil, err
			}
			same, files[e.Name()] = bytes.Equal(b, files[e.Name()]), b
		}
	}
	return files, err
}

// restart starts a new agent on what the crash left.
func (n *node) restart(ctx context.Context, r *remains) error {
	if err := errors.Join(r.err, n.stop(), os.RemoveAll(n.dir), os.Mkdir(n.dir, 0o700)); err != nil {
		return err
	}
	for name, b := range r.files {
		if err := os.WriteFile(filepath.Join(n.dir, name), b, 0o600); err != nil {
			return err
		}
	}
	if r.files == nil {
		n.model.forget()
	}
	n.model.restart()
	n.mu.Lock()
	n.remains = nil
	n.mu.Unlock()
	return n.start(ctx)
}
