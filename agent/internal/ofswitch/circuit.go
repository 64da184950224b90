package ofswitch

import (
	"fmt"
	"slices"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/optical"
)

// The circuit profile is the Circuit Switch Addendum: ports carry bitmaps of
// wavelengths, and CFLOW_MOD makes two-way cross-connects. It has no flows.
type circuitProfile struct {
	standard
	grid openflow.Bitmap
}

func (circuitProfile) name() Profile { return Circuit }

func (circuitProfile) versions() []openflow.Version { return []openflow.Version{openflow.V10} }

func (circuitProfile) crossConnect(rule) (optical.CrossConnect, error) {
	return optical.CrossConnect{}, fmt.Errorf("%w: the circuit profile takes CFLOW_MOD, not flows", openflow.ErrFlowModUnsupported)
}

func (circuitProfile) flows(*fabric.Circuit) []flow { return nil }

func (p circuitProfile) intercept(f openflow.Frame, m openflow.Message) (bool, error) {
	switch m := m.(type) {
	case *openflow.FeaturesRequest:
		p.features(f.XID())
	case *openflow.CFlowMod:
		return true, p.cflowMod(f, m)
	case *openflow.SpectrumRequest:
		p.sendSpectrum(f.XID())
	default:
		return false, nil
	}
	return true, nil
}

// features gives each port's supported channels. A port has room for one bitmap,
// so those in use or down follow as news.
func (p circuitProfile) features(xid uint32) {
	p.sw.mu.Lock()
	defer p.sw.mu.Unlock()
	reply := p.sw.features()
	reply.Actions = 0
	for _, now := range p.conn.ports.ports {
		reply.CircuitPorts = append(reply.CircuitPorts, circuitPort(now, p.usable(now.idle())))
	}
	p.send(xid, reply)
	for _, now := range p.conn.ports.ports {
		p.announce(portChange{now.idle(), now})
	}
}

func (p circuitProfile) announce(c portChange) {
	tell := func(reason openflow.PortReason, b openflow.Bitmap) {
		p.send(0, &openflow.CPortStatus{Reason: reason, Port: circuitPort(c.now, b)})
	}
	// A change of hands is news even where the bitmap stays the same.
	used := p.inUse(c.now)
	usage := used != p.inUse(c.was) || !slices.Equal(c.now.taken, c.was.taken)
	if c.now.desc.Config != c.was.desc.Config || c.now.desc.Up() != c.was.desc.Up() || c.now.peer != c.was.peer {
		tell(openflow.PortModified, used)
	}
	if usage {
		tell(openflow.PortBandwidthChanged, used)
	}
	if usable := p.usable(c.now); usable != p.usable(c.was) {
		tell(openflow.PortBandwidthUnusable, usable)
	}
}

func circuitPort(p port, b openflow.Bitmap) openflow.CircuitPort {
	return openflow.CircuitPort{
		Port: p.desc, Switches: openflow.SwitchesWavelengths, PeerPort: p.peer.Port, PeerDatapath: p.peer.Node, Bitmap: b,
	}
}

func (p circuitProfile) inUse(of port) openflow.Bitmap {
	return p.bitmap(func(channel optical.Slice) bool {
		return slices.ContainsFunc(of.own, channel.Overlaps) || slices.ContainsFunc(of.taken, channel.Overlaps)
	})
}

func (p circuitProfile) usable(of port) openflow.Bitmap {
	physical, _ := p.node.Port(of.physical)
	return openflow.BitmapSupported | p.bitmap(func(channel optical.Slice) bool {
		passes := physical.Wavelength == 0 || physical.Wavelength == channel.Centre
		return passes && !slices.ContainsFunc(of.down, channel.Overlaps)
	})
}

func (p circuitProfile) bitmap(lists func(channel optical.Slice) bool) openflow.Bitmap {
	b, plan := p.grid, p.node.Plan()
	for c := 1; c <= plan.Len(); c++ {
		if channel := plan.Channel(c); lists(channel) {
			b = b.With(channel.Centre)
		}
	}
	return b
}
