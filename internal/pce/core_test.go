package pce

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/roadmd/roadmd/internal/topology"
)

// randomNetwork has parallel links, ties, links of no length, and islands.
func randomNetwork(rng *rand.Rand) *topology.Topology {
	t := &topology.Topology{Nodes: make([]topology.Node, 2+rng.IntN(5))}
	for i := range t.Nodes {
		t.Nodes[i] = topology.Node{Name: string(rune('A' + i)), AddDrop: []topology.AddDrop{{Number: 101}}}
	}
	for i := range uint32(rng.IntN(12)) {
		ends := rng.Perm(len(t.Nodes))
		t.Links = append(t.Links, topology.Link{
			A: topology.End{Node: ends[0], Port: i + 1}, B: topology.End{Node: ends[1], Port: i + 1}, Km: float64(400 * rng.IntN(5)),
		})
	}
	return t
}

// everyRoute lists the routes from node 0 to node 1 in the documented order.
func everyRoute(t *topology.Topology) (all []Route) {
	var walk func(r Route)
	walk = func(r Route) {
		at := r.Nodes[len(r.Nodes)-1]
		if at == 1 {
			all = append(all, r)
			return
		}
		for i, l := range t.Links {
			if far := l.A.Node + l.B.Node - at; (l.A.Node == at || l.B.Node == at) && !slices.Contains(r.Nodes, far) {
				walk(Route{Nodes: append(slices.Clone(r.Nodes), far), Links: append(slices.Clone(r.Links), i), Km: r.Km + l.Km})
			}
		}
	}
	walk(Route{Nodes: []int{0}})
	backwards := func(r Route) []int {
		links := slices.Clone(r.Links)
		slices.Reverse(links)
		return links
	}
	slices.SortFunc(all, func(a, b Route) int {
		return cmp.Or(cmp.Compare(a.Km, b.Km), len(a.Links)-len(b.Links), slices.Compare(backwards(a), backwards(b)))
	})
	return all
}

func TestRoutesAgreeWithBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		topo := randomNetwork(rng)
		g, all := NewGraph(len(topo.Nodes), topo.Links), everyRoute(topo)
		for _, k := range []int{1, 3, 3, 20} {
			got, want := g.Routes(0, 1, k), all[:min(k, len(all))]
			if !slices.EqualFunc(got, want, func(a, b Route) bool {
				return a.Km == b.Km && slices.Equal(a.Links, b.Links) && slices.Equal(a.Nodes, b.Nodes)
			}) {
				t.Fatalf("%d routes of %v:\ngot  %v\nwant %v", k, topo.Links, got, want)
			}
		}
	}
}

func TestSetAgreesWithBooleans(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 500 {
		n := 1 + rng.IntN(320)
		set, model := NewSet(n), make([]bool, n+1)
		for range 6 {
			first, in := 1+rng.IntN(n), rng.IntN(3) > 0
			b := Block{first, 1 + rng.IntN(n+1-first)}
			set.Put(b, in)
			copy(model[first:], slices.Repeat([]bool{in}, b.Slots))
		}
		width := 1 + rng.IntN(n)
		var want, fromBlocks []int
		for s := 1; s+width <= n+1; s++ {
			if !slices.Contains(model[s:s+width], false) {
				want = append(want, s)
			}
		}
		for _, b := range set.Blocks() {
			for i := range b.Slots - width + 1 {
				fromBlocks = append(fromBlocks, b.First+i)
			}
		}
		set.KeepStarts(width)
		if got := slices.Collect(set.All()); !slices.Equal(got, want) || !slices.Equal(fromBlocks, want) || set.Len() != len(want) {
			t.Fatalf("runs of %d in %v start at %v, and by blocks at %v; want %v", width, model, got, fromBlocks, want)
		}
	}
}

func TestModulation(t *testing.T) {
	for _, c := range []struct {
		table    Modulation
		km, gbps float64
		format   string
		slots    int
	}{
		{DeepRMSA(), 625, 100, "16QAM", 3},
		{DeepRMSA(), 626, 100, "8QAM", 4},
		{DeepRMSA(), 1250, 75, "8QAM", 3},
		{DeepRMSA(), 2500, 101, "QPSK", 6},
		{DeepRMSA(), 20000, 100, "BPSK", 9},
		{DeepRMSA(), 1, math.MaxFloat64, "16QAM", 1000},
		{Zhu(), 1200, 25, "16QAM", 2},
		{Zhu(), 9601, 25, "", 0},
		{Modulation{}, 20000, 400, "", 1},
	} {
		if format, slots := c.table.Choose(c.km, c.gbps); format != c.format || slots != c.slots {
			t.Errorf("%v Gb/s over %v km: got %d of %q, want %d of %q", c.gbps, c.km, slots, format, c.slots, c.format)
		}
	}
}

func TestSharing(t *testing.T) {
	g := NewGraph(2, []topology.Link{{B: topology.End{Node: 1}}})
	for sharing, wantBack := range map[Sharing]int{Shared: 4, PerDirection: 1} {
		s := NewSpectrum(1, 100, sharing)
		assigner := NewAssigner(s, nil, DeepRMSA())
		assign := func(from int) Assignment {
			a, _ := assigner.Assign(g.Routes(from, 1-from, 5), Demand{RateGbps: 100})
			return a
		}
		held := assign(0)
		s.Take(held)
		if forth, back := assign(0).First, assign(1).First; forth != 4 || back != wantBack {
			t.Errorf("sharing %d: the next start at %d and %d, want 4 and %d", sharing, forth, back, wantBack)
		}
		s.Release(held)
		if n := testing.AllocsPerRun(100, func() { a := assign(0); s.Take(a); s.Release(a) }); n != 0 || assign(0) != held {
			t.Errorf("sharing %d: %v allocations, and then %+v in place of %+v", sharing, n, assign(0), held)
		}
	}
}

// BenchmarkRequestAndRelease keeps 150 lightpaths lit, so that some are blocked.
func BenchmarkRequestAndRelease(b *testing.B) {
	topo := open(b, "nsfnet", 1).topo
	for _, c := range []struct {
		name     string
		k, slots int
		sharing  Sharing
		table    Modulation
	}{{"fixed/k=1", 1, 32, Shared, Modulation{}}, {"flexible/k=5", 5, 100, PerDirection, DeepRMSA()}} {
		b.Run(c.name, func(b *testing.B) {
			g, s := NewGraph(14, topo.Links), NewSpectrum(len(topo.Links), c.slots, c.sharing)
			assigner, rng := NewAssigner(s, FirstFit{}, c.table), rand.New(rand.NewPCG(5, 6))
			var lit [150]Assignment
			for b.Loop() {
				a, from := &lit[rng.IntN(len(lit))], rng.IntN(14)
				if a.Route != nil {
					s.Release(*a)
				}
				if *a, _ = assigner.Assign(g.Routes(from, (from+1+rng.IntN(13))%14, c.k), Demand{RateGbps: 100}); a.Route != nil {
					s.Take(*a)
				}
			}
		})
	}
}
