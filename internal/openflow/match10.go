package openflow

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// WildcardAll is the wildcards of a 1.0 match that ignores every field.
const WildcardAll uint32 = 1<<22 - 1

// A match10 is the ofp_match of 1.0 (its section 5.2.3): wildcards, then a slot
// for each field.
type match10 [40]byte

// A slot is the place of one field in a match10.
type slot struct {
	offset, size int
	// bit is the position of its wildcard. An IP address has six bits there, which
	// count the low bits to ignore.
	bit    int
	prefix bool
	// ids are the fields that share the slot, the usual one first.
	ids []FieldID
}

// slots lists a prerequisite before the fields that need it, as 1.3 demands.
var slots = []slot{
	{4, 2, 0, false, []FieldID{FieldInPort}},
	{12, 6, 3, false, []FieldID{FieldEthDst}},
	{6, 6, 2, false, []FieldID{FieldEthSrc}},
	{22, 2, 4, false, []FieldID{FieldEthType}},
	{18, 2, 1, false, []FieldID{FieldVLANID}},
	{20, 1, 20, false, []FieldID{FieldVLANPCP}},
	{24, 1, 21, false, []FieldID{FieldIPDSCP}},
	{25, 1, 5, false, []FieldID{FieldIPProto, FieldARPOp}},
	{28, 4, 8, true, []FieldID{FieldIPv4Src, FieldARPSrc}},
	{32, 4, 14, true, []FieldID{FieldIPv4Dst, FieldARPDst}},
	{36, 2, 6, false, []FieldID{FieldTCPSrc, FieldUDPSrc, FieldICMPType}},
	{38, 2, 7, false, []FieldID{FieldTCPDst, FieldUDPDst, FieldICMPCode}},
}

const (
	vlanNone10  = 0xffff
	vlanPresent = 0x1000
)

func (s slot) wildcard() uint32 {
	if s.prefix {
		return 0x3f << s.bit
	}
	return 1 << s.bit
}

func (m *Match) layout10(w *wire) {
	var raw match10
	if !w.parsing {
		// Reading it back catches every way of matching more than was meant.
		if raw = narrow(*m); !raw.widen().Equal(*m) {
			w.lacks("the match %v", *m)
		}
	}
	w.array(raw[:])
	if w.parsing {
		*m = raw.widen()
	}
}

// narrow returns as much of m as 1.0 can hold.
func narrow(m Match) (raw match10) {
	wildcards := WildcardAll
	for _, s := range slots {
		i := slices.IndexFunc(m, func(f Field) bool { return slices.Contains(s.ids, f.ID) })
		if i < 0 {
			continue
		}
		f, n := m[i], toInt(m[i].Value)
		switch {
		case f.ID == FieldVLANID && n == 0:
			n = vlanNone10
		case f.ID == FieldVLANID:
			n &^= vlanPresent
		case f.ID == FieldIPDSCP:
			n <<= 2
		}
		copy(raw[s.offset:], fromInt(n, s.size))
		wildcards &^= s.wildcard()
		if s.prefix && len(f.Mask) > 0 {
			wildcards |= uint32(bits.TrailingZeros32(uint32(toInt(f.Mask)))) << s.bit
		}
	}
	binary.BigEndian.PutUint32(raw[:], wildcards)
	return raw
}

// widen returns the fields that are not wildcarded.
func (raw *match10) widen() (m Match) {
	wildcards := binary.BigEndian.Uint32(raw[:])
	for _, s := range slots {
		ignored := wildcards & s.wildcard() >> s.bit
		if ignored >= 32 || ignored > 0 && !s.prefix {
			continue
		}
		i := slices.IndexFunc(s.ids, m.allows)
		f := Field{ID: s.ids[max(i, 0)]}
		n := toInt(raw[s.offset:][:s.size])
		switch {
		case f.ID == FieldInPort:
			n = uint64(widenPort(uint16(n)))
		case f.ID == FieldVLANID && n == vlanNone10:
			n = 0
		case f.ID == FieldVLANID:
			n = n&(vlanPresent-1) | vlanPresent
		case f.ID == FieldIPDSCP:
			n >>= 2
		case ignored > 0:
			mask := ^uint64(0) << ignored
			n, f.Mask = n&mask, fromInt(mask, s.size)
		}
		// 1.0 ignores a field whose protocol is not matched, and some controllers
		// leave those zero instead of wildcarding them. One that has a value is kept:
		// dropping it would turn a narrow delete into a wide one.
		if i < 0 && n == 0 {
			continue
		}
		f.Value = fromInt(n, knownFields[f.ID].size)
		m = append(m, f)
	}
	return m
}

// allows reports whether m holds the prerequisite of a 1.0 field.
func (m Match) allows(id FieldID) bool {
	value := func(id FieldID) uint64 {
		f, _ := m.Field(id)
		return toInt(f.Value)
	}
	const ipv4, arp, icmp, tcp, udp = 0x0800, 0x0806, 1, 6, 17
	switch id {
	case FieldVLANPCP:
		return value(FieldVLANID) != 0
	case FieldIPDSCP, FieldIPProto, FieldIPv4Src, FieldIPv4Dst:
		return value(FieldEthType) == ipv4
	case FieldARPOp, FieldARPSrc, FieldARPDst:
		return value(FieldEthType) == arp
	case FieldTCPSrc, FieldTCPDst:
		return value(FieldIPProto) == tcp
	case FieldUDPSrc, FieldUDPDst:
		return value(FieldIPProto) == udp
	case FieldICMPType, FieldICMPCode:
		return value(FieldIPProto) == icmp
	}
	return true
}
