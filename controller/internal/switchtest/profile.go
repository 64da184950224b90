package switchtest

import (
	"github.com/roadmd/roadmd/internal/openflow"
)

// A Profile is the switch's side of one way to spell ports and flows. It must
// share no code with the controller's side, or a mistake would cancel out.
type Profile interface {
	// Ports describes points. The Switch announces each port that changes.
	Ports(points map[Point]PortState) map[uint32]openflow.Port
	// Changes reads a message that adds or deletes flows. For any other it
	// returns nothing.
	Changes(m openflow.Message) []Change
	// List answers a request for flows. For any other it returns nil.
	List(request openflow.Message, flows []Flow) openflow.Message
	// Spectrum answers a request for the spectrum, or returns nil to refuse it.
	Spectrum(points map[Point]PortState, flows []Flow) *openflow.SpectrumReply
	// Removed announces that f has gone. With nil, its port reports instead.
	Removed(f Flow) openflow.Message
}

// Mapping is the profile in which channel c of line port p is port 1000p + c.
type Mapping struct{}

func number(p Point) uint32 {
	if p.Channel == 0 {
		return p.Port
	}
	return 1000*p.Port + uint32(p.Channel)
}

func point(number uint32) Point {
	if number < 1000 {
		return Point{Port: number}
	}
	return Point{Port: number / 1000, Channel: int(number % 1000)}
}

// Ports implements Profile.
func (Mapping) Ports(points map[Point]PortState) map[uint32]openflow.Port {
	ports := map[uint32]openflow.Port{}
	for p, state := range points {
		port := openflow.Port{Number: number(p)}
		if state.Down {
			port.State |= openflow.StateLinkDown
		}
		if state.Blocked {
			port.State |= openflow.StateBlocked
		}
		ports[port.Number] = port
	}
	return ports
}

// Changes implements Profile. A delete picks as widely as the specification
// lets it, so that a careless one hits other people's flows.
func (Mapping) Changes(m openflow.Message) []Change {
	mod, ok := m.(*openflow.FlowMod)
	if !ok {
		return nil
	}
	in, hasIn := mod.Match.InPort()
	if mod.Command == openflow.FlowDelete || mod.Command == openflow.FlowDeleteStrict {
		return []Change{{Delete: func(f Flow) bool {
			return (!hasIn || f.In == point(in)) &&
				(mod.OutPort == openflow.PortAny || f.Out == point(mod.OutPort)) &&
				(mod.Command == openflow.FlowDelete || f.adopted || f.Priority == mod.Priority) &&
				(f.adopted || (f.Cookie^mod.Cookie)&mod.CookieMask == 0)
		}}}
	}
	f := Flow{Cookie: mod.Cookie, Priority: mod.Priority, In: point(in)}
	actions, _ := openflow.Actions(mod.Instructions)
	for _, a := range actions {
		if output, ok := a.(*openflow.Output); ok {
			f.Out = point(output.Port)
		}
	}
	return []Change{{Add: f}}
}

// List implements Profile.
func (Mapping) List(request openflow.Message, flows []Flow) openflow.Message {
	if _, ok := request.(*openflow.FlowStatsRequest); !ok {
		return nil
	}
	reply := new(openflow.FlowStatsReply)
	for _, f := range flows {
		reply.Flows = append(reply.Flows, openflow.FlowStats{
			Cookie: f.Cookie, Priority: f.Priority, Match: openflow.Match{openflow.InPort(number(f.In))},
			Instructions: openflow.Apply(&openflow.Output{Port: number(f.Out)}),
		})
	}
	return reply
}

// Spectrum implements Profile.
func (Mapping) Spectrum(map[Point]PortState, []Flow) *openflow.SpectrumReply { return nil }

// Removed implements Profile.
func (Mapping) Removed(f Flow) openflow.Message {
	return &openflow.FlowRemoved{
		Reason: openflow.RemovedDelete, Cookie: f.Cookie, Priority: f.Priority,
		Match: openflow.Match{openflow.InPort(number(f.In))},
	}
}
