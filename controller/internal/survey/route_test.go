package survey

import (
	"fmt"
	"testing"

	"github.com/roadmd/roadmd/discovery"
	"github.com/roadmd/roadmd/internal/topology"
)

func TestRoutable(t *testing.T) {
	topo, err := topology.Load("testbed")
	if err != nil {
		t.Fatal(err)
	}
	topo.Links = topo.Links[:1] // port 2 of node 1 to port 1 of node 2
	at := func(node uint64, port uint32) discovery.End { return discovery.End{Node: node, Port: port} }
	pair := func(a, b discovery.End) []discovery.Link { return []discovery.Link{{From: a, To: b}, {From: b, To: a}} }
	a, b := at(1, 2), at(2, 1)
	untested, dark := discovery.Finding{Kind: discovery.Untested, Port: b}, discovery.Finding{Kind: discovery.Dark, Port: a}
	const planned, none = "[{{0 2} {1 1} 0.01 []}]", "[]"

	for name, c := range map[string]struct {
		links    []discovery.Link
		findings []discovery.Finding
		want     string
	}{
		"not yet probed":       {nil, nil, none},
		"as planned":           {pair(a, b), nil, planned},
		"on another port":      {pair(a, at(2, 7)), nil, "[{{0 2} {1 7} 0.01 []}]"},
		"to another node":      {pair(a, at(3, 1)), []discovery.Finding{untested}, "[{{0 2} {2 1} 0 []}]"},
		"one way":              {pair(a, b)[:1], nil, none},
		"crossed":              {[]discovery.Link{{From: a, To: b}, {From: at(2, 2), To: a}}, nil, none},
		"looped back":          {pair(a, at(1, 1)), nil, none},
		"to an add/drop port":  {pair(a, at(2, 101)), nil, none},
		"untested":             {nil, []discovery.Finding{untested}, planned},
		"one way is untested":  {pair(a, b)[:1], []discovery.Finding{untested}, planned},
		"untested, but a dark": {nil, []discovery.Finding{untested, dark}, none},
	} {
		if got := fmt.Sprint(routable(topo, discovery.Result{Links: c.links, Findings: c.findings})); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}
