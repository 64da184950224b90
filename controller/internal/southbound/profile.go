package southbound

import (
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/portemu"
)

// A profile is one way to spell ports and flows in OpenFlow. It never changes and
// sends nothing. Each connection has its own.
type profile interface {
	// points returns what an OpenFlow port stands for.
	points(port uint32) []Point
	// add returns the message that makes f and can replace no other flow.
	add(f Flow) openflow.Message
	// remove returns the message that deletes f and no other flow.
	remove(v openflow.Version, f Flow) openflow.Message
}

// A flowProfile has a flow table. A profile without one has two-way circuits that
// carry no cookie: one message stands for both flows, nothing announces their
// removal, and only the spectrum lists them.
type flowProfile interface {
	// flow reads a flow that the agent reports. An end that it cannot tell is
	// no Point of the node.
	flow(cookie uint64, match openflow.Match, instructions []openflow.Instruction) Flow
}

// A spectrumProfile has physical ports, whose state says nothing of a single
// channel. The agent is asked for that whenever it reports on a port.
type spectrumProfile interface {
	// spectrum returns the channels that are down or blocked, and the flows that
	// were made through this profile, without their cookies.
	spectrum(uses []openflow.SpectrumUse) (map[Point]PortState, Table)
}

// mapping is unmodified OpenFlow, in which each channel is a port of its own.
type mapping struct{}

// priority is one that nobody else is likely to pick. A strict delete matches on
// it, which is some guard in OpenFlow 1.0, where it cannot match on the cookie.
const priority = 41213

func (mapping) point(port uint32) (Point, bool) {
	if line, channel, ok := portemu.SplitChannelPort(port); ok {
		return Point{Port: line, Channel: channel}, true
	}
	return Point{Port: port}, port >= 1 && port <= portemu.MaxAddDropPort
}

func (m mapping) points(port uint32) []Point {
	if p, ok := m.point(port); ok {
		return []Point{p}
	}
	return nil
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
	return addFlow(f.Cookie, openflow.Match{openflow.InPort(m.port(f.In))}, &openflow.Output{Port: m.port(f.Out)})
}

func (m mapping) remove(v openflow.Version, f Flow) openflow.Message {
	return deleteFlow(v, f.Cookie, openflow.Match{openflow.InPort(m.port(f.In))}, m.port(f.Out))
}

func addFlow(cookie uint64, match openflow.Match, actions ...openflow.Action) openflow.Message {
	mod := openflow.NewFlowMod(openflow.FlowAdd, priority, match, actions...)
	mod.Cookie, mod.Flags = cookie, openflow.FlagCheckOverlap|openflow.FlagSendFlowRemoved
	return mod
}

func deleteFlow(v openflow.Version, cookie uint64, match openflow.Match, out uint32) openflow.Message {
	mod := openflow.NewFlowMod(openflow.FlowDeleteStrict, priority, match)
	mod.Cookie, mod.OutPort = cookie, out
	if v != openflow.V10 {
		mod.CookieMask = ^uint64(0)
	}
	return mod
}
