package pce

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/internal/topology"
)

func fiberOf(a, b int, km float64) topology.Link {
	return topology.Link{A: topology.End{Node: a}, B: topology.End{Node: b}, Km: km}
}

func idleLayer(nodes int) PacketLayer {
	return PacketLayer{Nodes: slices.Repeat([]PacketNode{{FreeMbps: 400_000, FreeTransceivers: 10}}, nodes)}
}

func spellLegs(legs []PacketLeg) string {
	var words []string
	for _, l := range legs {
		if l.Link == NewLink {
			words = append(words, fmt.Sprint(l.Route.Nodes, " ", l.Modulation, " ", l.Mbps/1000, "G ", l.Block))
		} else {
			words = append(words, fmt.Sprintf("%d>%d on %d", l.From, l.To, l.Link))
		}
	}
	return strings.Join(words, ", ")
}

func TestGroomerRoutes(t *testing.T) {
	// The way from 0 to 2 of fewest hops is too long for 16QAM.
	fibers := []topology.Link{fiberOf(0, 1, 200), fiberOf(1, 2, 200), fiberOf(0, 2, 700), fiberOf(2, 3, 200), fiberOf(3, 4, 500)}
	for name, c := range map[string]struct {
		to, gbps int
		edit     func(*PacketLayer, *Spectrum)
		want     string
	}{
		"densest first, by a dearer way": {3, 10, nil, "[0 1 2 3] 16QAM 200G {1 5}"},
		"two transceivers":               {1, 250, nil, "[0 1] 16QAM 400G {1 9}"},
		"more than the port":             {1, 401, nil, ""},
		"regenerated where in use": {4, 10, func(l *PacketLayer, _ *Spectrum) { l.Nodes[3].Lightpaths = 1 },
			"[0 1 2 3] 16QAM 200G {1 5}, [3 4] 16QAM 200G {1 5}"},
		"no port to regenerate": {4, 10, func(l *PacketLayer, _ *Spectrum) { l.Nodes[3].FreeMbps = 399_000 }, "[0 1 2 3 4] 8QAM 150G {1 5}"},
		"little port left":      {1, 10, func(l *PacketLayer, _ *Spectrum) { l.Nodes[1].FreeMbps = 100_000 }, "[0 1] QPSK 100G {1 5}"},
		"no transceiver":        {1, 10, func(l *PacketLayer, _ *Spectrum) { l.Nodes[0].FreeTransceivers = 0 }, ""},
		"continuity": {2, 10, func(_ *PacketLayer, s *Spectrum) {
			s.SetFree(0, Block{1, 2}, false)
			s.SetFree(1, Block{7, 1}, false)
		}, "[0 1 2] 16QAM 200G {8 5}"},
		"step 1 whatever it costs": {1, 10, func(l *PacketLayer, _ *Spectrum) {
			l.Links = []VirtualLink{{0, 1, 1, 9_999}, {4, 0, 50, 10_000}, {4, 1, 50, 10_000}, {0, 4, 51, 10_000}}
		}, "0>4 on 1, 4>1 on 2"},
		"both layers": {4, 10, func(l *PacketLayer, _ *Spectrum) { l.Links = []VirtualLink{{0, 3, 1, 10_000}} }, "0>3 on 0, [3 4] 16QAM 200G {1 5}"},
	} {
		layer, spectrum := idleLayer(5), NewSpectrum(len(fibers), 32, Shared)
		if c.edit != nil {
			c.edit(&layer, spectrum)
		}
		legs := NewGroomer(NewGraph(5, fibers), spectrum, DeepRMSA().Transponder()).Route(layer, 0, c.to, c.gbps*1000)
		if got := spellLegs(legs); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestGroomerNeverOverbooks(t *testing.T) {
	topo, err := topology.Load("nsfnet")
	if err != nil {
		t.Fatal(err)
	}
	n, random, served := len(topo.Nodes), rand.New(rand.NewPCG(1, 2)), 0
	reach := map[string]float64{"QPSK": 4800, "8QAM": 2400, "16QAM": 1200}
	for range 20 {
		layer, spectrum := idleLayer(n), NewSpectrum(len(topo.Links), 16, Shared)
		g := NewGroomer(NewGraph(n, topo.Links), spectrum, Zhu().Transponder())
		for range 60 {
			ends, mbps := random.Perm(n), []int{10_000, 40_000, 100_000, 250_000}[random.IntN(4)]
			legs, at := g.Route(layer, ends[0], ends[1], mbps), ends[0]
			for _, l := range legs {
				if l.Link == NewLink {
					free := spectrum.Free(l.Route, nil)
					if free.KeepStarts(l.Slots); !free.Has(l.First) || l.Route.Km > reach[l.Modulation] {
						t.Fatalf("%s lacks spectrum or reach", spellLegs(legs))
					}
					spectrum.Take(l.Assignment)
					for _, node := range []*PacketNode{&layer.Nodes[l.From], &layer.Nodes[l.To]} {
						*node = PacketNode{node.FreeMbps - l.Mbps, node.FreeTransceivers - l.Transceivers, node.Lightpaths + 1}
					}
					l.Link, layer.Links = len(layer.Links), append(layer.Links, VirtualLink{l.From, l.To, l.Metric(), l.Mbps})
				}
				layer.Links[l.Link].FreeMbps -= mbps
				if l.From != at || min(layer.Links[l.Link].FreeMbps, layer.Nodes[l.From].FreeMbps, layer.Nodes[l.To].FreeMbps) < 0 {
					t.Fatalf("%s is broken or overbooked", spellLegs(legs))
				}
				at = l.To
			}
			if at == ends[1] {
				served++
			} else if legs != nil {
				t.Fatalf("%s does not end at %d", spellLegs(legs), ends[1])
			}
		}
	}
	if served < 100 {
		t.Errorf("only %d requests were served", served)
	}
}
