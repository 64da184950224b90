package fabric_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/discovery"
	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/portemu"
	"github.com/roadmd/roadmd/tl1/dialect"
)

var (
	plan                  = emulator.Channels32()
	_    discovery.Device = fabric.Tones{}
)

// A node has lines numbered from 1, as many test transmitters numbered from 201,
// and add/drop port 101. Each line is looped back to itself.
type node struct {
	testing.TB
	cfg    fabric.Config
	device *emulator.ROADM
	fabric *fabric.Fabric
	fabric.Tones
	stop, stopDevice func()
}

func newNode(t testing.TB, lines uint32, language string) *node {
	n := &node{TB: t}
	d, err := dialect.Load(language)
	n.must(err)
	n.cfg = fabric.Config{
		Address: "127.0.0.1:0", Username: "U", Password: "P", ID: 7, Log: zap.NewNop(),
		CommandTimeout: time.Minute, AlarmPoll: time.Hour, ReconcileEvery: time.Hour,
		Dial: func(ctx context.Context) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, "tcp", n.cfg.Address)
		},
	}
	n.cfg.Device, err = d.NewDevice("N", plan)
	n.must(err)
	ports := []portemu.Port{{Number: 101}}
	for i := range lines {
		ports = append(ports, portemu.Port{Number: 1 + i, Line: true}, portemu.Port{Number: 201 + i, Transmitter: true})
	}
	hardware := emulator.Config{Name: "N", Username: "U", Password: "P", CommandTime: emulator.NoDelay}
	for _, p := range ports {
		aid := fmt.Sprintf("CHAN-1-%d-", p.Number)
		if p.Line {
			aid = fmt.Sprintf("LINE-%d-2-", p.Number)
		}
		n.must(n.cfg.Device.AddPort(dialect.Port{Number: p.Number, Line: p.Line, RX: aid + "RX", TX: aid + "TX"}))
		hardware.Ports = append(hardware.Ports, emulator.Port{Number: p.Number, Line: p.Line, RX: aid + "RX", TX: aid + "TX", TestTransmitter: p.Transmitter})
	}
	n.cfg.Node = portemu.NewNode(plan, ports)
	n.device, err = emulator.New(hardware)
	n.must(err)
	for i := range lines {
		_, err := emulator.JoinStrand(n.device, 1+i, n.device, 1+i)
		n.must(err)
	}
	n.serve()
	return n
}

func (n *node) serve() {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	n.must(err)
	n.cfg.Address = l.Addr().String()
	n.stopDevice = n.run(func(ctx context.Context) error { return n.device.Serve(ctx, l) })
}

func (n *node) start() *node {
	f, err := fabric.New(n.cfg)
	n.must(err)
	n.fabric, n.Tones, n.stop = f, f.Tones(), n.run(f.Run)
	n.must(f.WaitKnown(n.Context()))
	return n
}

func (n *node) run(part func(context.Context) error) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- part(ctx) }()
	stop = sync.OnceFunc(func() { cancel(); n.must(<-done) })
	n.Cleanup(stop)
	return stop
}

func (n *node) must(err error) { n.Helper(); n.is(err, nil) }

func (n *node) is(err, want error) {
	if n.Helper(); !errors.Is(err, want) {
		n.Fatalf("got error %v, want %v", err, want)
	}
}

func (n *node) light(port uint32, channel int) error {
	return n.Light(n.Context(), tone(port, channel))
}

func (n *node) change(c fabric.Change) error {
	return n.fabric.Change(n.Context(), "test", func(*fabric.State) (fabric.Change, error) { return c, nil })
}

// holds waits until the device has just these cross-connects.
func (n *node) holds(want ...optical.CrossConnect) {
	n.Helper()
	same := func(c emulator.Circuit, x optical.CrossConnect) bool { return c.CrossConnect == x }
	for deadline := time.Now().Add(30 * time.Second); !slices.EqualFunc(n.device.Circuits(), want, same); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			n.Fatalf("the device has %v, want %v", n.device.Circuits(), want)
		}
	}
}

func tone(port uint32, channel int) discovery.Tone {
	return discovery.Tone{Port: port, Wavelength: plan.Channel(channel).Centre}
}

func cross(in, out uint32, channel int) optical.CrossConnect {
	return optical.CrossConnect{In: in, Out: out, Slice: plan.Channel(channel)}
}

func add(x optical.CrossConnect) fabric.Change {
	return fabric.Change{Add: []fabric.Circuit{{CrossConnect: x, Owner: "mapping"}}}
}

const cisco = "cisco-ons15454"

// unlabelled returns a dialect like Cisco's that keeps no labels.
func unlabelled(t *testing.T) string {
	text, err := os.ReadFile("../../../tl1/dialect/builtin/" + cisco + ".yaml")
	path := filepath.Join(t.TempDir(), "bare.yaml")
	if err = errors.Join(err, os.WriteFile(path, []byte(strings.ReplaceAll(string(text), ":CKTID={label}", "")), 0o600)); err != nil {
		t.Fatal(err)
	}
	return path
}

// round lights a tone on each line, reads them all, and puts them out.
func (n *node) round(lines uint32) {
	var want []discovery.Tone
	for port := uint32(1); port <= lines; port++ {
		n.must(n.light(port, 3))
		want = append(want, tone(port, 3))
	}
	if got, err := n.Arriving(n.Context()); err != nil || !slices.Equal(got, want) {
		n.Fatalf("arriving: %v, %v; want %v", got, err, want)
	}
	for _, t := range want {
		n.must(n.PutOut(n.Context(), t))
	}
}

func TestTonesCostNoRetrievalOfCircuits(t *testing.T) {
	n := newNode(t, 50, cisco).start()
	before := n.device.Count("RTRV-OCHNC")
	n.round(50)
	n.round(50)
	n.must(n.PutOut(t.Context(), tone(1, 3)))
	n.holds()
	if more := n.device.Count("RTRV-OCHNC") - before; more > 0 {
		t.Errorf("%d retrievals", more)
	}
}

func BenchmarkRoundOf50Tones(b *testing.B) {
	for n := newNode(b, 50, cisco).start(); b.Loop(); {
		n.round(50)
	}
}

func TestToneRefusals(t *testing.T) {
	n := newNode(t, 2, cisco)
	n.must(n.device.Connect(cross(1, 2, 1), "theirs"))
	n.start()
	n.must(n.change(add(cross(2, 101, 2))))
	n.must(n.change(fabric.Change{Lock: []fabric.Lock{{Port: 2, Slice: plan.Channel(3)}}}))
	n.is(n.light(1, 1), fabric.ErrClash) // It only receives there.
	n.is(n.light(2, 1), fabric.ErrClash)
	n.is(n.light(2, 2), fabric.ErrClash)
	n.is(n.light(2, 3), fabric.ErrLocked)
	n.is(n.light(101, 4), portemu.ErrNoOutput)
	n.is(n.Light(t.Context(), discovery.Tone{Port: 1, Wavelength: 1}), portemu.ErrWavelength)
	if got := n.Sendable(); len(got) != 2 || len(got[1]) != 31 || len(got[2]) != 29 {
		t.Errorf("sendable: %v", got)
	}
	n.must(n.light(1, 4))
	n.is(n.light(1, 4), fabric.ErrClash)
	n.must(n.light(1, 5))
	n.is(n.light(1, 6), fabric.ErrNoTransmitter)
	n.holds(cross(1, 2, 1), cross(2, 101, 2), cross(201, 1, 4), cross(202, 1, 5))
}

func TestCircuitWinsOverTone(t *testing.T) {
	for _, x := range []optical.CrossConnect{cross(101, 1, 1), cross(1, 101, 1)} {
		n := newNode(t, 2, cisco).start()
		n.must(n.light(1, 1))
		n.must(n.light(1, 2))
		n.must(n.change(add(x)))
		n.must(n.PutOut(t.Context(), tone(1, 1)))
		n.holds(cross(202, 1, 2), x)
	}
}

func TestTransmittersAreNotPorts(t *testing.T) {
	n := newNode(t, 1, cisco).start()
	n.is(n.change(add(cross(201, 1, 1))), portemu.ErrNoInput)
	n.is(n.change(add(cross(1, 201, 1))), portemu.ErrNoOutput)
	n.must(n.light(1, 1))
	n.is(n.change(fabric.Change{Remove: []optical.CrossConnect{cross(201, 1, 1)}}), fabric.ErrNotOurs)
	if _, shown := n.cfg.Node.Port(201); shown || len(n.cfg.Node.Ports()) != 2 {
		t.Errorf("ports: %v", n.cfg.Node.Ports())
	}
}

func TestNoToneIsLeft(t *testing.T) {
	faulty := func(n *node, verb string, fault emulator.Fault) {
		var once sync.Once
		n.device.Intercept(func(c emulator.Command) (f emulator.Fault) {
			if c.Verb == verb {
				once.Do(func() { f = fault })
			}
			return f
		})
	}
	for name, happen := range map[string]func(*node){
		"lease": func(n *node) {
			n.cfg.ToneLease = 20 * time.Millisecond
			n.must(n.start().light(1, 1))
			n.must(n.light(2, 1))
		},
		"stop": func(n *node) {
			n.must(n.start().light(1, 1))
			n.stop()
		},
		"kill": func(n *node) {
			n.must(n.start().light(1, 1))
			n.stopDevice()
			n.stop()
			n.holds(cross(101, 1, 9), cross(201, 1, 1))
			n.serve()
			n.start()
		},
		"reply lost": func(n *node) {
			faulty(n, "ENT-OCHNC", emulator.Fault{CloseAfter: true})
			if n.start().light(1, 1) == nil {
				n.Error("lit with no reply")
			}
		},
		"removal refused": func(n *node) {
			faulty(n, "DLT-OCHNC", emulator.Fault{Deny: "SROF"})
			n.must(n.start().light(1, 1))
			n.is(n.PutOut(n.Context(), tone(1, 1)), fabric.ErrRefused)
		},
	} {
		for _, language := range []string{cisco, unlabelled(t)} {
			t.Run(name+"/"+filepath.Base(language), func(t *testing.T) {
				t.Parallel()
				n, traffic := newNode(t, 2, language), cross(101, 1, 9)
				n.must(n.device.Connect(traffic, "theirs"))
				happen(n)
				n.holds(traffic)
			})
		}
	}
}

func TestReadOnlyTouchesNoTone(t *testing.T) {
	n := newNode(t, 2, cisco)
	n.cfg.ReadOnly = true
	n.must(n.device.Connect(cross(201, 1, 1), "roadmd-7-tone"))
	n.is(n.start().light(2, 1), fabric.ErrReadOnly)
	n.must(n.PutOut(t.Context(), tone(1, 1)))
	if got := n.Transmitters(); got != 0 {
		t.Errorf("%d transmitters", got)
	}
	n.stop()
	n.holds(cross(201, 1, 1))
}
