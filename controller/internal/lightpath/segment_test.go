package lightpath_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/lab"
)

const owner = "test"

var (
	w1, w3       = lightpath.End{Node: "W1"}, lightpath.End{Node: "W3"}
	e1, e2       = lightpath.End{Node: "E1"}, lightpath.End{Node: "E2"}
	north, south = lightpath.End{Border: "north"}, lightpath.End{Border: "south"}
)

func block(first int) pce.Block { return pce.Block{First: first, Slots: 4} }

func (d *domain) shortest(holder string, from, to lightpath.End) lightpath.Candidate {
	d.t.Helper()
	candidates, err := d.Candidates(holder, from, to, 3)
	must(d.t, err)
	return candidates[0]
}

func (d *domain) segment(from, to lightpath.End, first int) lightpath.Segment {
	d.t.Helper()
	return lightpath.Segment{Route: d.shortest("", from, to).Route, Block: block(first), Modulation: "QPSK", Owner: owner}
}

func (d *domain) light(g lightpath.Segment) lightpath.Status {
	d.t.Helper()
	st, err := d.Light(d.t.Context(), g)
	must(d.t, err)
	return st
}

func (d *domain) await(id, want string) {
	d.t.Helper()
	eventually(d.t, func() error {
		st, _ := d.Get(id) // An error shows as no state.
		return differ(fmt.Sprintf("%s %v %d %s", st.State, st.Route, st.Channel, st.Modulation), want)
	})
}

func releaseAll(t *testing.T, l *lab.Lab, domains ...*domain) {
	t.Helper()
	for _, d := range domains {
		for _, st := range d.Segments(owner) {
			must(t, d.Release(t.Context(), owner, st.ID))
		}
	}
	for _, n := range l.Nodes() {
		must(t, differ(n.Device.Circuits(), "[]"))
	}
}

func TestSegmentsOutliveCutsAndARestart(t *testing.T) {
	t.Parallel()
	l, west, east := twoDomains(t)
	g := west.segment(w1, north, 5)
	g.Key, g.MaxKm = "k", 200
	a, b := west.light(g), east.light(east.segment(north, e2, 5))
	tight := west.light(west.segment(w1, south, 1))
	lit := func() error {
		_, err := l.Light("W1", a.FromPort, "E2", b.ToPort)
		return err
	}
	must(t, lit())
	must(t, differ([]string{a.FromBorder, a.ToBorder, b.FromBorder}, "[ north north]"))

	must(t, l.Cut("W1", "W3"))
	west.await(a.ID, "up [W1 W2 W3] 5 QPSK")
	west.await(tight.ID, "down [W1 W3] 1 QPSK")
	must(t, lit())

	west.stop()
	west.start()
	must(t, differ(west.light(g).ID, a.ID))
	g.Block.First++
	_, err := west.Light(t.Context(), g)
	refused(t, err, lightpath.KeyReused)
	refused(t, west.Delete(t.Context(), a.ID), lightpath.Owned)
	refused(t, west.Release(t.Context(), "another", a.ID), lightpath.Owned)
	must(t, differ(west.shortest("", north, south).Free.Blocks(), "[{9 7}]"))
	must(t, lit())

	must(t, l.Cut("W3", "E1"))
	west.await(a.ID, "down [W1 W2 W3] 5 QPSK")
	east.await(b.ID, "down [E1 E2] 5 QPSK")
	must(t, l.Repair("W3", "E1"))
	must(t, l.Repair("W1", "W3"))
	west.await(tight.ID, "up [W1 W3] 1 QPSK")
	east.await(b.ID, "up [E1 E2] 5 QPSK")
	eventually(t, lit)
	releaseAll(t, l, west, east)
}

// The path turns at W3 from one border link to the other, and is regenerated at E1.
func TestSegmentsWithinOneNode(t *testing.T) {
	t.Parallel()
	l, west, east := twoDomains(t)
	first := west.light(west.segment(w1, north, 1))
	drop, add := east.segment(north, e1, 1), east.segment(e1, south, 9)
	for _, g := range []*lightpath.Segment{&drop, &add} {
		g.Holder = "regenerator"
		_, err := east.Hold(g.Holder, g.Route, []pce.Block{g.Block}, time.Minute)
		must(t, err)
	}
	_, err := east.Create(t.Context(), lightpath.Request{From: "E1", To: "E2"})
	refused(t, err, lightpath.Reason(pce.NoPort))
	in, out := east.light(drop), east.light(add)
	west.light(west.segment(south, north, 9))
	last := east.light(east.segment(north, e2, 9))

	west.stop()
	west.start()
	wavelengths, err := l.LightThrough(
		lab.Port{Node: "W1", Number: first.FromPort}, lab.Port{Node: "E1", Number: in.ToPort},
		lab.Port{Node: "E1", Number: out.FromPort}, lab.Port{Node: "E2", Number: last.ToPort})
	must(t, err)
	must(t, differ(int(wavelengths[1]-wavelengths[0]), "100000"))
	releaseAll(t, l, west, east)
}

func TestHolds(t *testing.T) {
	t.Parallel()
	_, west, _ := twoDomains(t)
	g := west.segment(w1, north, 1)
	held, err := west.Hold("x", g.Route, []pce.Block{block(1), block(3), block(13)}, time.Minute)
	must(t, err)
	must(t, differ(held, "[{1 4} {3 4}]")) // Slot 16 is reserved.
	must(t, differ(west.shortest("y", w1, north).Free.Blocks(), "[{7 9}]"))
	must(t, differ(west.shortest("x", w1, north).Free.Blocks(), "[{1 15}]"))

	_, err = west.Hold("y", g.Route, []pce.Block{block(6)}, time.Minute)
	refused(t, err, lightpath.Reason(pce.NoSpectrum))
	_, err = west.Light(t.Context(), g)
	refused(t, err, lightpath.Reason(pce.NoSpectrum))
	plain, err := west.Create(t.Context(), lightpath.Request{From: "W1", To: "W3", DryRun: true})
	must(t, err)
	must(t, differ([]any{plain.Channel, plain.FromPort}, "[7 102]"))

	g.Holder = "x"
	west.light(g)
	west.Unhold("x")
	must(t, differ(west.shortest("y", w1, north).Free.Blocks(), "[{5 11}]"))
	_, err = west.Hold("y", g.Route, []pce.Block{block(5)}, time.Millisecond)
	must(t, err)
	eventually(t, func() error { // The hold has the last add/drop port.
		_, err := west.Candidates("", w1, north, 1)
		return err
	})
	must(t, differ(west.shortest("", w1, north).Free.Blocks(), "[{5 11}]"))

	for name, spoil := range map[string]func(*lightpath.Segment){
		"no owner":        func(g *lightpath.Segment) { g.Owner = "" },
		"unknown border":  func(g *lightpath.Segment) { g.Route.To.Border = "up" },
		"unknown link":    func(g *lightpath.Segment) { g.Route.Links = []int{9} },
		"short route":     func(g *lightpath.Segment) { g.Route.Links = []int{1} },
		"loop":            func(g *lightpath.Segment) { g.Route.Links = []int{1, 1, 0} },
		"beyond the plan": func(g *lightpath.Segment) { g.Block.First = 14 },
		"no slots":        func(g *lightpath.Segment) { g.Block.Slots = 0 },
		"one port":        func(g *lightpath.Segment) { g.Route = lightpath.Route{From: north, To: north} },
		"no line port":    func(g *lightpath.Segment) { g.Route = lightpath.Route{From: w3, To: w3} },
	} {
		t.Run(name, func(t *testing.T) {
			bad := g
			spoil(&bad)
			_, err := west.Light(t.Context(), bad)
			refused(t, err, lightpath.Invalid)
		})
	}
}
