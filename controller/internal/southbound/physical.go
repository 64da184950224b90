package southbound

import (
	"slices"

	"github.com/roadmd/roadmd/internal/dpid"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/optical"
)

// A Layout is what the profiles with physical ports leave unsaid.
type Layout struct {
	Plan     optical.Plan
	Flexible bool                 // the channels of Plan are slots, and a flow may take several
	Lines    map[dpid.ID][]uint32 // the line ports of each node; any other adds and drops
}

// physical is what the circuit and optical profiles share.
type physical struct {
	plan     optical.Plan
	flexible bool
	lines    []uint32
}

func (p physical) point(port uint32, channel, extra int) Point {
	if !slices.Contains(p.lines, port) {
		return Point{Port: port}
	}
	return Point{port, channel, extra}
}

// pointsIn returns the points of a port that s overlaps.
func (p physical) pointsIn(port uint32, s optical.Slice) (points []Point) {
	if !slices.Contains(p.lines, port) {
		return []Point{{Port: port}}
	}
	for c := 1; c <= p.plan.Len(); c++ {
		if p.plan.Channel(c).Overlaps(s) {
			points = append(points, Point{Port: port, Channel: c})
		}
	}
	return points
}

func (p physical) points(port uint32) []Point { return p.pointsIn(port, optical.WholeBand()) }

// between returns the flow that has s. Off the plan, its channel is 0.
func (p physical) between(cookie uint64, in, out uint32, s optical.Slice) Flow {
	var channel, extra int
	if p.flexible {
		channel, extra = p.slotsOf(s)
	} else if c, ok := p.plan.Find(s.Centre); ok {
		channel = c
	}
	return Flow{cookie, p.point(in, channel, extra), p.point(out, channel, extra)}
}

// slice returns the spectrum of f, one end of which is always a line port.
func (p physical) slice(f Flow) optical.Slice {
	if f.In.Channel == 0 {
		return p.block(f.Out)
	}
	return p.block(f.In)
}

func (p physical) spectrum(uses []openflow.SpectrumUse) (map[Point]PortState, Table) {
	states, flows := map[Point]PortState{}, Table{}
	for _, u := range uses {
		points := p.pointsIn(u.Port, u.Slice)
		if u.Kind == openflow.UseOwn {
			f := p.between(0, u.Port, u.Out, u.Slice)
			flows[f] = true
			// A flow that is wide, or off the plan, blocks the channels beside it.
			points = append(points, p.pointsIn(u.Out, u.Slice)...)
			points = slices.DeleteFunc(points, f.touches)
		}
		for _, at := range points {
			states[at] = states[at].or(PortState{Down: u.Kind == openflow.UseDown, Blocked: u.Kind != openflow.UseDown})
		}
	}
	return states, flows
}

// circuitProfile is OpenFlow 1.0 with the Circuit Switch Addendum.
type circuitProfile struct {
	physical
	supported map[uint32]openflow.Bitmap // by port
}

func newCircuitProfile(p physical, ports []openflow.CircuitPort) circuitProfile {
	c := circuitProfile{p, map[uint32]openflow.Bitmap{}}
	for _, port := range ports {
		c.supported[port.Number] = port.Bitmap
	}
	return c
}

func (c circuitProfile) points(port uint32) []Point {
	return slices.DeleteFunc(c.physical.points(port), func(p Point) bool {
		return p.Channel != 0 && !c.supported[port].Has(c.plan.Channel(p.Channel).Centre)
	})
}

func (c circuitProfile) add(f Flow) openflow.Message { return c.mod(openflow.FlowAdd, f) }

func (c circuitProfile) remove(_ openflow.Version, f Flow) openflow.Message {
	return c.mod(openflow.FlowDeleteStrict, f)
}

func (c circuitProfile) mod(command openflow.FlowCommand, f Flow) openflow.Message {
	end := func(port uint32) openflow.WavePort {
		grid := c.supported[port] & (openflow.Bitmap100GHz | openflow.BitmapCBand)
		return openflow.WavePort{Port: port, Bitmap: grid.With(c.slice(f).Centre)}
	}
	return &openflow.CFlowMod{Command: command, Components: []openflow.Component{{In: end(f.In.Port), Out: end(f.Out.Port)}}}
}

// opticalProfile is OpenFlow 1.3 with channel fields. Its flows have the shapes
// that ONOS gives them.
type opticalProfile struct{ physical }

// encoding is the one that the specification prescribes.
const encoding = openflow.EncodingONF

func (o opticalProfile) flow(cookie uint64, match openflow.Match, instructions []openflow.Instruction) Flow {
	in, _ := match.InPort()
	var out uint32
	fields := slices.Clone(match)
	actions, _ := openflow.Actions(instructions)
	for _, a := range actions {
		if output, ok := a.(*openflow.Output); ok {
			out = output.Port
		} else if set, ok := openflow.FieldSet(a); ok {
			fields = append(fields, set)
		}
	}
	var slice optical.Slice
	for _, f := range fields {
		if id, ok := f.SignalID(); ok {
			slice, _ = id.Slice() // If it names none, the spectrum still shows the flow.
		}
	}
	return o.between(cookie, in, out, slice)
}

func (o opticalProfile) signal(f Flow) openflow.SignalID {
	if o.flexible {
		return flexibleSignal(o.slice(f))
	}
	id, ok := openflow.SignalFor(o.slice(f))
	if !ok {
		return openflow.SignalID{} // The agent refuses it; a near miss might light another channel.
	}
	return id
}

func (o opticalProfile) match(f Flow) openflow.Match {
	if f.In.Channel == 0 {
		return openflow.Match{openflow.InPort(f.In.Port)}
	}
	return openflow.Match{openflow.InPort(f.In.Port), o.signal(f).Field(encoding)}
}

func (o opticalProfile) add(f Flow) openflow.Message {
	output := &openflow.Output{Port: f.Out.Port}
	if f.Out.Channel == 0 {
		return addFlow(f.Cookie, o.match(f), output)
	}
	return addFlow(f.Cookie, o.match(f), o.signal(f).Set(encoding), output)
}

func (o opticalProfile) remove(v openflow.Version, f Flow) openflow.Message {
	return deleteFlow(v, f.Cookie, o.match(f), f.Out.Port)
}
