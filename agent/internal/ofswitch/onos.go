package ofswitch

import (
	"cmp"
	"slices"
	"time"

	"github.com/roadmd/roadmd/internal/openflow"
)

// An opticalPeer is what a controller has shown of itself.
type opticalPeer struct {
	// wrote holds the encodings of its flows.
	wrote openflow.Encoding
	// described holds which ports were up when it asked for an optical port
	// description, and is nil until then. Only ONOS asks.
	described   map[uint32]bool
	describedAt time.Time
	repeat      *time.Timer
	// followsSpectrum is set once it has asked what holds the spectrum.
	followsSpectrum bool

	// ONOS hangs up on a PORT_STATUS in its driver's part of the handshake, which
	// starts with the switch's description and ends before the role is settled.
	pastDriver bool
	hold       *time.Timer
	held       []uint32
}

func (p *opticalPeer) isONOS() bool { return p.described != nil }

const (
	// News is held this long for a driver to speak, and then for the role.
	driverWait = time.Second
	roleWait   = 5 * time.Second
	// ONOS takes in a port description on another thread than a PORT_STATUS, so a
	// correction is sent again after this long.
	repeatAfter = 500 * time.Millisecond
	// adoptionGrace is many of ONOS's polls.
	adoptionGrace = 2 * time.Minute
)

func (p *opticalProfile) intercept(f openflow.Frame, m openflow.Message) (bool, error) {
	switch m.(type) {
	case *openflow.EchoRequest, *openflow.EchoReply:
		return false, nil
	case *openflow.RoleRequest:
		// The reply goes first.
		defer p.locked(func() { p.peer.pastDriver = true; p.release() })
		return true, p.dispatch(f, m)
	case *openflow.PortDescRequest:
		defer p.locked(p.correctPortsTwice)
		return true, p.dispatch(f, m)
	case *openflow.SpectrumRequest:
		p.locked(func() { p.peer.followsSpectrum = true })
		p.sendSpectrum(f.XID())
		return true, nil
	}

	p.sw.mu.Lock()
	defer p.sw.mu.Unlock()
	switch m := m.(type) {
	case *openflow.DescRequest:
		p.holdNews(driverWait)
		return false, nil
	case *openflow.ONFPortDescRequest:
		p.send(f.XID(), &openflow.ONFPortDescReply{Ports: p.describe()})
		return true, nil
	case *openflow.LINCPortDescRequest:
		p.send(f.XID(), &openflow.LINCPortDescReply{Ports: p.describe()})
		return true, nil
	case *openflow.FlowMod:
		p.peer.wrote |= openflow.EncodingOf(m.Match, m.Instructions)
	}
	if p.peer.hold != nil && !p.peer.isONOS() {
		p.peer.pastDriver = true // A driver would have asked for its ports.
		p.release()
	}
	return false, nil
}

func (p *opticalProfile) locked(do func()) {
	p.sw.mu.Lock()
	defer p.sw.mu.Unlock()
	do()
}

// describe lists the ports for an ONOS driver.
func (p *opticalProfile) describe() (ports []openflow.OpticalPort) {
	p.holdNews(roleWait)
	p.peer.described, p.peer.describedAt = map[uint32]bool{}, time.Now()
	for _, desc := range p.conn.ports.list() {
		switch physical, _ := p.node.Port(desc.Number); {
		case physical.Line:
			ports = append(ports, openflow.OpticalPort{Port: desc, Layer: openflow.LayerOMS})
		case !physical.Fiber: // Which has no layer, and is only a plain port.
			ports = append(ports, openflow.OpticalPort{Port: desc, Layer: openflow.LayerOCh})
		}
		p.peer.described[desc.Number] = desc.Up()
	}
	return ports
}

func (p *opticalProfile) holdNews(limit time.Duration) {
	if p.peer.pastDriver {
		return
	}
	if p.peer.hold != nil {
		p.peer.hold.Stop()
	}
	var hold *time.Timer
	hold = time.AfterFunc(limit, func() {
		p.locked(func() {
			if p.peer.hold == hold {
				p.release()
			}
		})
	})
	p.peer.hold = hold
}

// release sends the present state of each port whose news was held.
func (p *opticalProfile) release() {
	if p.peer.hold == nil {
		return
	}
	p.peer.hold.Stop()
	held := p.peer.held
	p.peer.hold, p.peer.held = nil, nil
	for _, number := range held {
		now, _ := p.conn.ports.get(number)
		p.tell(now.desc)
	}
}

func (p *opticalProfile) announce(c portChange) {
	spectrum := !slices.Equal(c.was.taken, c.now.taken) || !slices.Equal(c.was.down, c.now.down)
	if c.showsIn(p.version) || spectrum && p.peer.followsSpectrum {
		p.tell(c.now.desc)
	}
}

func (p *opticalProfile) tell(desc openflow.Port) {
	if p.peer.hold == nil {
		p.sendPortStatus(desc)
	} else if !slices.Contains(p.peer.held, desc.Number) {
		p.peer.held = append(p.peer.held, desc.Number)
	}
}

// correctPortsTwice follows a standard port description. ONOS takes that as the
// cue to go back to the state in its optical description, however old.
func (p *opticalProfile) correctPortsTwice() {
	if !p.peer.isONOS() {
		return
	}
	correct := func() {
		for _, desc := range p.conn.ports.list() {
			if desc.Up() != p.peer.described[desc.Number] {
				p.tell(desc)
			}
		}
	}
	correct()
	if p.peer.repeat == nil {
		p.peer.repeat = time.AfterFunc(repeatAfter, func() { p.locked(correct) })
	}
	p.peer.repeat.Reset(repeatAfter)
}

// present shows a flow as it was sent if the controller can read that, and
// otherwise in an encoding that it can.
func (p *opticalProfile) present(f flow) (flow, bool) {
	reads, prefers := p.peer.wrote, cmp.Or(p.peer.wrote, openflow.EncodingBasic)
	switch {
	case p.peer.isONOS():
		// ONOS would delete a flow whose cookie is lost. Missing it instead, ONOS
		// sends it again, which restores the cookie and leaves the light alone.
		if f.adopted && min(time.Since(p.peer.describedAt), f.age()) < adoptionGrace {
			return f, false
		}
		reads, prefers = reads|openflow.EncodingONOS|openflow.EncodingLINC, openflow.EncodingONOS
	case reads == 0 && f.circuit.Origin == p.origin:
		return f, true // Its sender, connected anew.
	}
	if f.adopted || openflow.EncodingOf(f.match, f.instructions)&^reads != 0 {
		f.match, f.instructions = prefers.Recode(f.match, f.instructions)
	}
	return f, true
}
