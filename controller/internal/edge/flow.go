package edge

import (
	"github.com/roadmd/roadmd/internal/dpid"
	"github.com/roadmd/roadmd/internal/openflow"
)

const (
	missPriority    = 1
	forwardPriority = 100
	wholePacket     = 0xffff // OFPCML_NO_BUFFER

	// The high half of a cookie marks one link in one run of the controller. The
	// low half counts the flows that it has sent.
	linkMask uint64 = 0xffffffff << 32
)

// A flow passes everything from one port of a switch to another.
type flow struct {
	sw      dpid.ID
	in, out uint32
	client  bool // in is the client's port, not the trunk
}

func (f flow) match() openflow.Match { return openflow.Match{openflow.InPort(f.in)} }

// miss sends the controller what arrives while f is not installed.
func (f flow) miss() openflow.Message {
	return openflow.NewFlowMod(openflow.FlowAdd, missPriority, f.match(),
		&openflow.Output{Port: openflow.PortController, MaxLen: wholePacket})
}

// add installs f, or replaces it without a gap and restarts its idle timer.
func (f flow) add(cookie uint64, idleSeconds uint16) openflow.Message {
	m := openflow.NewFlowMod(openflow.FlowAdd, forwardPriority, f.match(), &openflow.Output{Port: f.out})
	m.Cookie, m.IdleTimeout, m.Flags = cookie, idleSeconds, openflow.FlagSendFlowRemoved
	return m
}

// remove spares the flow of an earlier run, which may be carrying traffic over
// light that this run does not know.
func (f flow) remove(cookie uint64) openflow.Message {
	m := openflow.NewFlowMod(openflow.FlowDeleteStrict, forwardPriority, f.match())
	m.Cookie, m.CookieMask = cookie&linkMask, linkMask
	return m
}

// forward does with one packet what f would have done.
func (f flow) forward(p *openflow.PacketIn) openflow.Message {
	m := &openflow.PacketOut{BufferID: p.BufferID, InPort: f.in, Actions: []openflow.Action{&openflow.Output{Port: f.out}}}
	if p.BufferID == openflow.NoBuffer {
		m.Data = p.Data
	}
	return m
}
