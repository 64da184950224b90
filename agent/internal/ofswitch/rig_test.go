package ofswitch

import (
	"context"
	"fmt"
	"math"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/agent/internal/store"
	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/portemu"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// A rig is a switch, its fabric and an emulated device with the lines 1 to 3,
// joined by pipes so that they can run in a synctest bubble.
type rig struct {
	t *testing.T
	// A tweak edits these.
	hardware emulator.Config
	language *dialect.Dialect
	settings fabric.Config
	pairs    bool
	stateDir string

	profile     Profile
	device      *emulator.ROADM
	console     *pipeListener
	sw          *Switch
	controllers *pipeListener
	stop        func()
}

func withRig(t *testing.T, p Profile, test func(*rig), tweaks ...func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{t: t, profile: p, console: newPipeListener()}
		r.hardware = emulator.Config{
			Name: "ONS", Username: "PROV1", Password: "example#1", Channels: emulator.Channels32(), CommandTime: emulator.NoDelay,
		}
		for i, aid := range []string{"LINE-1-1-2", "LINE-1-2-2", "LINE-1-3-2"} {
			r.hardware.Ports = append(r.hardware.Ports, emulator.Port{Number: uint32(i + 1), Line: true, RX: aid + "-RX", TX: aid + "-TX"})
		}
		r.settings = fabric.Config{
			Username: r.hardware.Username, Password: r.hardware.Password,
			Dial:           func(context.Context) (net.Conn, error) { return r.console.dial(), nil },
			CommandTimeout: time.Hour, AlarmPoll: time.Hour, ReconcileEvery: time.Hour, Log: zap.NewNop(),
		}
		var err error
		r.language, err = cisco()
		r.must(err)
		for _, tweak := range tweaks {
			tweak(r)
		}
		r.device, err = emulator.New(r.hardware)
		r.must(err)
		r.run(func(ctx context.Context) error { return r.device.Serve(ctx, r.console) })
		r.start()
		test(r)
	})
}

var cisco = sync.OnceValues(func() (*dialect.Dialect, error) { return dialect.Load("cisco-ons15454") })

// run runs the parts until stop is called or the test ends.
func (r *rig) run(parts ...func(context.Context) error) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var wg sync.WaitGroup
	for _, part := range parts {
		wg.Go(func() {
			if err := part(ctx); err != nil {
				r.t.Error(err)
			}
		})
	}
	stop = func() { cancel(); wg.Wait() }
	r.t.Cleanup(stop)
	return stop
}

// start runs a new switch and fabric, and waits until they have read the device.
func (r *rig) start() {
	cfg := r.settings
	var err error
	cfg.Device, err = r.language.NewDevice(r.hardware.Name, r.hardware.Channels)
	r.must(err)
	var ports []portemu.Port
	for _, p := range r.hardware.Ports {
		r.must(cfg.Device.AddPort(dialect.Port{Number: p.Number, Line: true, RX: p.RX, TX: p.TX}))
		ports = append(ports, portemu.Port{Number: p.Number, Name: p.RX, Line: true})
	}
	cfg.Node = portemu.NewNode(r.hardware.Channels, ports)
	if r.stateDir != "" {
		cfg.Store, err = store.Open(r.stateDir, 1, cfg.Log)
		r.must(err)
	}
	f, err := fabric.New(cfg)
	r.must(err)
	sw := New(Config{DatapathID: 1, Fabric: f, WildcardDelete: math.MaxInt, PairFlows: r.pairs, Log: cfg.Log})
	controllers := newPipeListener()
	stop := r.run(f.Run, func(ctx context.Context) error { return sw.Serve(ctx, controllers, r.profile) })
	r.sw, r.controllers, r.stop = sw, controllers, func() {
		if stop(); cfg.Store != nil {
			r.must(cfg.Store.Close())
		}
	}
	r.t.Cleanup(r.stop)
	r.must(f.WaitKnown(r.t.Context()))
}

func (r *rig) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

// dial returns a controller that is past the handshake, and its pipe.
func (r *rig) dial(v openflow.Version) (*oftest.Conn, net.Conn) {
	r.t.Helper()
	nc := r.controllers.dial()
	c := oftest.New(r.t, nc, v)
	c.Hello()
	r.must(nc.SetDeadline(time.Time{}))
	return c, nc
}

// connected counts the controllers, once the switch has nothing more to do.
func (r *rig) connected() int {
	synctest.Wait()
	r.sw.mu.Lock()
	defer r.sw.mu.Unlock()
	return len(r.sw.conns)
}

func addFlow(in, out uint32) *openflow.FlowMod {
	return openflow.NewFlowMod(openflow.FlowAdd, 100, openflow.Match{openflow.InPort(in)}, &openflow.Output{Port: out})
}

func deleteFlow(in uint32) *openflow.FlowMod {
	return openflow.NewFlowMod(openflow.FlowDelete, 100, openflow.Match{openflow.InPort(in)})
}

const commandTime = 60 * time.Millisecond

// These are tweaks.
func slow(r *rig)       { r.hardware.CommandTime = commandTime }
func keepsState(r *rig) { r.stateDir = r.t.TempDir() }

// ciena is a tweak, for a device that keeps no label and takes seven commands at once.
func ciena(r *rig) {
	var err error
	r.language, err = dialect.Load("ciena-cpl")
	r.must(err)
	r.hardware.Vendor, r.hardware.Channels = emulator.Ciena, emulator.Channels88()
	for i := range r.hardware.Ports {
		p := &r.hardware.Ports[i]
		p.RX, p.TX = fmt.Sprintf("OPTMON-1-%d-17", p.Number), fmt.Sprintf("OPTMON-1-%d-18", p.Number)
	}
	keepsState(r)
}

// record returns a function that gives the changes that have reached the device
// since its last call, as ENT, ENT2 for two-way, or DLT. fault may be nil.
func (r *rig) record(fault func(kind string) emulator.Fault) (sent func() string) {
	var mu sync.Mutex
	var kinds []string
	r.device.Intercept(func(c emulator.Command) (f emulator.Fault) {
		kind, _, _ := strings.Cut(c.Verb, "-")
		if strings.Contains(c.Text, "2WAY") {
			kind += "2"
		}
		mu.Lock()
		defer mu.Unlock()
		if strings.HasPrefix(kind, "ENT") || kind == "DLT" {
			kinds = append(kinds, kind)
		}
		if fault != nil {
			f = fault(kind)
		}
		return f
	})
	return func() string {
		synctest.Wait()
		mu.Lock()
		defer mu.Unlock()
		defer func() { kinds = nil }()
		return strings.Join(kinds, " ")
	}
}

// expect checks that the flows, and the directions that the device has lit, are want.
func (r *rig) expect(c *oftest.Conn, want ...string) {
	r.t.Helper()
	var flows, lit []string
	for _, f := range c.Flows() {
		in, _ := f.Match.InPort()
		out, _, _ := outputOf(f.Instructions)
		flows = append(flows, fmt.Sprintf("%d>%d", in, out))
	}
	for _, x := range r.device.Circuits() {
		channel, _ := r.hardware.Channels.Find(x.Slice.Centre)
		in, out := x.In*1000+uint32(channel), x.Out*1000+uint32(channel)
		if lit = append(lit, fmt.Sprintf("%d>%d", in, out)); x.TwoWay {
			lit = append(lit, fmt.Sprintf("%d>%d", out, in))
		}
	}
	sorted := func(all []string) string { return strings.Join(slices.Sorted(slices.Values(all)), " ") }
	r.same("flows", sorted(flows), sorted(want))
	r.same("lit", sorted(lit), sorted(want))
}

func (r *rig) same(what string, got, want any) {
	r.t.Helper()
	if got != want {
		r.t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

type pipeListener struct {
	conns  chan net.Conn
	closed chan struct{}
	once   sync.Once
}

func newPipeListener() *pipeListener {
	return &pipeListener{conns: make(chan net.Conn), closed: make(chan struct{})}
}

func (l *pipeListener) dial() net.Conn {
	near, far := net.Pipe()
	select {
	case l.conns <- far:
	case <-l.closed:
		far.Close()
	}
	return near
}

func (l *pipeListener) Accept() (net.Conn, error) {
	select {
	case nc := <-l.conns:
		return nc, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *pipeListener) Close() error {
	l.once.Do(func() { close(l.closed) })
	return nil
}

func (*pipeListener) Addr() net.Addr { return &net.UnixAddr{Name: "pipe"} }
