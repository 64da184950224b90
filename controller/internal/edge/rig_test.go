package edge

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"reflect"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap/zaptest"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/internal/topology"
)

const (
	client, trunk = 1, 2
	setUpTime     = 200 * time.Millisecond
)

var testLink = topology.PacketLink{
	A:           topology.PacketEnd{Switch: 0xa, ClientPort: client, TrunkPort: trunk, Node: "A", AddDrop: 101},
	B:           topology.PacketEnd{Switch: 0xb, ClientPort: client, TrunkPort: trunk, Node: "B", AddDrop: 102},
	IdleTimeout: time.Minute,
}

// A rig is one packet link with scripted switches, and stands in for the
// lightpath service. Each of its steps returns once everything is at rest.
type rig struct {
	t       *testing.T
	service *Service
	a, b    *fakeSwitch

	mu      sync.Mutex // guards the switches too
	lit     []lightpath.Status
	gone    chan struct{}
	blocked bool
	creates int
}

func withRig(t *testing.T, test func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{t: t, gone: make(chan struct{})}
		r.service = New([]topology.PacketLink{testLink}, r, zaptest.NewLogger(t))
		go r.service.Run(t.Context())
		r.a, r.b = r.newSwitch(0xa), r.newSwitch(0xb)
		test(r)
	})
}

func (r *rig) locked(do func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	do()
}

func (r *rig) List() (list []lightpath.Status) {
	r.locked(func() { list = r.lit })
	return list
}

func (r *rig) Create(_ context.Context, q lightpath.Request) (lightpath.Status, error) {
	time.Sleep(setUpTime)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.creates++
	if r.blocked || !reflect.DeepEqual(q, lightpath.Request{From: "A", FromPort: 101, To: "B", ToPort: 102, Owner: owner}) {
		return lightpath.Status{}, errors.New("blocked")
	}
	r.lit = append(r.lit, lightpath.Status{ID: fmt.Sprint(r.creates)})
	return r.lit[len(r.lit)-1], nil
}

func (r *rig) Delete(context.Context, string) error {
	r.locked(func() { r.lit = nil })
	return nil
}

func (r *rig) AwaitRelease(ctx context.Context, _ string) error {
	select {
	case <-r.gone:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// want lets time pass, and then checks the totals of both switches.
func (r *rig) want(state string) {
	r.t.Helper()
	time.Sleep(time.Hour)
	r.mu.Lock()
	defer r.mu.Unlock()
	got := fmt.Sprintf("asked %d, lit %d, flows %d, sent %d", r.creates, len(r.lit), len(r.a.flows)+len(r.b.flows), r.a.sent+r.b.sent)
	if got != state {
		r.t.Fatalf("got %s; want %s", got, state)
	}
}

type fakeSwitch struct {
	*rig
	id     uint64
	sock   net.Conn
	flows  map[uint32]uint64 // cookies, by in_port
	sent   int
	refuse bool
}

func (r *rig) newSwitch(id uint64) *fakeSwitch {
	s := &fakeSwitch{rig: r, id: id, flows: map[uint32]uint64{}}
	s.connect()
	return s
}

func (s *fakeSwitch) connect() {
	ours, theirs := net.Pipe()
	s.sock = ours
	go s.service.Serve(s.t.Context(), theirs)
	replies := make(chan []byte, 100) // A pipe has no buffer of its own.
	go func() {
		for frame := range replies {
			_, _ = ours.Write(frame)
		}
	}()
	go func() {
		defer close(replies)
		for frame, err := openflow.ReadFrame(ours); err == nil; frame, err = openflow.ReadFrame(ours) {
			if reply := s.handle(frame); reply != nil {
				replies <- s.marshal(frame.XID(), reply)
			}
		}
	}()
	synctest.Wait()
}

func (s *fakeSwitch) marshal(xid uint32, m openflow.Message) []byte {
	frame, err := openflow.Marshal(openflow.V13, xid, m)
	if err != nil {
		s.t.Error(err)
	}
	return frame
}

func (s *fakeSwitch) handle(frame openflow.Frame) openflow.Message {
	s.mu.Lock()
	defer s.mu.Unlock()
	m, _ := openflow.Parse(frame)
	switch m := m.(type) {
	case *openflow.Hello:
		return m
	case *openflow.FeaturesRequest:
		return &openflow.FeaturesReply{DatapathID: s.id}
	case *openflow.BarrierRequest:
		return &openflow.BarrierReply{}
	case *openflow.PacketOut:
		if s.sent++; len(s.lit) == 0 {
			s.t.Error("a packet was sent into the dark")
		}
	case *openflow.FlowMod:
		switch in, _ := m.Match.InPort(); {
		case m.Priority == missPriority:
		case m.Command == openflow.FlowDeleteStrict:
			if (s.flows[in]^m.Cookie)&m.CookieMask == 0 {
				delete(s.flows, in)
			}
		case s.refuse:
			return openflow.NewError(openflow.ErrTableFull, frame)
		case len(s.lit) == 0:
			s.t.Error("a flow was added before its light")
		default:
			s.flows[in] = m.Cookie
		}
	}
	return nil
}

func (s *fakeSwitch) send(m openflow.Message) {
	if _, err := s.sock.Write(s.marshal(0, m)); err != nil {
		s.t.Fatal(err)
	}
	synctest.Wait()
}

func (s *fakeSwitch) packet(in uint32) {
	s.send(&openflow.PacketIn{BufferID: openflow.NoBuffer, Match: openflow.Match{openflow.InPort(in)}, Data: []byte("frame")})
}

// remove removes the flows from some ports, or from all, and returns their cookies.
func (s *fakeSwitch) remove(ports ...uint32) (cookies []uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if ports == nil {
		ports = slices.Collect(maps.Keys(s.flows))
	}
	for _, in := range ports {
		cookies = append(cookies, s.flows[in])
		delete(s.flows, in)
	}
	return cookies
}

func (s *fakeSwitch) announce(reason openflow.RemovedReason, cookies []uint64) {
	for _, cookie := range cookies {
		s.send(&openflow.FlowRemoved{Reason: reason, Cookie: cookie})
	}
}

func (s *fakeSwitch) idle(ports ...uint32) {
	s.announce(openflow.RemovedIdleTimeout, s.remove(ports...))
}
