package optical

import "fmt"

// A Slice is a contiguous part of the spectrum. A fixed-grid channel is one
// slice, a flexible-grid passband another, and a fiber switch takes WholeBand.
type Slice struct {
	Centre Frequency `json:"centre"`
	Width  Frequency `json:"width"`
}

// WholeBand returns the slice that covers every band a fiber carries, from O
// to U.
func WholeBand() Slice { return Slice{Centre: 210 * THz, Width: 80 * THz} }

// Between returns the slice with these edges.
func Between(low, high Frequency) Slice { return Slice{Centre: (low + high) / 2, Width: high - low} }

// IsSlot reports whether s is a slot of the flexible grid (ITU-T G.694.1,
// clause 7).
func (s Slice) IsSlot() bool {
	return s.Width > 0 && s.Width%SlotStep == 0 && (s.Centre-GridAnchor)%GridStep == 0
}

// Contains reports whether all of o lies in s.
func (s Slice) Contains(o Slice) bool { return s.Low() <= o.Low() && o.High() <= s.High() }

// Low returns the lower edge of s.
func (s Slice) Low() Frequency { return s.Centre - s.Width/2 }

// High returns the upper edge of s.
func (s Slice) High() Frequency { return s.Centre + s.Width/2 }

// Overlaps reports whether s and o share spectrum. Slices that only touch do
// not.
func (s Slice) Overlaps(o Slice) bool { return s.Low() < o.High() && o.Low() < s.High() }

// String names s for people: "1556.55 nm (100GHz)".
func (s Slice) String() string {
	if s == WholeBand() {
		return "the whole band"
	}
	return fmt.Sprintf("%s nm (%v)", s.Centre.Nanometres(), s.Width)
}

// A CrossConnect joins two physical ports of one node on a slice of spectrum.
// Light enters at In and leaves at Out; if TwoWay, it also runs back.
type CrossConnect struct {
	In     uint32 `json:"in"`
	Out    uint32 `json:"out"`
	Slice  Slice  `json:"slice"`
	TwoWay bool   `json:"two_way,omitempty"`
}

// Reverse returns x with its ends exchanged.
func (x CrossConnect) Reverse() CrossConnect {
	x.In, x.Out = x.Out, x.In
	return x
}

// Canonical returns the one spelling of x that can be compared: a two-way
// cross-connect is the same from either end, so its lower port comes first.
func (x CrossConnect) Canonical() CrossConnect {
	if x.TwoWay && x.In > x.Out {
		return x.Reverse()
	}
	return x
}

// String names x for people: "101 -> 2 at 1556.55 nm (100GHz)".
func (x CrossConnect) String() string {
	arrow := "->"
	if x.TwoWay {
		arrow = "<->"
	}
	return fmt.Sprintf("%d %s %d at %v", x.In, arrow, x.Out, x.Slice)
}
