package switchtest

import (
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/optical"
)

// Physical is what the profiles with physical ports share. Those below 100 are
// line ports.
type Physical struct{ Plan optical.Plan }

func (p Physical) point(port uint32, centre optical.Frequency) Point {
	if port >= 100 {
		return Point{Port: port}
	}
	channel, _ := p.Plan.Find(centre)
	return Point{Port: port, Channel: channel}
}

func (p Physical) slice(a, b Point) optical.Slice {
	return p.Plan.Channel(max(a.Channel, b.Channel, 1))
}

// Ports implements Profile. A port is down when all its channels are.
func (Physical) Ports(points map[Point]PortState) map[uint32]openflow.Port {
	ports := map[uint32]openflow.Port{}
	for p, state := range points {
		if !state.Down {
			ports[p.Port] = openflow.Port{Number: p.Port}
		} else if _, seen := ports[p.Port]; !seen {
			ports[p.Port] = openflow.Port{Number: p.Port, State: openflow.StateLinkDown}
		}
	}
	return ports
}

// Spectrum implements Profile.
func (p Physical) Spectrum(points map[Point]PortState, flows []Flow) *openflow.SpectrumReply {
	var uses []openflow.SpectrumUse
	for at, state := range points {
		if state.Down {
			uses = append(uses, openflow.SpectrumUse{Port: at.Port, Slice: p.slice(at, at), Kind: openflow.UseDown})
		}
		if state.Blocked {
			uses = append(uses, openflow.SpectrumUse{Port: at.Port, Slice: p.slice(at, at), Kind: openflow.UseTaken})
		}
	}
	for _, f := range flows {
		uses = append(uses, openflow.SpectrumUse{Port: f.In.Port, Out: f.Out.Port, Slice: p.slice(f.In, f.Out), Kind: openflow.UseOwn})
	}
	return &openflow.SpectrumReply{Uses: uses}
}

// Circuit is the profile of the Circuit Switch Addendum. A component counts as
// two changes, one for each direction.
type Circuit struct{ Physical }

func (c Circuit) port(p openflow.Port) openflow.CircuitPort {
	bitmap, _ := openflow.BitmapFor(c.Plan)
	for channel := 1; channel <= c.Plan.Len(); channel++ {
		bitmap = bitmap.With(c.Plan.Channel(channel).Centre)
	}
	return openflow.CircuitPort{Port: p, Bitmap: bitmap | openflow.BitmapSupported}
}

// Changes implements Profile.
func (c Circuit) Changes(m openflow.Message) (changes []Change) {
	mod, ok := m.(*openflow.CFlowMod)
	if !ok {
		return nil
	}
	for _, x := range mod.Components {
		a, b := c.point(x.In.Port, x.In.Bitmap.Centres()[0]), c.point(x.Out.Port, x.Out.Bitmap.Centres()[0])
		for _, f := range []Flow{{In: a, Out: b}, {In: b, Out: a}} {
			if mod.Command == openflow.FlowAdd {
				changes = append(changes, Change{Add: f})
			} else {
				changes = append(changes, Change{Delete: func(g Flow) bool { return g.In == f.In && g.Out == f.Out }})
			}
		}
	}
	return changes
}

// List implements Profile.
func (Circuit) List(openflow.Message, []Flow) openflow.Message { return nil }

// Removed implements Profile.
func (Circuit) Removed(Flow) openflow.Message { return nil }

// Optical is the profile in which flows have channel fields.
type Optical struct{ Physical }

// Changes implements Profile.
func (o Optical) Changes(m openflow.Message) []Change {
	mod, ok := m.(*openflow.FlowMod)
	if !ok {
		return nil
	}
	centre := func(fields ...openflow.Field) optical.Frequency {
		for _, f := range fields {
			if id, ok := f.SignalID(); ok {
				s, _ := id.Slice()
				return s.Centre
			}
		}
		return 0
	}
	port, _ := mod.Match.InPort()
	in := o.point(port, centre(mod.Match...))
	if mod.Command != openflow.FlowAdd {
		return []Change{{Delete: func(f Flow) bool {
			return f.In == in && (f.adopted || (f.Cookie^mod.Cookie)&mod.CookieMask == 0)
		}}}
	}
	actions, _ := openflow.Actions(mod.Instructions)
	set, _ := openflow.FieldSet(actions[0])
	out := o.point(actions[len(actions)-1].(*openflow.Output).Port, centre(set))
	return []Change{{Add: Flow{Cookie: mod.Cookie, Priority: mod.Priority, In: in, Out: out}}}
}

// spell uses an encoding that the controller does not.
func (o Optical) spell(f Flow) (openflow.Match, []openflow.Instruction) {
	id, _ := openflow.SignalFor(o.slice(f.In, f.Out))
	match, output := openflow.Match{openflow.InPort(f.In.Port)}, &openflow.Output{Port: f.Out.Port}
	if f.In.Channel == 0 {
		return match, openflow.Apply(id.Set(openflow.EncodingLINC), output)
	}
	return append(match, id.Field(openflow.EncodingLINC)), openflow.Apply(output)
}

// List implements Profile.
func (o Optical) List(request openflow.Message, flows []Flow) openflow.Message {
	if _, ok := request.(*openflow.FlowStatsRequest); !ok {
		return nil
	}
	reply := new(openflow.FlowStatsReply)
	for _, f := range flows {
		match, instructions := o.spell(f)
		reply.Flows = append(reply.Flows, openflow.FlowStats{Cookie: f.Cookie, Priority: f.Priority, Match: match, Instructions: instructions})
	}
	return reply
}

// Removed implements Profile.
func (o Optical) Removed(f Flow) openflow.Message {
	match, _ := o.spell(f)
	return &openflow.FlowRemoved{Reason: openflow.RemovedDelete, Cookie: f.Cookie, Priority: f.Priority, Match: match}
}
