package pcep

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"net/netip"
	"slices"
	"sync"
	"testing"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/grooming"
	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/internal/pcep"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/optical"
)

var ends = pcep.EndPoints{Source: netip.MustParseAddr("10.0.0.1"), Destination: netip.MustParseAddr("10.0.0.2")}

// network has services that the test sets. Its Create fails with what the test sends.
type network struct {
	grooming.Services
	creating chan context.Context
	outcome  chan error

	mu      sync.Mutex
	list    []grooming.Service
	changed chan struct{}
}

func (n *network) Create(ctx context.Context, _ grooming.Request) (grooming.Service, error) {
	n.creating <- ctx
	return grooming.Service{}, <-n.outcome
}

func (n *network) List() []grooming.Service {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.list
}

func (n *network) Changed() <-chan struct{} {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.changed
}

func (n *network) set(list ...grooming.Service) {
	n.mu.Lock()
	defer n.mu.Unlock()
	close(n.changed)
	n.list, n.changed = list, make(chan struct{})
}

func must[T any](v T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

// start returns the network, and a way to open sessions.
func start(t *testing.T) (*network, func() (*pcep.Session, error)) {
	topo := must(topology.Load("testbed"))(t)
	if err := topo.SupplyPacketNodes(); err != nil {
		t.Fatal(err)
	}
	topo.PacketNodes = topo.PacketNodes[:2]
	plan := must(optical.PlanSpec{First: 193_006_250 * optical.MHz, Spacing: optical.SlotStep, Count: 8}.Resolve(nil))(t)
	n := &network{changed: make(chan struct{}), creating: make(chan context.Context, 1), outcome: make(chan error, 1)}
	server := New(n, topo, plan, zap.NewNop())
	l := must(net.Listen("tcp", "127.0.0.1:0"))(t)
	var wg sync.WaitGroup
	t.Cleanup(func() { l.Close(); wg.Wait() })
	return n, func() (*pcep.Session, error) {
		near, far := must(net.Dial("tcp", l.Addr().String()))(t), must(l.Accept())(t)
		t.Cleanup(func() { near.Close() })
		wg.Go(func() { server.Serve(t.Context(), far) })
		return pcep.Start(t.Context(), near, pcep.Stateful())
	}
}

func exchange(t *testing.T, s *pcep.Session, m pcep.Message) []pcep.Object {
	t.Helper()
	if err := s.Send(m); err != nil {
		t.Fatal(err)
	}
	return must(s.Receive())(t).Objects
}

func TestErrors(t *testing.T) {
	n, open := start(t)
	s := must(open())(t)
	must(s.Receive())(t)
	rp, srp, lsp := pcep.RP{ID: 1}, pcep.SRP{ID: 2}, pcep.LSP{Name: "a"}
	check := func(want pcep.Code, kind pcep.Type, objects ...pcep.Object) {
		t.Helper()
		answer := exchange(t, s, pcep.New(kind, objects...))
		if got, _ := pcep.Find[pcep.Error](answer); got.Code != want {
			t.Errorf("%v: got %v, want %v", objects, answer, pcep.Error{Code: want})
		}
		if len(objects) > 0 && (objects[0] == rp || objects[0] == srp) && answer[0] != objects[0] {
			t.Errorf("%v does not name its request %v", answer, objects[0])
		}
	}
	check(pcep.MissingRP, pcep.TypeRequest, ends)
	check(pcep.MissingEndPoints, pcep.TypeRequest, rp)
	check(pcep.UnknownClass, pcep.TypeRequest, rp, ends, pcep.Unknown{Class: 200, Type: 1, Mandatory: true})
	check(pcep.UnsupportedClass, pcep.TypeRequest, pcep.Unknown{Class: 11, Type: 1, Mandatory: true}, rp, ends)
	check(pcep.UnsupportedType, pcep.TypeRequest, rp, pcep.Unknown{Class: 4, Type: 2, Body: make([]byte, 32)})
	check(pcep.UnsupportedParameter, pcep.TypeRequest, rp, ends, pcep.Metric{Bound: true})
	check(pcep.UnsupportedParameter, pcep.TypeRequest, rp, ends, pcep.Bandwidth(math.NaN()))
	check(pcep.UnsupportedSetup, pcep.TypeRequest, pcep.RP{ID: 1, SetupType: 1}, ends)
	check(pcep.MissingSRP, pcep.TypeInitiate, lsp, ends)
	check(pcep.MissingLSP, pcep.TypeInitiate, srp, ends)
	check(pcep.MissingName, pcep.TypeInitiate, srp, pcep.LSP{}, ends)
	check(pcep.NonZeroLSP, pcep.TypeInitiate, srp, pcep.LSP{ID: 1, Name: "a"}, ends)
	check(pcep.UnacceptableLSP, pcep.TypeInitiate, srp, lsp, ends, pcep.ERO{pcep.Router{ID: ends.Source}})
	check(pcep.UnknownLSP, pcep.TypeInitiate, pcep.SRP{ID: 3, Remove: true}, pcep.LSP{})
	check(pcep.NotCapable, pcep.TypeUpdate, srp, lsp)
	for reason, code := range map[lightpath.Reason]pcep.Code{
		grooming.NameTaken: pcep.NameInUse, grooming.SwitchFailed: pcep.SignallingError, lightpath.Invalid: pcep.UnacceptableLSP,
	} {
		n.outcome <- &lightpath.Error{Reason: reason}
		check(code, pcep.TypeInitiate, srp, lsp, ends)
		<-n.creating
	}
	for range maxUnknown - 1 {
		check(pcep.NotCapable, 99)
	}
	if err := s.Send(pcep.New(99)); err != nil {
		t.Fatal(err)
	}
	if m, err := s.Receive(); !slices.Contains(m.Objects, pcep.Object(pcep.CloseUnknownMessages)) {
		t.Errorf("got %v, %v; want a Close", m, err)
	}
}

func TestReports(t *testing.T) {
	n, open := start(t)
	video := grooming.Service{ID: 7, Name: "video", From: "ROADM1", To: "ROADM2", Gbps: 10, State: lightpath.Up, Hops: []grooming.Hop{{
		Label: 16, Link: grooming.VirtualLink{
			A: grooming.End{RouterID: ends.Source, AddDrop: []uint32{101}}, B: grooming.End{RouterID: ends.Destination, AddDrop: []uint32{102}},
			Route: []string{"ROADM1", "ROADM3", "ROADM2"}, Channel: 2, Slots: 3,
		},
	}}}
	n.set(video)
	s := must(open())(t)
	expect := func(want string) {
		t.Helper()
		m := must(s.Receive())(t)
		lsp, _ := pcep.Find[pcep.LSP](m.Objects)
		p := pcep.FindPath(m.Objects)
		if got := fmt.Sprintf("%d %v sync=%t remove=%t %v %v", lsp.ID, lsp.State, lsp.Sync, lsp.Remove, p.Client, p.Servers); got != want {
			t.Fatalf("got  %s\nwant %s", got, want)
		}
	}
	// Slots 2 to 4 are centred on 193.03125 THz.
	const routes = "[10.0.0.1 (label 16) 10.0.0.2] [[10.0.0.1:101 (n=-11 m=3) 0.0.0.3 (n=-11 m=3) 10.0.0.2:102]]"
	expect("7 up sync=true remove=false " + routes)
	expect("0 down sync=false remove=false [] []")
	n.set(video)
	video.State = lightpath.Down
	n.set(video)
	expect("7 down sync=false remove=false " + routes)
	n.set()
	expect("7 down sync=false remove=true [] []")
}

func TestRequestOutlivesSession(t *testing.T) {
	n, open := start(t)
	defer close(n.outcome)
	s := must(open())(t)
	if err := s.Send(pcep.New(pcep.TypeInitiate, pcep.SRP{ID: 1}, pcep.LSP{Name: "a"}, ends)); err != nil {
		t.Fatal(err)
	}
	ctx := <-n.creating
	s.Close(pcep.CloseUnexplained)
	if ctx.Done() != t.Context().Done() {
		t.Error("the request can end before the server does")
	}
}

func TestSessionLimit(t *testing.T) {
	_, open := start(t)
	for range maxSessions {
		must(open())(t)
	}
	_, err := open()
	if e, _ := errors.AsType[pcep.Error](err); e.Code != pcep.UnacceptableSession {
		t.Errorf("got %v, want a refusal", err)
	}
}
