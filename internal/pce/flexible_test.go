package pce

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/optical"
)

// flexible puts topo on a grid whose slot 1 is centred on 193.10625 THz.
func flexible(t *testing.T, topo *topology.Topology, slots int) *Database {
	t.Helper()
	topo.Flexible = true
	plan, err := optical.PlanSpec{First: optical.GridAnchor + optical.GridStep, Spacing: optical.SlotStep, Count: slots}.Resolve(nil)
	if err != nil {
		t.Fatal(err)
	}
	db, err := New(topo, plan)
	if err != nil {
		t.Fatal(err)
	}
	return db
}

func summary(p Path, err error) string {
	if b, ok := errors.AsType[*BlockedError](err); ok {
		return string(b.Reason)
	}
	return fmt.Sprint(p.Links, p.Channel, p.Slots, p.Modulation)
}

// bruteForce tries every slot of every route. Only reserved slots are in use.
func bruteForce(topo *topology.Topology, slots int, routes []Route, r Request, routing Routing) string {
	want, most := string(NoRoute), 0
	for i, route := range routes {
		format, width := routing.Modulation.Choose(route.Km, r.RateGbps)
		if i == 0 && width == 0 {
			return string(TooFar)
		} else if i == 0 {
			want = string(NoSpectrum)
		}
		var starts []int
		free, run := 0, 0
		for s := 1; s <= slots && width > 0; s++ {
			if slices.ContainsFunc(route.Links, func(l int) bool { return slices.Contains(topo.Links[l].Reserved, s) }) {
				run = 0
				continue
			}
			if free, run = free+1, run+1; run >= width && (r.Channel == 0 || r.Channel == s-width+1) {
				starts = append(starts, s-width+1)
			}
		}
		if routing.Policy == (LastFit{}) {
			slices.Reverse(starts)
		}
		if starts != nil && (most == 0 || routing.Policy == LeastLoaded{} && i < routing.K && free > most) {
			want, most = fmt.Sprint(route.Links, starts[0], width, format), free
		}
	}
	return want
}

func TestFlexibleGridAgreesWithBruteForce(t *testing.T) {
	const slots = 12
	rng, seen := rand.New(rand.NewPCG(7, 8)), map[string]int{}
	for range 3000 {
		topo := randomNetwork(rng)
		for i := range topo.Links {
			topo.Links[i].Reserved = []int{1 + rng.IntN(slots), 1 + rng.IntN(slots)}
		}
		policy, err := ParsePolicy([]string{"first-fit", "last-fit", "least-loaded"}[rng.IntN(3)])
		if err != nil {
			t.Fatal(err)
		}
		db, routing := flexible(t, topo, slots), Routing{1 + rng.IntN(3), policy, table(1500, 1200, 800, 400)}
		db.SetRouting(routing)
		r := Request{To: Terminal{Node: 1}, RateGbps: float64(25 + rng.IntN(150)), Channel: max(0, rng.IntN(30)-20)}
		db.routes(r, db.k) // The cache is filled before the cut.

		routes := everyRoute(topo)
		if len(routes) > 0 && rng.IntN(2) == 0 {
			cut := routes[0].Links[0]
			for s := 1; s <= slots; s++ {
				db.Set(Point{0, uint32(cut + 1), s}, Down, true)
			}
			routes = slices.DeleteFunc(routes, func(r Route) bool { return slices.Contains(r.Links, cut) })
		}
		if n := rng.IntN(len(topo.Nodes)); n > 1 {
			r.AvoidNodes = []int{n}
			routes = slices.DeleteFunc(routes, func(r Route) bool { return slices.Contains(r.Nodes, n) })
		}
		if len(routes) > 0 && rng.IntN(4) == 0 {
			r.Route = routes[rng.IntN(len(routes))].Nodes
			routes = slices.DeleteFunc(routes, func(o Route) bool { return !slices.Equal(o.Nodes, r.Route) })
		}

		path, err := db.Compute(r)
		got, want := summary(path, err), bruteForce(topo, slots, routes, r, routing)
		if err == nil && policy == (LeastLoaded{}) {
			// Beyond the K shortest, least loaded compares only the detours it found.
			if rank := slices.IndexFunc(routes, func(r Route) bool { return slices.Equal(r.Links, path.Links) }); rank >= routing.K {
				got, want = bruteForce(topo, slots, routes[:routing.K], r, routing), string(NoSpectrum)
			}
		}
		if got != want {
			t.Fatalf("%+v with %T, K=%d on %v: got %s, want %s", r, policy, routing.K, topo.Links, got, want)
		}
		seen[want]++
	}
	for _, reason := range []Reason{NoRoute, TooFar, NoSpectrum} {
		if n := seen[string(reason)]; n < 50 || n > 1200 {
			t.Errorf("%s came up %d times, so the cases are lopsided", reason, n)
		}
	}
}

func TestEverySlotOfAPathIsHeld(t *testing.T) {
	topo := open(t, "nsfnet", 1).topo
	topo.Nodes[0].AddDrop[1].Wavelength = optical.GridAnchor + 8*optical.SlotStep
	db, r := flexible(t, topo, 16), Request{To: Terminal{Node: 1}}
	path, err := db.Compute(r)
	if got, want := summary(path, err), fmt.Sprint([]int{0}, 1, 4, "8QAM"); got != want {
		t.Fatalf("got %s, want %s", got, want)
	}
	for _, h := range path.Hops {
		for p := range h.All() {
			db.Set(p, Reserved, true)
		}
	}
	if got := db.spectrum.Free(&db.routes(r, 1)[0], nil).Blocks(); !slices.Equal(got, []Block{{5, 12}}) {
		t.Errorf("%v is free, want 12 slots from slot 5", got)
	}
	r.From.Port = 102
	if path, err = db.Compute(r); path.Channel != 7 {
		t.Errorf("a port between slots 8 and 9 got %s, want slots 7 to 10", summary(path, err))
	}
}

func TestBlockedRequestsSayWhy(t *testing.T) {
	db := flexible(t, open(t, "testbed", 4, func(topo *topology.Topology) {
		for i := range topo.Nodes {
			topo.Nodes[i].AddDrop = []topology.AddDrop{{Number: 101}}
		}
		topo.Links[0].Reserved = []int{2}
	}).topo, 8)
	for want, r := range map[string]Request{
		"invalid: a rate of NaN":                           {RateGbps: math.NaN()},
		"invalid: channel 9 is not between 1 and 8":        {Channel: 9},
		"invalid: the route must start at ROADM1":          {Route: []int{2, 1}},
		"invalid: the route visits ROADM1 twice":           {Route: []int{0, 2, 0, 1}},
		"invalid: ROADM2 is on the route":                  {AvoidNodes: []int{1}},
		"no_route: no working link joins ROADM3 to ROADM2": {Route: []int{0, 2, 1}, Avoid: []int{1}},
		"does not fit in slots 7 to 8":                     {Channel: 7},
		"has 3 or more free slots from slot 1":             {Channel: 1, AvoidNodes: []int{2}},
	} {
		r.To.Node = 1
		if path, err := db.Compute(r); !strings.Contains(fmt.Sprintf("%s: %v", summary(path, err), err), want) {
			t.Errorf("got %s (%v), want %q", summary(path, err), err, want)
		}
	}
	db.topo.Links[0].Reserved = []int{9}
	if _, err := New(db.topo, db.plan); err == nil || !strings.Contains(err.Error(), "reserves channel 9") {
		t.Errorf("reserving a channel beyond the plan: got %v", err)
	}
	if _, err := ParsePolicy("best-fit"); err == nil {
		t.Error("an unknown policy was accepted")
	}
}
