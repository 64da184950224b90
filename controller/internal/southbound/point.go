package southbound

import "iter"

// A Point is a channel of a line port, or an add/drop port, whose Channel is 0.
type Point struct {
	Port    uint32
	Channel int
	// Extra is how many more slots a flow on a flexible grid takes, after Channel.
	Extra int
}

// Slots yields each channel of p as a Point of its own.
func (p Point) Slots() iter.Seq[Point] {
	return func(yield func(Point) bool) {
		for c := p.Channel; c <= p.Channel+p.Extra; c++ {
			if !yield(Point{Port: p.Port, Channel: c}) {
				return
			}
		}
	}
}

// Overlaps reports whether p and q cannot be in different cross-connects.
func (p Point) Overlaps(q Point) bool {
	return p.Port == q.Port && p.Channel <= q.Channel+q.Extra && q.Channel <= p.Channel+p.Extra
}

// touches reports whether an end of f overlaps p.
func (f Flow) touches(p Point) bool { return f.In.Overlaps(p) || f.Out.Overlaps(p) }
