package pce

import (
	"fmt"
	"iter"
)

// DefaultRateGbps is the rate of a request that gives none.
const DefaultRateGbps = 100

// A Request asks for a two-way lightpath between two different nodes.
type Request struct {
	From, To Terminal
	Avoid    []int // links

	AvoidNodes []int
	Route      []int   // every node from From to To; empty for any route
	Channel    int     // the channel, or the first slot; 0 for any
	RateGbps   float64 // 0 stands for DefaultRateGbps; a fixed grid ignores it

	Format *FixedFormat // unless nil, in place of what the rate would need
}

// A Terminal is an add/drop port of a node. Port 0 stands for any. The methods
// for segments also take a border port.
type Terminal struct {
	Node int
	Port uint32
}

// A Path is one channel along a route, from add/drop port to add/drop port.
type Path struct {
	Hops    []Hop // one for each node, in order
	Links   []int
	Channel int // on a flexible grid, the first slot
	Km      float64

	// These are zero on a fixed grid.
	Slots      int // guard slots included
	Modulation string
}

// A Hop is the two-way cross-connect that a path needs in one node. In faces
// the source.
type Hop struct {
	In, Out Point // on a flexible grid, a line port's Channel is the first slot
	Slots   int   // 0 on a fixed grid
}

// Node returns the node that h is in.
func (h Hop) Node() int { return h.In.Node }

// Points returns what h joins.
func (h Hop) Points() [2]Point { return [2]Point{h.In, h.Out} }

// All yields every point that h occupies: an add/drop port once, and a line port
// once for each slot.
func (h Hop) All() iter.Seq[Point] {
	return func(yield func(Point) bool) {
		for _, p := range h.Points() {
			n := 1
			if p.Channel != 0 {
				n = max(1, h.Slots)
			}
			for i := range n {
				if !yield(Point{p.Node, p.Port, p.Channel + i}) {
					return
				}
			}
		}
	}
}

// Ends returns the add/drop ports of p.
func (p Path) Ends() (from, to Terminal) {
	first, last := p.Hops[0].In, p.Hops[len(p.Hops)-1].Out
	return Terminal{first.Node, first.Port}, Terminal{last.Node, last.Port}
}

// A Reason is why a request is blocked.
type Reason string

// The reasons.
const (
	Invalid    Reason = "invalid"     // the request contradicts itself or the grid
	NodeAway   Reason = "node_away"   // an end node is beyond control
	NoPort     Reason = "no_port"     // no free add/drop port fits
	NoRoute    Reason = "no_route"    // no working links join the ends
	TooFar     Reason = "too_far"     // every working route is beyond the reach of every format
	NoSpectrum Reason = "no_spectrum" // no route has the same spectrum free throughout
)

// A BlockedError says why a request cannot be met at present.
type BlockedError struct {
	Reason Reason
	Detail string
}

func (e *BlockedError) Error() string { return e.Detail }

func blocked(reason Reason, format string, args ...any) error {
	return &BlockedError{reason, fmt.Sprintf(format, args...)}
}
