package ofswitch

import (
	"context"
	"math"
	"net"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/portemu"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// A rig is a switch, its fabric and an emulated device with the lines 1 to 3,
// joined by pipes so that they can run in a synctest bubble.
type rig struct {
	t           *testing.T
	device      *emulator.ROADM
	sw          *Switch
	controllers *pipeListener
}

func withRig(t *testing.T, p Profile, test func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		r, console := &rig{t: t, controllers: newPipeListener()}, newPipeListener()
		f := r.newFabric(console)
		r.sw = New(Config{DatapathID: 1, Fabric: f, WildcardDelete: math.MaxInt, Log: zap.NewNop()})

		var wg sync.WaitGroup
		t.Cleanup(wg.Wait)
		for _, run := range []func(context.Context) error{
			f.Run,
			func(ctx context.Context) error { return r.device.Serve(ctx, console) },
			func(ctx context.Context) error { return r.sw.Serve(ctx, r.controllers, p) },
		} {
			wg.Go(func() {
				if err := run(t.Context()); err != nil {
					t.Error(err)
				}
			})
		}
		r.must(f.WaitKnown(t.Context()))
		test(r)
	})
}

var cisco = sync.OnceValues(func() (*dialect.Dialect, error) { return dialect.Load("cisco-ons15454") })

func (r *rig) newFabric(console *pipeListener) *fabric.Fabric {
	plan := emulator.Channels32()
	language, err := cisco()
	r.must(err)
	device, err := language.NewDevice("ONS", plan)
	r.must(err)
	hardware := emulator.Config{Name: "ONS", Username: "PROV1", Password: "example#1", Channels: plan, CommandTime: emulator.NoDelay}
	var ports []portemu.Port
	for i, aid := range []string{"LINE-1-1-2", "LINE-1-2-2", "LINE-1-3-2"} {
		n, rx, tx := uint32(i+1), aid+"-RX", aid+"-TX"
		r.must(device.AddPort(dialect.Port{Number: n, Line: true, RX: rx, TX: tx}))
		hardware.Ports = append(hardware.Ports, emulator.Port{Number: n, Line: true, RX: rx, TX: tx})
		ports = append(ports, portemu.Port{Number: n, Name: aid, Line: true})
	}
	r.device, err = emulator.New(hardware)
	r.must(err)
	f, err := fabric.New(fabric.Config{
		Node: portemu.NewNode(plan, ports), Device: device, Username: hardware.Username, Password: hardware.Password,
		Dial:           func(context.Context) (net.Conn, error) { return console.dial(), nil },
		CommandTimeout: time.Hour, AlarmPoll: time.Hour, ReconcileEvery: time.Hour, Log: zap.NewNop(),
	})
	r.must(err)
	return f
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
