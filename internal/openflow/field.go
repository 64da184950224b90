package openflow

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"net"
	"strconv"
)

// A FieldID names a match field by its class, number and experimenter (7.2.3.2).
type FieldID uint64

// The classes of field.
const (
	ClassBasic        = 0x8000
	ClassExperimenter = 0xffff
)

// A FieldID is, from the top: experimenter (32 bits), padding (9), class (16), number (7).
const basic FieldID = ClassBasic << 7

// The basic fields that 1.0 has too, and those of MPLS (7.2.3.7).
const (
	FieldInPort    = basic
	FieldEthDst    = basic | 3
	FieldEthSrc    = basic | 4
	FieldEthType   = basic | 5
	FieldVLANID    = basic | 6
	FieldVLANPCP   = basic | 7
	FieldIPDSCP    = basic | 8
	FieldIPProto   = basic | 10
	FieldIPv4Src   = basic | 11
	FieldIPv4Dst   = basic | 12
	FieldTCPSrc    = basic | 13
	FieldTCPDst    = basic | 14
	FieldUDPSrc    = basic | 15
	FieldUDPDst    = basic | 16
	FieldICMPType  = basic | 19
	FieldICMPCode  = basic | 20
	FieldARPOp     = basic | 21
	FieldARPSrc    = basic | 22
	FieldARPDst    = basic | 23
	FieldMPLSLabel = basic | 34
	FieldMPLSTC    = basic | 35
	FieldMPLSBOS   = basic | 36
)

var knownFields = map[FieldID]struct {
	name string
	size int
}{
	FieldInPort: {"in_port", 4},
	FieldEthDst: {"eth_dst", 6}, FieldEthSrc: {"eth_src", 6}, FieldEthType: {"eth_type", 2},
	FieldVLANID: {"vlan_vid", 2}, FieldVLANPCP: {"vlan_pcp", 1},
	FieldIPDSCP: {"ip_dscp", 1}, FieldIPProto: {"ip_proto", 1},
	FieldIPv4Src: {"ipv4_src", 4}, FieldIPv4Dst: {"ipv4_dst", 4},
	FieldTCPSrc: {"tcp_src", 2}, FieldTCPDst: {"tcp_dst", 2},
	FieldUDPSrc: {"udp_src", 2}, FieldUDPDst: {"udp_dst", 2},
	FieldICMPType: {"icmp_type", 1}, FieldICMPCode: {"icmp_code", 1},
	FieldARPOp: {"arp_op", 2}, FieldARPSrc: {"arp_spa", 4}, FieldARPDst: {"arp_tpa", 4},
	FieldMPLSLabel: {"mpls_label", 4}, FieldMPLSTC: {"mpls_tc", 1}, FieldMPLSBOS: {"mpls_bos", 1},
}

// newFieldID returns the id of any field. The experimenter is 0 outside
// [ClassExperimenter].
func newFieldID(class uint16, number uint8, experimenter uint32) FieldID {
	return FieldID(experimenter)<<32 | FieldID(class)<<7 | FieldID(number&0x7f)
}

// Class returns the field's OXM class.
func (id FieldID) Class() uint16 { return uint16(id >> 7) }

// Number returns the field's number within its class.
func (id FieldID) Number() uint8 { return uint8(id & 0x7f) }

// Experimenter returns who defines a field of [ClassExperimenter].
func (id FieldID) Experimenter() uint32 { return uint32(id >> 32) }

func (id FieldID) String() string {
	if known, ok := knownFields[id]; ok {
		return known.name
	}
	if id.Class() == ClassExperimenter {
		return fmt.Sprintf("field(%08x:%d)", id.Experimenter(), id.Number())
	}
	return fmt.Sprintf("field(%04x:%d)", id.Class(), id.Number())
}

// experimenterLen is what the experimenter id adds to a field's length.
func (id FieldID) experimenterLen() int {
	if id.Class() == ClassExperimenter {
		return 4
	}
	return 0
}

// An oxmHeader is all of a field but its value and mask.
type oxmHeader struct {
	id     FieldID
	masked bool
	length uint8
}

func (h *oxmHeader) layout(w *wire) {
	class, number, experimenter := h.id.Class(), h.id.Number()<<1, h.id.Experimenter()
	if h.masked {
		number |= 1
	}
	w.u16(&class)
	w.u8(&number)
	w.u8(&h.length)
	if class == ClassExperimenter {
		w.u32(&experimenter)
	}
	h.id, h.masked = newFieldID(class, number>>1, experimenter), number&1 != 0
}

// short reports whether the length leaves out the experimenter id. ONOS writes
// the optical signal type and signal id so. Their sizes are fixed, which tells
// that form from the regular one.
func (h *oxmHeader) short() bool {
	return *h == oxmHeader{id: FieldSignalType, length: 1} || *h == oxmHeader{id: FieldSignalID, length: signalIDLen}
}

// A Field is one condition of a match, or the argument of a [SetField].
type Field struct {
	ID    FieldID
	Value []byte // big-endian
	Mask  []byte // empty, or as long as Value
	// ShortLength marks an experimenter field whose length on the wire leaves out
	// the experimenter id, against the specification. It has no other meaning.
	ShortLength bool
}

// InPort returns the field that matches on an ingress port.
func InPort(port uint32) Field {
	return Field{ID: FieldInPort, Value: binary.BigEndian.AppendUint32(nil, port)}
}

// Equal reports whether f and g state the same condition.
func (f Field) Equal(g Field) bool {
	return f.ID == g.ID && bytes.Equal(f.Value, g.Value) && bytes.Equal(f.Mask, g.Mask)
}

func (f Field) String() string {
	if id, ok := f.SignalID(); ok {
		return "signal_id=" + id.String()
	}
	if f.Kind() == FieldSignalType && len(f.Value) == 1 && len(f.Mask) == 0 {
		return fmt.Sprint("signal_type=", f.Value[0])
	}
	s := f.ID.String() + "=" + f.format(f.Value)
	if len(f.Mask) > 0 {
		s += "/" + f.format(f.Mask)
	}
	return s
}

func (f Field) format(b []byte) string {
	if known, ok := knownFields[f.ID]; !ok || len(b) != known.size || f.ID == FieldEthType {
		return fmt.Sprintf("0x%x", b)
	}
	switch f.ID {
	case FieldInPort:
		return portName(uint32(toInt(b)))
	case FieldEthSrc, FieldEthDst:
		return net.HardwareAddr(b).String()
	case FieldIPv4Src, FieldIPv4Dst, FieldARPSrc, FieldARPDst:
		return net.IP(b).String()
	}
	return strconv.FormatUint(toInt(b), 10)
}

func (f *Field) layout(w *wire, badSize ErrorCode) {
	length := len(f.Value) + len(f.Mask)
	if !f.ShortLength {
		length += f.ID.experimenterLen()
	}
	h := oxmHeader{id: f.ID, masked: len(f.Mask) > 0, length: uint8(length)}
	h.layout(w)
	set(w, &f.ID, h.id)
	set(w, &f.ShortLength, h.short())
	set(w, &length, int(h.length))

	size := length
	if !h.short() {
		size -= h.id.experimenterLen()
	}
	if h.masked {
		w.slice(&f.Value, size/2)
		w.slice(&f.Mask, size/2)
	} else {
		w.slice(&f.Value, size)
	}

	known, ok := knownFields[f.ID]
	if length != int(h.length) || size != len(f.Value)+len(f.Mask) ||
		h.masked && (size == 0 || len(f.Mask) != len(f.Value)) ||
		ok && len(f.Value) != known.size {
		w.fail(badSize, "%v cannot have a length of %d", f.ID, length)
	}
}

// toInt reads a big-endian number of up to eight bytes.
func toInt(b []byte) (n uint64) {
	for _, c := range b {
		n = n<<8 | uint64(c)
	}
	return n
}

// fromInt returns the low size bytes of n, big-endian.
func fromInt(n uint64, size int) []byte { return binary.BigEndian.AppendUint64(nil, n)[8-size:] }
