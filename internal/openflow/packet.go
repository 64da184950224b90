package openflow

// NoBuffer is the buffer id of a message that refers to no buffered packet.
const NoBuffer uint32 = 0xffffffff

// A PacketInReason says why a [PacketIn] was sent.
type PacketInReason uint8

// The reasons.
const (
	PacketNoMatch PacketInReason = iota
	PacketAction
	PacketInvalidTTL
)

func (r PacketInReason) String() string { return nameOf(r, "no-match", "action", "invalid-ttl") }

// A PacketIn hands a packet to the controller (7.4.1).
type PacketIn struct {
	BufferID uint32
	TotalLen uint16
	Reason   PacketInReason
	Table    uint8  // 1.3 only
	Cookie   uint64 // 1.3 only
	Match    Match  // 1.0 carries only in_port
	Data     []byte
}

func (m *PacketIn) body(w *wire) {
	w.u32(&m.BufferID)
	w.u16(&m.TotalLen)
	if w.v == V10 {
		port, ok := m.Match.InPort()
		if !ok {
			port = PortAny
		}
		w.port(&port)
		set(w, &m.Match, Match{InPort(port)})
		w.u8((*uint8)(&m.Reason))
		w.pad(1)
	} else {
		w.u8((*uint8)(&m.Reason))
		w.u8(&m.Table)
		w.u64(&m.Cookie)
		m.Match.layout(w)
		w.pad(2)
	}
	w.rest(&m.Data)
}

// A PacketOut has the switch send a packet (7.3.7).
type PacketOut struct {
	BufferID uint32 // NoBuffer if the packet is in Data
	InPort   uint32
	Actions  []Action
	Data     []byte
}

func (m *PacketOut) body(w *wire) {
	w.u32(&m.BufferID)
	w.port(&m.InPort)
	padding := 6
	if w.v == V10 {
		padding = 0
	}
	// The length counts the actions alone.
	w.sized(w.pos+2+padding, ErrBadLen, func() {
		w.pad(padding)
		list(w, &m.Actions, layoutAction)
	})
	w.rest(&m.Data)
}
