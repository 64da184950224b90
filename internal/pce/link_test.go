package pce

import (
	"slices"
	"testing"

	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/optical"
)

func TestLinksComeAndGo(t *testing.T) {
	ports := []topology.AddDrop{{Number: 101}}
	plan, err := optical.PlanSpec{First: 192_000 * optical.GHz, Spacing: 100 * optical.GHz, Count: 4}.Resolve(nil)
	if err != nil {
		t.Fatal(err)
	}
	db, err := New(&topology.Topology{Nodes: []topology.Node{{Name: "A", AddDrop: ports}, {Name: "B", AddDrop: ports}}}, plan)
	if err != nil {
		t.Fatal(err)
	}
	expect := func(when string, channel int, links ...int) {
		t.Helper()
		path, err := db.Compute(Request{From: Terminal{Node: 0}, To: Terminal{Node: 1}})
		if path.Channel != channel || !slices.Equal(path.Links, links) {
			t.Fatalf("%s: got channel %d on %v (%v), want %d on %v", when, path.Channel, path.Links, err, channel, links)
		}
	}
	to := func(port uint32) topology.Link {
		return topology.Link{A: topology.End{Node: 0, Port: 1}, B: topology.End{Node: 1, Port: port}}
	}

	expect("with no link", 0)
	first := db.Join(to(1))
	expect("joined", 1, first)
	db.Withhold(first)
	expect("withheld", 0)

	db.Set(Point{0, 1, 1}, Reserved, true)
	second := db.Join(to(2))
	expect("moved, with the port's marks", 2, second)
	db.Set(Point{0, 1, 2}, Reserved, true)
	if again := db.Join(to(1)); again != first || db.Replaced(first) || !db.Replaced(second) {
		t.Fatalf("moved back: got link %d, want %d in place of %d", again, first, second)
	}
	expect("moved back", 3, first)
}
