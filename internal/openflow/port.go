package openflow

import "time"

// Reserved port numbers (7.2.1). In 1.0 they keep their low 16 bits, and
// ordinary ports lie below 0xff00.
const (
	PortMax        uint32 = 0xffffff00
	PortInPort     uint32 = 0xfffffff8
	PortTable      uint32 = 0xfffffff9
	PortNormal     uint32 = 0xfffffffa
	PortFlood      uint32 = 0xfffffffb
	PortAll        uint32 = 0xfffffffc
	PortController uint32 = 0xfffffffd
	PortLocal      uint32 = 0xfffffffe
	PortAny        uint32 = 0xffffffff // "none" in 1.0
)

// widenPort returns the port that 1.0 numbers n.
func widenPort(n uint16) uint32 {
	if n >= 0xff00 {
		return PortMax | uint32(n)
	}
	return uint32(n)
}

// port carries a port number in the version's width.
func (w *wire) port(p *uint32) {
	if w.v != V10 {
		w.u32(p)
		return
	}
	n := uint16(*p)
	if widenPort(n) != *p {
		w.lacks("port %d", *p)
	}
	w.u16(&n)
	set(w, p, widenPort(n))
}

// paddedPort carries a port number padded to n bytes.
func (w *wire) paddedPort(p *uint32, n int) {
	end := w.pos + n
	w.port(p)
	w.pad(end - w.pos)
}

// PortConfig is what a controller has set on a port.
type PortConfig uint32

// The configuration bits.
const (
	ConfigDown       PortConfig = 1 << 0
	ConfigNoSTP      PortConfig = 1 << 1 // 1.0 only
	ConfigNoRecv     PortConfig = 1 << 2
	ConfigNoRecvSTP  PortConfig = 1 << 3 // 1.0 only
	ConfigNoFlood    PortConfig = 1 << 4 // 1.0 only
	ConfigNoForward  PortConfig = 1 << 5
	ConfigNoPacketIn PortConfig = 1 << 6
)

// PortState is what a switch observes on a port.
type PortState uint32

// The state bits.
const (
	StateLinkDown PortState = 1 << 0
	StateBlocked  PortState = 1 << 1 // STP_BLOCK in 1.0
	StateLive     PortState = 1 << 2 // 1.3 only
)

func (s *PortState) layout(w *wire) {
	if w.v != V10 {
		w.u32((*uint32)(s))
		return
	}
	const stpBlock = 3 << 8 // one value of a two-bit field
	n := uint32(*s & StateLinkDown)
	if *s&StateBlocked != 0 {
		n |= stpBlock
	}
	w.u32(&n)
	state := PortState(n) & StateLinkDown
	if n&stpBlock == stpBlock {
		state |= StateBlocked
	}
	set(w, s, state)
}

// PortFeatures are the rates and media of a port.
type PortFeatures uint32

// The features. 1.0 lacks those from Feature40G to FeatureOtherRate.
const (
	Feature10MHalf PortFeatures = 1 << iota
	Feature10M
	Feature100MHalf
	Feature100M
	Feature1GHalf
	Feature1G
	Feature10G
	Feature40G
	Feature100G
	Feature1T
	FeatureOtherRate
	FeatureCopper
	FeatureFiber
	FeatureAutoneg
	FeaturePause
	FeaturePauseAsym
)

func (f *PortFeatures) layout(w *wire) {
	if w.v != V10 {
		w.u32((*uint32)(f))
		return
	}
	// With four rates fewer, 1.0 has the remaining bits four places lower.
	const rates, others = 0x7f, 0xf80
	n := uint32(*f&rates | *f>>4&others)
	w.u32(&n)
	set(w, f, PortFeatures(n&rates|n&others<<4))
}

// A Port describes one port of a switch (7.2.1). Ports compare with ==.
type Port struct {
	Number uint32
	HWAddr [6]byte
	Name   string // Marshal cuts it to 15 bytes
	Config PortConfig
	State  PortState

	Current, Advertised, Supported, Peer PortFeatures
	CurrentKbps, MaxKbps                 uint32 // 1.3 only
}

// Up reports whether the port is enabled and has a link.
func (p Port) Up() bool { return p.Config&ConfigDown == 0 && p.State&StateLinkDown == 0 }

func (p *Port) layout(w *wire) {
	w.portAndAddress(&p.Number, &p.HWAddr)
	w.text(&p.Name, 16)
	if w.v == V10 {
		w.u32((*uint32)(&p.Config))
	} else {
		flags(w, &p.Config, ^(ConfigNoSTP | ConfigNoRecvSTP | ConfigNoFlood))
	}
	p.State.layout(w)
	p.Current.layout(w)
	p.Advertised.layout(w)
	p.Supported.layout(w)
	p.Peer.layout(w)
	if w.v != V10 {
		w.u32(&p.CurrentKbps)
		w.u32(&p.MaxKbps)
	}
}

func (w *wire) portAndAddress(port *uint32, addr *[6]byte) {
	if w.v == V10 {
		w.port(port)
		w.array(addr[:])
		return
	}
	w.paddedPort(port, 8)
	w.array(addr[:])
	w.pad(2)
}

// A PortReason says why a [PortStatus] was sent.
type PortReason uint8

// The reasons.
const (
	PortAdded PortReason = iota
	PortDeleted
	PortModified
)

func (r PortReason) String() string { return nameOf(r, "added", "deleted", "modified") }

// A PortStatus reports a change to a port (7.4.3).
type PortStatus struct {
	Reason PortReason
	Port   Port
}

func (m *PortStatus) body(w *wire) {
	w.u8((*uint8)(&m.Reason))
	w.pad(7)
	m.Port.layout(w)
}

// A PortMod sets those of a port's configuration bits that are in Mask (7.3.4.3).
type PortMod struct {
	Port         uint32
	HWAddr       [6]byte
	Config, Mask PortConfig
	Advertise    PortFeatures // 0 changes nothing
}

func (m *PortMod) body(w *wire) {
	w.portAndAddress(&m.Port, &m.HWAddr)
	w.u32((*uint32)(&m.Config))
	w.u32((*uint32)(&m.Mask))
	m.Advertise.layout(w)
	w.pad(4)
}

// A PortDescRequest asks for every port (7.3.5.7). In 1.0 it is an extension of
// Open vSwitch, with the same multipart type; see [MaxFeaturesPorts].
type PortDescRequest struct{}

func (*PortDescRequest) body(*wire) {}

// A PortDescReply answers a [PortDescRequest].
type PortDescReply struct{ Ports []Port }

func (m *PortDescReply) body(w *wire) { entries(w, &m.Ports, (*Port).layout) }

// A PortStatsRequest asks for the counters of a port, or of all with [PortAny] (7.3.5.6).
type PortStatsRequest struct{ Port uint32 }

func (m *PortStatsRequest) body(w *wire) { w.paddedPort(&m.Port, 8) }

// A PortStatsReply answers a [PortStatsRequest].
type PortStatsReply struct{ Ports []PortStats }

func (m *PortStatsReply) body(w *wire) { entries(w, &m.Ports, (*PortStats).layout) }

// noCounter is the value of a counter that the switch does not have (5.8).
const noCounter = ^uint64(0)

// PortStats are the counters of one port.
type PortStats struct {
	Port                 uint32
	RxPackets, TxPackets uint64
	RxBytes, TxBytes     uint64
	RxDropped, TxDropped uint64
	RxErrors, TxErrors   uint64

	RxFrameErrors, RxOverruns, RxCRCErrors, Collisions uint64

	Duration time.Duration // 1.3 only
}

// UncountedPort returns the statistics of a port whose every counter is noCounter.
func UncountedPort(port uint32, age time.Duration) PortStats {
	s := PortStats{Port: port, Duration: age}
	for _, c := range s.counters() {
		*c = noCounter
	}
	return s
}

func (s *PortStats) counters() [12]*uint64 {
	return [...]*uint64{
		&s.RxPackets, &s.TxPackets, &s.RxBytes, &s.TxBytes, &s.RxDropped, &s.TxDropped,
		&s.RxErrors, &s.TxErrors, &s.RxFrameErrors, &s.RxOverruns, &s.RxCRCErrors, &s.Collisions,
	}
}

func (s *PortStats) layout(w *wire) {
	w.paddedPort(&s.Port, 8)
	for _, c := range s.counters() {
		w.u64(c)
	}
	if w.v != V10 {
		w.duration(&s.Duration)
	}
}
