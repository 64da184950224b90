package grooming_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/controller/internal/grooming"
	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/controller/internal/southbound"
	"github.com/roadmd/roadmd/controller/internal/store"
	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/poll"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/lab"
	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// From A to C is too far for 16QAM, so a service is switched at B while B has room.
const line = `
version: 1
grid: flexible
channels: {first: 191.30625THz, spacing: 12.5GHz, count: 16}
links: [{a: A, b: B, km: 500}, {a: B, b: C, km: 500}]
packet_nodes:
  - {node: A, router_id: 10.0.0.1, port_gbps: 300}
  - {node: B, router_id: 10.0.0.2, switch: 2, client_port: 9,
     transceivers: [{switch_port: 1, add_drop: 101}, {switch_port: 2, add_drop: 102}]}
  - {node: C, router_id: 10.0.0.3, port_gbps: 300}
`

// A rig is a Groomer on the agents of a lab. It is also the packet switches, which
// only remember their LSPs.
type rig struct {
	*testing.T
	*grooming.Groomer
	lab        *lab.Lab
	agents     *net.TCPListener
	topo       *topology.Topology
	lightpaths *lightpath.Service
	store      store.Store
	disk       *disk
	stop       func()

	lsps    sync.Map
	broken  atomic.Bool  // the packet switches fail
	deletes atomic.Int32 // TL1 commands that remove light
}

// A disk can end its term just before or just after a commit.
type disk struct {
	inner, term *store.Term
	steps       atomic.Int32 // until the crash, if above 0
}

func (d *disk) step() error {
	if d.steps.Add(-1) == 0 {
		d.term.Depose(errors.New("crash"))
	}
	return d.term.Err()
}

func (d *disk) Commit(_ context.Context, edits []store.Edit) error {
	if err := d.step(); err != nil {
		return err
	}
	return errors.Join(d.inner.Write(edits...).Wait(), d.step())
}

func (d *disk) Read(_ context.Context, table string) (map[string][]byte, error) {
	return d.inner.Read(table)
}

func (d *disk) Release() { d.inner.Resign() }

func newRig(t *testing.T) *rig {
	r := &rig{T: t, store: store.Memory(), stop: func() {}}
	file := filepath.Join(t.TempDir(), "line.yaml")
	r.must(os.WriteFile(file, []byte(line), 0o600))
	var err error
	r.agents, err = net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	r.must(err)
	r.topo, err = topology.Load(file)
	r.must(err)
	r.lab, err = lab.New(lab.Config{
		Topology: file, CommandTime: emulator.NoDelay, Controllers: []agent.Endpoint{{Address: "tcp:" + r.agents.Addr().String()}},
		Trace: func(m lab.Message) {
			if m.TL1 && m.Down && strings.Contains(m.Text, "DLT-") {
				r.deletes.Add(1)
			}
		},
	})
	r.must(err)
	ended := make(chan error)
	go func() { ended <- r.lab.Run(t.Context()) }()
	t.Cleanup(func() {
		r.stop()
		r.must(errors.Join(r.agents.Close(), <-ended))
	})
	r.restart()
	return r
}

// restart replaces the controller with another on the same store.
func (r *rig) restart() {
	r.stop()
	plan, err := r.topo.Channels.Resolve(dialect.BuiltinPlan)
	r.must(err)
	lightpaths, err := lightpath.New(r.topo, plan, zap.NewNop())
	r.must(err)
	d := new(disk)
	d.inner, err = r.store.Campaign(r.Context(), "")
	r.must(err)
	d.term = store.NewTerm(d.inner.Number(), d)
	g := grooming.New(grooming.Config{
		Topology: r.topo, Lightpaths: lightpaths, Switches: r, Log: zap.NewNop(),
		Transponder: pce.DeepRMSA().Transponder(),
	})
	r.must(errors.Join(g.Recover(d.term), lightpaths.Recover(d.term, false)))
	r.Groomer, r.lightpaths, r.disk = g, lightpaths, d

	ctx, cancel := context.WithCancel(r.Context())
	var wg sync.WaitGroup
	r.stop = func() { lightpaths.Stop(); cancel(); wg.Wait(); lightpaths.Wait(); d.term.Resign() }
	wg.Go(func() {
		select {
		case <-d.term.Lost():
			lightpaths.Stop()
		case <-ctx.Done():
		}
	})
	r.must(r.agents.SetDeadline(time.Now().Add(time.Minute)))
	for range r.lab.Nodes() {
		conn, err := r.agents.Accept()
		r.must(err)
		sw, err := southbound.Accept(ctx, conn, lightpaths.Layout(), nil)
		r.must(err)
		node, err := lightpaths.Admit(sw)
		r.must(err)
		wg.Go(func() {
			lightpaths.Serve(node, sw)
			sw.Close(nil)
			sw.Wait()
		})
	}
	wg.Go(func() { g.Run(ctx) })
}

func (r *rig) Install(_ context.Context, p grooming.LSP) error {
	r.lsps.Store(p.Name, p)
	if r.broken.Load() {
		return errors.New("table full")
	}
	return nil
}

func (r *rig) Remove(_ context.Context, p grooming.LSP) error {
	if r.broken.Load() {
		return errors.New("no answer")
	}
	r.lsps.Delete(p.Name)
	return nil
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) eventually(met func() bool) {
	r.Helper()
	ctx, cancel := context.WithTimeout(r.Context(), time.Minute)
	defer cancel()
	r.must(poll.Until(ctx, func() error {
		if met() {
			return nil
		}
		return fmt.Errorf("the network stays at %q", r.summary())
	}))
}

func (r *rig) order(name string, gbps float64) error {
	_, err := r.Create(r.Context(), grooming.Request{Name: name, From: "A", To: "C", Gbps: gbps})
	return err
}

func (r *rig) summary() string {
	var services []string
	for _, s := range r.List() {
		services = append(services, s.Name+" "+string(s.State))
	}
	lsps, circuits := 0, 0
	for range r.lsps.Range {
		lsps++
	}
	for _, n := range r.lab.Nodes() {
		circuits += len(n.Device.Circuits())
	}
	return fmt.Sprintf("%v lsps=%d lightpaths=%d lit=%t", services, lsps, len(r.lightpaths.List()), circuits > 0)
}

func (r *rig) await(summary string) {
	r.Helper()
	r.eventually(func() bool { return r.summary() == summary })
}

func (r *rig) wantFailure(err error, text string) {
	r.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		r.Fatalf("got %v, want %q", err, text)
	}
}
