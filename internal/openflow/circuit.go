package openflow

import "fmt"

// This file holds the Circuit Switch Addendum v0.3, which extends 1.0.

// MaxCircuitPorts is how many circuit ports a [FeaturesReply] can count.
const MaxCircuitPorts = 255

// SwitchTypes are the layers at which a circuit port switches.
type SwitchTypes uint16

// The optical layers.
const (
	SwitchesWavelengths SwitchTypes = 1 << 14
	SwitchesFibers      SwitchTypes = 1 << 15
)

// A CircuitPort is a port with wavelengths (ofp_phy_cport). The ports of time
// division switches, which have several bitmaps, are refused. CircuitPorts
// compare with ==.
type CircuitPort struct {
	Port
	Switches SwitchTypes
	// The far end of the fiber, if it is known.
	PeerPort     uint32
	PeerDatapath uint64
	Bitmap       Bitmap
}

const circuitPortLen = 80

func (p *CircuitPort) layout(w *wire) {
	p.Port.layout(w)
	w.pad(4) // time division granularity
	w.u16((*uint16)(&p.Switches))
	w.port(&p.PeerPort)
	w.u64(&p.PeerDatapath)
	bitmaps := uint16(1)
	if w.u16(&bitmaps); bitmaps != 1 {
		w.fail(ErrBadLen, "circuit port %d has %d bitmaps, not one", p.Number, bitmaps)
	}
	w.pad(6)
	p.Bitmap.layout(w)
}

// The reasons that only a [CPortStatus] has.
const (
	PortBandwidthUnusable PortReason = 254
	PortBandwidthChanged  PortReason = 255
)

// A CPortStatus reports a change to a circuit port.
type CPortStatus struct {
	Reason PortReason
	Port   CircuitPort
}

func (m *CPortStatus) body(w *wire) {
	w.u8((*uint8)(&m.Reason))
	w.pad(7)
	m.Port.layout(w)
}

// A WavePort is wavelengths on a port (ofp_wave_port).
type WavePort struct {
	Port   uint32
	Bitmap Bitmap
}

func (p *WavePort) layout(w *wire) {
	w.paddedPort(&p.Port, 8)
	p.Bitmap.layout(w)
}

// A Component is one cross-connect of a [CFlowMod].
type Component struct{ In, Out WavePort }

func (c Component) String() string {
	if c.In.Bitmap == c.Out.Bitmap {
		return fmt.Sprintf("%d<->%d at %v", c.In.Port, c.Out.Port, c.In.Bitmap)
	}
	return fmt.Sprintf("%d at %v<->%d at %v", c.In.Port, c.In.Bitmap, c.Out.Port, c.Out.Bitmap)
}

// A CFlowMod makes or removes cross-connects between wavelength ports. Parse
// refuses one for whole ports or time slots with [ErrSignalMismatch], and reads
// the command DROP as [FlowDelete].
type CFlowMod struct {
	Command     FlowCommand
	HardTimeout uint16 // in seconds; 0 is never
	Components  []Component
	Actions     []Action
}

func (m *CFlowMod) body(w *wire) {
	const drop = 0xffff
	command := uint16(m.Command)
	if w.u16(&command); command == drop {
		command = uint16(FlowDelete)
	} else if command > uint16(FlowDeleteStrict) {
		w.fail(ErrBadCommand, "unknown command %d", command)
	}
	set(w, &m.Command, FlowCommand(command))
	w.u16(&m.HardTimeout)
	w.pad(4)

	// A set bit means that an array is absent.
	const arrays, wavePortsOnly = 0x3f, 0x0f
	wildcards, count := uint16(wavePortsOnly), uint16(len(m.Components))
	if w.u16(&wildcards); wildcards&arrays != wavePortsOnly {
		w.fail(ErrSignalMismatch, "wildcards are %#04x; a wavelength cross-connect has %#04x", wildcards, wavePortsOnly)
	}
	w.u16(&count)
	w.pad(4)
	if w.parsing {
		const componentLen = 32
		if int(count)*componentLen > w.end-w.pos {
			w.fail(ErrBadLen, "%d components do not fit", count)
		} else if count > 0 {
			m.Components = make([]Component, count)
		}
	}
	for i := range m.Components {
		m.Components[i].In.layout(w)
	}
	for i := range m.Components {
		m.Components[i].Out.layout(w)
	}
	list(w, &m.Actions, layoutAction)
}
