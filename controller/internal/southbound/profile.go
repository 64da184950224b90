package southbound

import (
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/portemu"
)

// A profile is one way to spell ports and flows in OpenFlow. It keeps no state
// and sends nothing. Each connection has its own.
type profile interface {
	// point returns what an OpenFlow port stands for.
	point(port uint32) (Point, bool)
	// flow reads a flow that the agent reports. An end that it cannot tell is
	// the zero Point.
	flow(cookie uint64, match openflow.Match, instructions []openflow.Instruction) Flow
	// add returns the message that makes f and can replace no other flow.
	add(f Flow) openflow.Message
	// remove returns the message that deletes f and no other flow.
	remove(v openflow.Version, f Flow) openflow.Message
}

// mapping is unmodified OpenFlow, in which each channel is a port of its own.
type mapping struct{}

// priority is one that nobody else is likely to pick. A strict delete matches on
// it, which is some guard in OpenFlow 1.0, where it cannot match on the cookie.
const priority = 41213

func (mapping) point(port uint32) (Point, bool) {
	if line, channel, ok := portemu.SplitChannelPort(port); ok {
		return Point{line, channel}, true
	}
	return Point{Port: port}, port >= 1 && port <= portemu.MaxAddDropPort
}

func (mapping) port(p Point) uint32 {
	if p.Channel == 0 {
		return p.Port
	}
	return portemu.ChannelPort(p.Port, p.Channel)
}

func (m mapping) flow(cookie uint64, match openflow.Match, instructions []openflow.Instruction) Flow {
	f := Flow{Cookie: cookie}
	in, _ := match.InPort()
	f.In, _ = m.point(in)
	actions, _ := openflow.Actions(instructions)
	for _, a := range actions {
		if output, ok := a.(*openflow.Output); ok {
			f.Out, _ = m.point(output.Port)
		}
	}
	return f
}

func (m mapping) add(f Flow) openflow.Message {
	mod := openflow.NewFlowMod(openflow.FlowAdd, priority, openflow.Match{openflow.InPort(m.port(f.In))}, &openflow.Output{Port: m.port(f.Out)})
	mod.Cookie, mod.Flags = f.Cookie, openflow.FlagCheckOverlap|openflow.FlagSendFlowRemoved
	return mod
}

func (m mapping) remove(v openflow.Version, f Flow) openflow.Message {
	mod := openflow.NewFlowMod(openflow.FlowDeleteStrict, priority, openflow.Match{openflow.InPort(m.port(f.In))})
	mod.Cookie, mod.OutPort = f.Cookie, m.port(f.Out)
	if v != openflow.V10 {
		mod.CookieMask = ^uint64(0)
	}
	return mod
}
