package lightpath

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/store"
	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/optical"
)

// twoNodes has 40 channels or slots from first up.
func twoNodes(t testing.TB, flexible bool, first optical.Frequency) *Service {
	ports := []topology.AddDrop{{Number: 101}}
	topo := &topology.Topology{
		Flexible: flexible,
		Nodes:    []topology.Node{{Name: "A", DatapathID: 1, AddDrop: ports}, {Name: "B", DatapathID: 2, AddDrop: ports}},
		Links:    []topology.Link{{A: topology.End{Node: 0, Port: 1}, B: topology.End{Node: 1, Port: 1}, Km: 80}},
	}
	plan, err := optical.PlanSpec{First: first, Spacing: spacing, Count: 40}.Resolve(nil)
	if err != nil {
		t.Fatal(err)
	}
	s, err := New(topo, plan, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	return s
}

const (
	spacing = 12_500 * optical.MHz
	lowest  = optical.GridAnchor + spacing/2
)

// recordOn returns the record of a lightpath that is up on a channel.
func recordOn(t testing.TB, s *Service, channel int) []byte {
	s.db.SetAway(0, false)
	s.db.SetAway(1, false)
	path, err := s.db.Compute(pce.Request{To: pce.Terminal{Node: 1}, Channel: channel})
	if err != nil {
		t.Fatal(err)
	}
	lp := &lightpath{path: path, established: true, proven: true, kept: keep(Request{From: "A", To: "B", Channel: channel})}
	for i, h := range path.Hops {
		lp.connects = append(lp.connects, &crossConnect{hop: h, cookie: 1<<62 + uint64(i)})
	}
	return encode(s.record(lp))
}

// recovered returns what s lists after it has found one record.
func recovered(t *testing.T, s *Service, data []byte) Status {
	term, err := store.Memory().Campaign(t.Context(), "")
	if err == nil {
		err = term.Write(store.Edit{Table: lightpathTable, Key: "id", Value: data}).Wait()
	}
	if err == nil {
		err = s.Recover(term, true)
	}
	if err != nil {
		t.Fatal(err)
	}
	defer term.Resign()
	defer s.Wait()
	defer s.Stop()
	if list := s.List(); len(list) > 0 {
		return list[0]
	}
	return Status{State: Releasing}
}

func TestRecordsFollowTheirFrequency(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		flexible, channel, shift := random.IntN(2) == 0, 1+random.IntN(20), random.IntN(20)-10
		data := recordOn(t, twoNodes(t, flexible, lowest), channel)
		got := recovered(t, twoNodes(t, flexible, lowest+optical.Frequency(shift)*spacing), data)
		if want := channel - shift; want < 1 && got.Reason != Misfit || want >= 1 && (got.State != Up || got.Channel != want) {
			t.Fatalf("channel %d, with the plan moved by %d: got %+v", channel, shift, got)
		}
	}
}

func TestRecordKeepsItsFormat(t *testing.T) {
	s, format := twoNodes(t, true, lowest), pce.FixedFormat{Name: "8QAM", Slots: 9, ReachKm: 100}
	data := bytes.Replace(recordOn(t, s, 3), []byte(`"path":`), fmt.Appendf(nil, `"format":%s,"path":`, encode(format)), 1)
	recovered(t, s, data)
	if lp := s.lightpaths[0]; *lp.demand().Format != format || *s.record(lp).Format != format {
		t.Errorf("got %+v and %+v, want %+v", lp.demand().Format, s.record(lp).Format, format)
	}
}

func FuzzRecord(f *testing.F) {
	f.Add(recordOn(f, twoNodes(f, true, lowest), 3))
	f.Fuzz(func(t *testing.T, data []byte) {
		if len(data) > store.MaxBytes/2 {
			t.Skip()
		}
		got := recovered(t, twoNodes(t, true, lowest), append([]byte{}, data...))
		if got.State == Up && (len(got.Route) < 2 || slices.Contains(got.Route, "")) {
			t.Fatalf("up without a route: %+v", got)
		}
	})
}
