package mpls

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap/zaptest"

	"github.com/roadmd/roadmd/controller/internal/grooming"
	"github.com/roadmd/roadmd/internal/dpid"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/internal/topology"
)

// A table is a switch. Its flows are keyed by match.
type table struct {
	mu     sync.Mutex
	flows  map[string]*openflow.FlowMod
	refuse bool
}

func (s *table) Apply(messages ...openflow.Message) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, m := range messages {
		switch m := m.(*openflow.FlowMod); {
		case m.Command == openflow.FlowDelete:
			maps.DeleteFunc(s.flows, func(_ string, f *openflow.FlowMod) bool { return (f.Cookie^m.Cookie)&m.CookieMask == 0 })
		case s.refuse:
			return &openflow.Error{Code: openflow.ErrTableFull}
		default:
			s.flows[m.Match.String()] = m
		}
	}
	return nil
}

// A rig is the switches of A, B and C, in a line.
type rig struct {
	*Fabric
	t      *testing.T
	tables [3]*table
	stop   context.CancelFunc
}

func withRig(t *testing.T, test func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{t: t}
		for i := range r.tables {
			r.tables[i] = &table{flows: map[string]*openflow.FlowMod{}}
		}
		r.start()
		test(r)
	})
}

func (r *rig) start(recorded ...grooming.LSP) {
	r.Fabric = New([]topology.Client{{Node: "C", Prefix: netip.MustParsePrefix("192.0.2.0/24")}}, zaptest.NewLogger(r.t))
	var ctx context.Context
	ctx, r.stop = context.WithCancel(r.t.Context())
	go r.Run(ctx, func() []grooming.LSP { return recorded })
	for i, s := range r.tables {
		r.connected(dpid.ID(i+1), s)
	}
	synctest.Wait()
}

// lsp runs from A to C, with labels from 100 times its id.
func lsp(id uint32) grooming.LSP {
	type side = grooming.Side
	l, router := 100*id, netip.MustParseAddr("10.0.0.1")
	return grooming.LSP{ID: id, Hops: []grooming.LSPHop{
		{Node: "A", Switch: 1, In: side{Port: 1}, Out: side{Port: 2, Send: l, Receive: l + 1}, RouterID: router},
		{Node: "B", Switch: 2, In: side{Port: 3, Receive: l, Send: l + 1}, Out: side{Port: 4, Send: l + 2, Receive: l + 3}},
		{Node: "C", Switch: 3, In: side{Port: 5, Receive: l + 2, Send: l + 3}, Out: side{Port: 6}},
	}}
}

func (r *rig) must(do func(context.Context, grooming.LSP) error, id uint32) {
	r.t.Helper()
	if err := do(r.t.Context(), lsp(id)); err != nil {
		r.t.Fatal(err)
	}
}

// want lets time pass, and then counts the flows of each LSP at each switch.
func (r *rig) want(state string) {
	r.t.Helper()
	time.Sleep(5 * holdOff)
	var counts []map[uint32]int
	for _, s := range r.tables {
		count := map[uint32]int{}
		s.mu.Lock()
		for _, f := range s.flows {
			count[uint32(f.Cookie)]++
		}
		s.mu.Unlock()
		counts = append(counts, count)
	}
	if got := strings.ReplaceAll(fmt.Sprint(counts), "map", ""); got != state {
		r.t.Fatalf("got flows %s, want %s", got, state)
	}
}

// wipe empties a switch, and says whether it takes flows from now on.
func (s *table) wipe(refuse bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.flows)
	s.refuse = refuse
}

const (
	none  = "[[] [] []]"
	whole = "[[1:4] [1:2] [1:4]]"
)

func TestPushSwapAndPop(t *testing.T) {
	withRig(t, func(r *rig) {
		r.must(r.Install, 1)
		r.want(whole)
		var all strings.Builder
		for _, s := range r.tables {
			for match, f := range s.flows {
				actions, _ := openflow.Actions(f.Instructions)
				fmt.Fprintln(&all, match, actions)
			}
		}
		for _, want := range []string{
			"192.0.2.0/255.255.255.0 [action19:8847 set:mpls_label=100 set:mpls_tc=0 output:2]",
			"in_port=3,eth_type=0x8847,mpls_label=100 [set:mpls_label=102 output:4]",
			"in_port=5,eth_type=0x8847,mpls_label=102,mpls_tc=0,mpls_bos=1 [action20:0800 output:6]",
			"10.0.0.1/255.255.255.255 [action19:8847 set:mpls_label=103 set:mpls_tc=6 output:5]",
			"in_port=4,eth_type=0x8847,mpls_label=103 [set:mpls_label=101 output:3]",
			"in_port=2,eth_type=0x8847,mpls_label=101,mpls_tc=6,mpls_bos=1 [action20:0806 output:1]",
		} {
			if !strings.Contains(all.String(), want) {
				t.Errorf("no flow has %s:\n%s", want, &all)
			}
		}
	})
}

func TestOldestCarriesTheTraffic(t *testing.T) {
	withRig(t, func(r *rig) {
		r.must(r.Install, 2)
		r.must(r.Install, 1)
		r.want("[[1:2 2:4] [1:2 2:2] [1:2 2:4]]")
		r.must(r.Remove, 2)
		r.want(whole)
		r.must(r.Remove, 1)
		r.want(none)
	})
}

func TestRefusalInTransitLabelsNoPacket(t *testing.T) {
	withRig(t, func(r *rig) {
		r.tables[1].wipe(true)
		if err := r.Install(t.Context(), lsp(1)); !errors.Is(err, openflow.ErrTableFull) {
			t.Fatalf("got %v, want the refusal", err)
		}
		r.want("[[1:2] [] []]")
		r.must(r.Remove, 1)
		r.want(none)
	})
}

func TestRemoveFailsWhileASwitchIsAway(t *testing.T) {
	withRig(t, func(r *rig) {
		r.must(r.Install, 1)
		r.locked(func() { delete(r.conns, 2) })
		if err := r.Remove(t.Context(), lsp(1)); err == nil || !strings.Contains(err.Error(), "of B is not connected") {
			t.Fatalf("got %v, want B to be missed", err)
		}
		r.connected(2, r.tables[1])
		r.want("[[] [1:2] []]")
		r.must(r.Remove, 1)
		r.want(none)
	})
}

func TestRepair(t *testing.T) {
	withRig(t, func(r *rig) {
		r.must(r.Install, 1)
		r.want(whole)
		r.tables[0].wipe(true)
		r.connected(1, r.tables[0])
		r.want("[[] [1:2] [1:4]]")
		r.tables[0].wipe(false)
		r.want(whole)

		r.tables[1].wipe(false)
		r.Received(2, &openflow.FlowRemoved{Cookie: cookie(1)})
		r.want(whole)
	})
}

func TestFlowsOutlastTheController(t *testing.T) {
	withRig(t, func(r *rig) {
		r.must(r.Install, 1)
		r.stop()
		r.start()
		r.want(whole)

		r.stop()
		r.tables[2].wipe(false)
		r.start(lsp(1))
		r.want(whole)
		r.must(r.Remove, 1)
		r.want(none)
	})
}
