// Package portemu turns the physical ports of a ROADM and its alarms into the
// ports that a controller sees. It owns what can be joined to what, the
// numbering of channel ports, and which alarms are standing. It does no I/O and
// knows no OpenFlow.
package portemu

import (
	"errors"
	"fmt"
	"slices"

	"github.com/roadmd/roadmd/optical"
)

// A Port is one physical port of a ROADM: a receiving and a sending fiber.
type Port struct {
	Number uint32
	Name   string
	// Line is set on a port that faces another ROADM and carries many channels.
	Line bool
	// Fiber is set on the ports of a fiber switch, which joins any two of them
	// across the whole band. A port that is neither is an add/drop port, which
	// carries one channel.
	Fiber bool
	// Wavelength is the only one that an add/drop port passes; 0 is colorless.
	Wavelength optical.Frequency
	// Reaches lists the line ports that an add/drop port can be joined to; none
	// is directionless.
	Reaches []uint32
	// Transmitter is set on an add/drop port that is reserved for tones.
	Transmitter bool
}

// Why a cross-connect cannot exist on a node, whatever else is lit.
var (
	ErrNoInput     = errors.New("no such input port")
	ErrNoOutput    = errors.New("no such output port")
	ErrUnreachable = errors.New("the ports cannot be joined")
	ErrWavelength  = errors.New("wrong wavelength")
)

// A Node is the fixed shape of one ROADM: its ports and its channel plan.
type Node struct {
	plan     optical.Plan
	flexible bool
	ports    []Port
	index    map[uint32]int
	// transmitters are kept apart from ports, so that nothing can show or join them.
	transmitters []Port
}

// NewNode returns the node that has these ports, whose numbers must differ and
// lie within MaxLinePort and MaxAddDropPort. All are fiber ports, or none is.
func NewNode(plan optical.Plan, ports []Port) *Node {
	n := &Node{plan: plan, index: make(map[uint32]int, len(ports))}
	for _, p := range ports {
		if p.Transmitter {
			n.transmitters = append(n.transmitters, p)
			continue
		}
		n.index[p.Number] = len(n.ports)
		n.ports = append(n.ports, p)
	}
	return n
}

// NewFlexibleNode is NewNode for a node that also switches any slot of the
// flexible grid within the span of its plan.
func NewFlexibleNode(plan optical.Plan, ports []Port) *Node {
	n := NewNode(plan, ports)
	n.flexible = true
	return n
}

// Flexible reports whether the node switches flexible slots as well as the
// channels of its plan.
func (n *Node) Flexible() bool { return n.flexible }

// FiberSwitch reports whether the node's ports are fiber ports.
func (n *Node) FiberSwitch() bool { return len(n.ports) > 0 && n.ports[0].Fiber }

// Plan returns the node's channel plan. A fiber switch's has no channels.
func (n *Node) Plan() optical.Plan { return n.plan }

// Ports returns the physical ports in their configured order. The caller must
// not change them.
func (n *Node) Ports() []Port { return n.ports }

// Transmitters returns the test transmitters, which no other method counts as
// ports. The caller must not change them.
func (n *Node) Transmitters() []Port { return n.transmitters }

// Sends reports whether add/drop port p can put s on a line.
func (p Port) Sends(line uint32, s optical.Slice) bool {
	return (len(p.Reaches) == 0 || slices.Contains(p.Reaches, line)) && (p.Wavelength == 0 || p.Wavelength == s.Centre)
}

// Port returns the physical port with that number.
func (n *Node) Port(number uint32) (Port, bool) {
	i, ok := n.index[number]
	if !ok {
		return Port{}, false
	}
	return n.ports[i], true
}

// Check reports why the node could never switch x, or nil if it could.
func (n *Node) Check(x optical.CrossConnect) error {
	in, ok := n.Port(x.In)
	if !ok {
		return fmt.Errorf("%w: %d", ErrNoInput, x.In)
	}
	out, ok := n.Port(x.Out)
	if !ok {
		return fmt.Errorf("%w: %d", ErrNoOutput, x.Out)
	}
	switch {
	case x.In == x.Out:
		return fmt.Errorf("%w: light cannot leave by %s, where it came in", ErrUnreachable, in.Name)
	case in.Fiber && out.Fiber && x.Slice != optical.WholeBand():
		return fmt.Errorf("%w: a fiber switch cannot pick out %v", ErrWavelength, x.Slice)
	case in.Fiber && out.Fiber:
		return nil
	case !in.Line && !out.Line:
		return fmt.Errorf("%w: %s and %s are both add/drop ports", ErrUnreachable, in.Name, out.Name)
	}
	if err := n.checkSlice(x.Slice); err != nil {
		return err
	}
	if err := in.admits(out, x.Slice); err != nil {
		return err
	}
	return out.admits(in, x.Slice)
}

func (n *Node) checkSlice(s optical.Slice) error {
	if _, ok := n.plan.Number(s); ok {
		return nil
	}
	switch span := n.plan.Span(); {
	case !n.flexible:
		return fmt.Errorf("%w: %v is not a channel of plan %v", ErrWavelength, s, n.plan)
	case !s.IsSlot():
		return fmt.Errorf("%w: %v at %v is not a flexible slot, whose centre moves in steps of %v and width in steps of %v",
			ErrWavelength, s.Width, s.Centre, optical.GridStep, optical.SlotStep)
	case !span.Contains(s):
		return fmt.Errorf("%w: %v to %v leaves the span of plan %v, %v to %v", ErrWavelength, s.Low(), s.High(), n.plan, span.Low(), span.High())
	}
	return nil
}

func (p Port) admits(other Port, s optical.Slice) error {
	if len(p.Reaches) > 0 && !slices.Contains(p.Reaches, other.Number) {
		return fmt.Errorf("%w: %s does not reach %s", ErrUnreachable, p.Name, other.Name)
	}
	if p.Wavelength != 0 && p.Wavelength != s.Centre {
		return fmt.Errorf("%w: %s passes %s nm, not %s nm", ErrWavelength, p.Name, p.Wavelength.Nanometres(), s.Centre.Nanometres())
	}
	return nil
}
