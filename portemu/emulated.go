package portemu

import (
	"fmt"
	"iter"

	"github.com/roadmd/roadmd/optical"
)

// The highest physical port numbers. With them, every channel port has a number
// that OpenFlow 1.0 can carry.
const (
	MaxLinePort    = 64
	MaxAddDropPort = channelBase - 1
)

const channelBase = 1000

// ChannelPort returns the emulated port for a channel of a line port.
func ChannelPort(line uint32, channel int) uint32 { return line*channelBase + uint32(channel) }

// SplitChannelPort undoes ChannelPort. It reports false for a number that has
// not that form, such as an add/drop port's.
func SplitChannelPort(n uint32) (line uint32, channel int, ok bool) {
	line, channel = n/channelBase, int(n%channelBase)
	return line, channel, line >= 1 && line <= MaxLinePort && channel >= 1
}

// An Emulated port is one that an unmodified OpenFlow controller sees: an
// add/drop or fiber port, or one channel of a line port.
type Emulated struct {
	Number   uint32
	Physical uint32
	// Slice is the channel, or the whole band for an add/drop or fiber port.
	Slice optical.Slice
}

// Emulate yields the emulated ports that stand for a physical port.
func (n *Node) Emulate(p Port) iter.Seq[Emulated] {
	return func(yield func(Emulated) bool) {
		if !p.Line {
			yield(Emulated{p.Number, p.Number, optical.WholeBand()})
			return
		}
		for c := 1; c <= n.plan.Len(); c++ {
			if !yield(Emulated{ChannelPort(p.Number, c), p.Number, n.plan.Channel(c)}) {
				return
			}
		}
	}
}

// emulated returns the emulated port with that number.
func (n *Node) emulated(number uint32) (Emulated, bool) {
	if line, c, ok := SplitChannelPort(number); ok {
		if p, ok := n.Port(line); !ok || !p.Line || c > n.plan.Len() {
			return Emulated{}, false
		}
		return Emulated{number, line, n.plan.Channel(c)}, true
	}
	if p, ok := n.Port(number); !ok || p.Line {
		return Emulated{}, false
	}
	return Emulated{number, number, optical.WholeBand()}, true
}

// Join returns the one-way cross-connect between two emulated ports, or why
// the node cannot have it.
func (n *Node) Join(in, out uint32) (optical.CrossConnect, error) {
	from, ok := n.emulated(in)
	if !ok {
		return optical.CrossConnect{}, fmt.Errorf("%w: %d", ErrNoInput, in)
	}
	to, ok := n.emulated(out)
	if !ok {
		return optical.CrossConnect{}, fmt.Errorf("%w: %d", ErrNoOutput, out)
	}
	x := optical.CrossConnect{In: from.Physical, Out: to.Physical, Slice: from.Slice}
	switch whole := optical.WholeBand(); {
	case from.Slice == whole:
		x.Slice = to.Slice
	case to.Slice != whole && to.Slice != from.Slice:
		return x, fmt.Errorf("%w: a ROADM cannot turn %v into %v", ErrWavelength, from.Slice, to.Slice)
	}
	return x, n.Check(x)
}

// Ends undoes Join. It reports false if x is not on a channel of the plan.
func (n *Node) Ends(x optical.CrossConnect) (in, out uint32, ok bool) {
	if n.FiberSwitch() {
		return x.In, x.Out, true
	}
	c, ok := n.plan.Number(x.Slice)
	if !ok {
		return 0, 0, false
	}
	end := func(number uint32) uint32 {
		if p, _ := n.Port(number); p.Line {
			return ChannelPort(number, c)
		}
		return number
	}
	return end(x.In), end(x.Out), true
}
