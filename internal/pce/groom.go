package pce

import (
	"cmp"
	"math"
	"slices"
)

// transceiverSlots is the spectrum of one transceiver. Its symbol rate is fixed, so
// QPSK, 8QAM and 16QAM carry 100, 150 and 200 Gb/s.
const transceiverSlots = 4

// A PacketLayer is the client layer of a network: what is free of each packet node
// and virtual link. Rates are in Mb/s, so that sums are exact.
type PacketLayer struct {
	Nodes []PacketNode // by the index of the ROADM; zero where there is none
	Links []VirtualLink
}

// A PacketNode has a port, and a sliceable transponder behind it.
type PacketNode struct {
	FreeMbps         int
	FreeTransceivers int
	Lightpaths       int // how many end here
}

// A VirtualLink is a lightpath as the packet layer sees it.
type VirtualLink struct {
	A, B     int
	Metric   int
	FreeMbps int
}

// A PacketLeg takes a service from one packet node to the next.
type PacketLeg struct {
	From, To int
	// Link is an index into PacketLayer.Links, or NewLink.
	Link int

	// These describe the lightpath of a new link.
	Assignment
	Transceivers int // at each end
	Mbps         int
}

// NewLink is the Link of a PacketLeg that needs a lightpath.
const NewLink = -1

// Metric returns the metric that a new link inherits from its lightpath.
func (l PacketLeg) Metric() int { return max(1, len(l.Route.Links)-3) }

// Mbps converts from Gb/s.
func Mbps(gbps float64) int { return int(math.Round(gbps * 1000)) }

// Transponder returns the formats of m that a sliceable transponder has.
func (m Modulation) Transponder() Modulation {
	m.Formats = slices.DeleteFunc(slices.Clone(m.Formats), func(f Format) bool { return f.Name == "BPSK" })
	return m
}

// A Groomer routes packet services by the algorithm of Martínez, Casellas, Vilalta
// and Muñoz, "Experimental Evaluation of a PCE Transport SDN Controller for Dynamic
// Grooming in Packet over Flexi-Grid Optical Networks". It is not safe for
// concurrent use.
type Groomer struct {
	graph      *Graph
	spectrum   *Spectrum
	modulation Modulation // densest first
}

// NewGroomer returns a Groomer whose transponders have the formats of m.
func NewGroomer(g *Graph, s *Spectrum, m Modulation) *Groomer {
	m.Formats = slices.SortedFunc(slices.Values(m.Formats), func(a, b Format) int { return cmp.Compare(b.GbpsPerSlot, a.GbpsPerSlot) })
	return &Groomer{g, s, m}
}

// Route returns the legs of a service between two different nodes, or nil if it is
// blocked. It takes nothing from the layer or the spectrum.
func (g *Groomer) Route(layer PacketLayer, from, to, mbps int) []PacketLeg {
	// Step 1 keeps to the virtual links that exist.
	s := layerSearch{Groomer: g, layer: layer, mbps: mbps}
	if legs := s.run(from, to); legs != nil {
		return legs
	}
	// Step 2 may add lightpaths.
	for _, f := range g.modulation.Formats {
		each := Mbps(f.GbpsPerSlot * transceiverSlots)
		s.format, s.transceivers = f, (mbps+each-1)/each
		s.opticalMbps, s.slots = s.transceivers*each, s.transceivers*transceiverSlots+g.modulation.Guard
		if legs := s.run(from, to); legs != nil {
			return legs
		}
	}
	return nil
}
