package discovery

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/roadmd/roadmd/optical"
)

var methods = []Method{Sequential, Parallel, Coded}

func bubble(t *testing.T, name string, f func(*testing.T)) {
	t.Run(name, func(t *testing.T) { synctest.Test(t, f) })
}

func TestRounds(t *testing.T) {
	for _, tt := range []struct {
		method                                          Method
		nodes, ports, transmitters, wavelengths, rounds int
	}{
		{Sequential, 5, 4, 1, 10, 20},
		{Parallel, 10, 46, 46, 10, 46},
		{Parallel, 5, 4, 2, 10, 10},
		{Coded, 10, 46, 46, 10, 4},
		{Coded, 10, 46, 46, 40, 3},
		{Coded, 5, 4, 1, 10, 4 * 3},
		{Coded, 3, 2, 2, 1, 6 * 3},
	} {
		bubble(t, fmt.Sprint(tt), func(t *testing.T) {
			r := newRig(t, tt.nodes, tt.ports, tt.transmitters, tt.wavelengths).ring()
			got := r.start(Config{Method: tt.method})
			r.wantTrueLinks(got)
			if got.Rounds != tt.rounds || len(got.Findings) > 0 {
				t.Errorf("%d rounds, findings %v; want %d and none", got.Rounds, got.Findings, tt.rounds)
			}
			for e, want := range r.fibers {
				if r.peers[e] != want {
					t.Errorf("%v was told that its peer is %v, want %v", e, r.peers[e], want)
				}
			}
		})
	}
}

func TestNeverAWrongLink(t *testing.T) {
	for seed := range uint64(90) {
		bubble(t, fmt.Sprint(seed), func(t *testing.T) {
			rnd := rand.New(rand.NewPCG(seed, 0))
			r := newRig(t, 2+rnd.IntN(4), 2+2*rnd.IntN(2), 1+rnd.IntN(4), 4+rnd.IntN(7))
			r.rand, r.lost, r.late, r.stray = rnd, 0.05, 0.02, 0.05
			ends := r.ends()
			rnd.Shuffle(len(ends), func(i, j int) { ends[i], ends[j] = ends[j], ends[i] })
			for pair := range slices.Chunk(ends, 2) {
				r.join(pair[0], pair[1])
			}
			pick := func() End { return ends[rnd.IntN(len(ends))] }
			for range rnd.IntN(3) {
				a, b := pick(), pick()
				r.fibers[a], r.fibers[b] = r.fibers[b], r.fibers[a]
			}
			for range rnd.IntN(3) {
				delete(r.fibers, pick())
				r.live[beam{pick(), channel(rnd.IntN(r.wavelengths))}] = true
			}
			r.wantTrueLinks(r.start(Config{Method: methods[seed%3], Publish: func(got Result) {
				for _, l := range got.Links {
					if r.fibers[l.From] != l.To {
						t.Errorf("published the wrong link %v", l)
					}
				}
			}}))
		})
	}
}

func wantFindings(t *testing.T, got Result, want ...string) {
	t.Helper()
	var texts []string
	for _, f := range got.Findings {
		texts = append(texts, fmt.Sprintf("%s: %s", f.Kind, f.Text))
	}
	if !slices.Equal(texts, want) {
		t.Errorf("findings:\n got %q\nwant %q", texts, want)
	}
}

func TestFindings(t *testing.T) {
	for _, method := range methods {
		bubble(t, string(method), func(t *testing.T) {
			r := newRig(t, 2, 4, 4, 10)
			r.fibers = map[End]End{{1, 1}: {2, 1}, {2, 1}: {1, 2}, {1, 2}: {2, 2}, {2, 2}: {1, 1}, {1, 3}: {2, 3}, {1, 4}: {1, 4}}
			got := r.start(Config{Method: method})
			r.wantTrueLinks(got)
			wantFindings(t, got,
				"crossed: A port 1 has crossed fibers: it sends to B port 1 but receives from B port 2",
				"crossed: A port 2 has crossed fibers: it sends to B port 2 but receives from B port 1",
				"one-way: A port 3 sends to B port 3, but nothing comes back",
				"loopback: A port 4 is looped back to A port 4",
				"crossed: B port 1 has crossed fibers: it sends to A port 2 but receives from A port 1",
				"crossed: B port 2 has crossed fibers: it sends to A port 1 but receives from A port 2",
				"dark: B port 4 is dark: its tones arrive nowhere, and none arrive at it")
		})
	}
	a, b := End{1, 1}, End{2, 1}
	bubble(t, "plan", func(t *testing.T) {
		r := newRig(t, 2, 1, 1, 10)
		r.join(a, b)
		wantFindings(t, r.start(Config{Planned: []Link{{a, b}, {b, End{1, 2}}}}),
			"missing: B port 1 to A port 2 is planned, but was not found",
			"unplanned: B port 1 to A port 1 was found, but is not planned")
	})
	bubble(t, "no transmitter", func(t *testing.T) {
		wantFindings(t, newRig(t, 1, 1, 0, 10).start(Config{}), "untested: A port 1 is untested: "+noTransmitter)
	})
	bubble(t, "no wavelength", func(t *testing.T) {
		r := newRig(t, 1, 1, 1, 1)
		r.live[beam{a, channel(0)}] = true
		wantFindings(t, r.start(Config{}), "untested: A port 1 is untested: "+noWavelength)
	})
}

func TestEvents(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, 3, 2, 2, 10).ring()
		first := r.start(Config{})
		a, b := End{1, 1}, End{2, 2}

		r.NodeDown(3)
		r.PortUp(a)
		time.Sleep(time.Hour)
		r.wantTrueLinks(r.settled())
		r.PortDown(a)
		if got := r.settled(); len(got.Links) != 4 || got.Rounds != first.Rounds || r.peers[b] != (End{}) {
			t.Errorf("after port down: %+v and peer %v; want 4 links, no more rounds and no peer", got, r.peers[b])
		}
		r.PortUp(a)
		r.wantTrueLinks(r.settled())

		// Node 3's fibers were exchanged while it was away.
		r.join(End{3, 1}, End{2, 1})
		r.join(End{3, 2}, End{1, 2})
		r.connect(3)
		r.wantTrueLinks(r.settled())

		// Service wins over a round under way, and an untested link is kept.
		r.connect(3)
		time.Sleep(toneTime / 4)
		r.wantLit(4)
		r.InUse(End{3, 1}, []optical.Slice{optical.WholeBand()})
		synctest.Wait()
		r.wantLit(0)
		r.wantTrueLinks(r.settled())
	})
}

// Once A and B know each other, the channel in service between them is back in
// the pool, and is all that dark C can send.
func TestTrafficOnAKnownLinkIsNoTone(t *testing.T) {
	for _, method := range methods {
		bubble(t, string(method), func(t *testing.T) {
			r := newRig(t, 3, 1, 1, 1)
			a, b := End{1, 1}, End{2, 1}
			r.join(a, b)
			r.start(Config{Method: method})
			r.locked(func() { r.live[beam{b, channel(0)}] = true })
			r.InUse(b, []optical.Slice{{Centre: channel(0), Width: 50 * optical.GHz}})
			for range 40 {
				r.connect(3)
				r.wantTrueLinks(r.settled())
			}
		})
	}
}

func TestMuteAgent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, 2, 2, 2, 10).ring()
		r.start(Config{})
		r.orders[3] = make(chan Order, 8)
		r.NodeUp(3, "C", []uint32{1})
		wantFindings(t, r.settled(), "untested: C port 1 is untested: "+noAnswer)
	})
}

func TestAParallelRoundIsSpreadOverTheNodes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, 5, 10, 10, 5).ring()
		probed := map[uint64]bool{}
		r.wantTrueLinks(r.start(Config{Method: Parallel, Send: func(node uint64, o Order) {
			if o.Kind == Probe && probed[node] {
				t.Errorf("node %d sends a second tone in one round, from port %d", node, o.Port)
			}
			probed[node] = o.Kind == Probe
		}}))
	})
}

func TestOffersAreBounded(t *testing.T) {
	c := NewController(Config{})
	c.NodeUp(1, "A", nil)
	for port := range uint32(2 * maxOffers) {
		c.Report(1, Report{Kind: Offer, Port: port})
	}
	c.Report(1, Report{Kind: Offer, Port: 1, Wavelengths: []optical.Frequency{channel(0)}})
	if offers := c.nodes[1].offers; len(offers) != maxOffers || len(offers[1]) != 1 {
		t.Errorf("%d offers, and %v for port 1; want %d, and its latest", len(offers), offers[1], maxOffers)
	}
}
