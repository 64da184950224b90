package pce

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/optical"
)

// open returns a built-in network on a grid whose channel 1 is 1558.98 nm and
// whose channel 4 is 1556.55 nm.
func open(t testing.TB, name string, channels int, edits ...func(*topology.Topology)) *Database {
	t.Helper()
	topo, err := topology.Load(name)
	if err != nil {
		t.Fatal(err)
	}
	for _, edit := range edits {
		edit(topo)
	}
	db, err := New(topo, grid(t, channels))
	if err != nil {
		t.Fatal(err)
	}
	return db
}

func grid(t testing.TB, channels int) optical.Plan {
	t.Helper()
	plan, err := optical.PlanSpec{First: 192300 * optical.GHz, Spacing: 100 * optical.GHz, Count: channels}.Resolve(nil)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func reserve(db *Database, path Path, on bool) {
	for _, h := range path.Hops {
		db.Set(h.In, Reserved, on)
		db.Set(h.Out, Reserved, on)
	}
}

func outcome(path Path, err error) string {
	if b, ok := errors.AsType[*BlockedError](err); ok {
		return string(b.Reason)
	}
	from, to := path.Ends()
	return fmt.Sprintf("%d %v %d on %d", from.Port, path.Links, to.Port, path.Channel)
}

func TestComputeOnTheTestbed(t *testing.T) {
	// From ROADM2 (node 1), link 1 is direct, and links 0 and 2 go through ROADM1.
	line := func(port uint32, channels ...int) (points []Point) {
		for _, c := range channels {
			points = append(points, Point{1, port, c})
		}
		return points
	}
	direct, around := line(2, 1, 2, 3, 4), line(1, 1, 2, 3, 4)
	for _, c := range []struct {
		name     string
		from, to uint32
		mark     Mark
		points   []Point
		avoid    []int
		away     []int
		want     string
	}{
		{name: "idle", want: "101 [1] 101 on 1"},
		{name: "first fit", mark: Reserved, points: line(2, 1, 3), want: "101 [1] 101 on 2"},
		{name: "one channel down", mark: Down, points: line(2, 1), want: "101 [1] 101 on 2"},
		{name: "cut", mark: Down, points: direct, want: "101 [0 2] 101 on 1"},
		{name: "full", mark: Taken, points: direct, want: "101 [0 2] 101 on 1"},
		{name: "continuity", mark: Taken, points: []Point{{1, 1, 1}, {2, 2, 2}}, avoid: []int{1}, want: "101 [0 2] 101 on 3"},
		{name: "port in use", mark: Reserved, points: []Point{{2, 101, 0}}, want: "101 [1] 102 on 1"},
		{name: "coloured", from: 105, want: "105 [1] 101 on 4"},
		{name: "colour taken", from: 103, mark: Taken, points: line(2, 1), want: "103 [0 2] 101 on 1"},
		{name: "directional", from: 104, want: "104 [0 2] 101 on 1"},
		{name: "colours differ", from: 105, to: 103, want: "no_port"},
		{name: "reaches differ", from: 104, to: 104, want: "no_port"},
		{name: "port down", from: 101, mark: Down, points: []Point{{1, 101, 0}}, want: "no_port"},
		{name: "no such port", from: 5000, want: "no_port"},
		{name: "a line port", from: 1, want: "no_port"},
		{name: "all full", mark: Taken, points: slices.Concat(direct, around), want: "no_spectrum"},
		{name: "all cut", mark: Down, points: slices.Concat(direct, around), want: "no_route"},
		{name: "transit away", avoid: []int{1}, away: []int{0}, want: "no_route"},
		{name: "end away", away: []int{2}, want: "node_away"},
	} {
		db := open(t, "testbed", 4)
		for _, p := range c.points {
			db.Set(p, c.mark, true)
		}
		for _, n := range c.away {
			db.SetAway(n, true)
		}
		if got := outcome(db.Compute(Request{From: Terminal{1, c.from}, To: Terminal{2, c.to}, Avoid: c.avoid})); got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}

func TestParallelLinksFillInOrder(t *testing.T) {
	db := open(t, "nsfnet", 1, func(topo *topology.Topology) {
		topo.Links = append(topo.Links, topology.Link{A: topology.End{Node: 1, Port: 9}, B: topology.End{Node: 0, Port: 9}, Km: 1100})
	})
	for _, want := range []string{"101 [0] 101 on 1", "102 [21] 102 on 1", "103 [1 3] 103 on 1"} {
		path, err := db.Compute(Request{To: Terminal{Node: 1}})
		if got := outcome(path, err); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
		reserve(db, path, true)
	}
}

func TestWavelengthOffThePlan(t *testing.T) {
	_, err := New(open(t, "testbed", 4).topo, grid(t, 2))
	if want := "port 105 of ROADM1: wavelength 1556.55 is not in plan"; err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

// exhaustive returns the length of the shortest path that can be lit, or 0, by
// trying every pair of ports, every channel and every loop-free route.
func exhaustive(db *Database, from, to int) (best float64) {
	fits := func(node int, line uint32, c int) bool {
		return slices.ContainsFunc(db.topo.Nodes[node].AddDrop, func(a topology.AddDrop) bool {
			return db.Marks(Point{node, a.Number, 0}) == 0 &&
				(a.Wavelength == 0 || a.Wavelength == db.plan.Channel(c).Centre) &&
				(a.Reaches == nil || slices.Contains(a.Reaches, line))
		})
	}
	var walk func(visited []int, c int, km float64)
	walk = func(visited []int, c int, km float64) {
		at := visited[len(visited)-1]
		for _, l := range db.topo.Links {
			near, far := l.A, l.B
			if far.Node == at {
				near, far = far, near
			}
			switch {
			case near.Node != at || slices.Contains(visited, far.Node):
			case db.Marks(Point{at, near.Port, c})|db.Marks(Point{far.Node, far.Port, c}) != 0:
			case at == from && !fits(from, near.Port, c):
			case far.Node != to:
				walk(append(visited, far.Node), c, km+l.Km)
			case fits(to, far.Port, c) && (best == 0 || km+l.Km < best):
				best = km + l.Km
			}
		}
	}
	for c := 1; c <= db.plan.Len(); c++ {
		walk([]int{from}, c, 0)
	}
	return best
}

func TestComputeAgreesWithExhaustiveSearch(t *testing.T) {
	const channels = 3
	rng := rand.New(rand.NewPCG(3, 4))
	db := open(t, "nsfnet", channels, func(topo *topology.Topology) {
		for i := range topo.Nodes {
			ports := topo.Nodes[i].AddDrop[:4]
			ports[0].Wavelength = grid(t, channels).Channel(1 + rng.IntN(channels)).Centre
			ports[1].Wavelength, ports[1].Reaches = ports[0].Wavelength, []uint32{1}
			ports[2].Reaches = []uint32{2}
			topo.Nodes[i].AddDrop = ports
		}
	})
	var lit []Path
	refused := 0
	for range 2000 {
		ends := rng.Perm(len(db.nodes))
		path, err := db.Compute(Request{From: Terminal{Node: ends[0]}, To: Terminal{Node: ends[1]}})
		if want := exhaustive(db, ends[0], ends[1]); path.Km != want {
			t.Fatalf("%d to %d: got %v km (%v), want %v", ends[0], ends[1], path.Km, err, want)
		}
		if err != nil {
			refused++
			if len(lit) > 0 {
				reserve(db, lit[0], false)
				lit = lit[1:]
			}
			continue
		}
		if p, clash := db.Marked(path, Reserved); clash {
			t.Fatalf("%+v is given out twice", p)
		}
		reserve(db, path, true)
		lit = append(lit, path)
	}
	if refused < 200 || refused > 1800 {
		t.Errorf("%d requests were blocked, so one outcome was hardly tested", refused)
	}
}

func BenchmarkCompute(b *testing.B) {
	db, rng := open(b, "nsfnet", 32), rand.New(rand.NewPCG(5, 6))
	for b.Loop() {
		from := rng.IntN(14)
		if _, err := db.Compute(Request{From: Terminal{Node: from}, To: Terminal{Node: (from + 1 + rng.IntN(13)) % 14}}); err != nil {
			b.Fatal(err)
		}
	}
}
