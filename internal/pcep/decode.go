package pcep

import (
	"fmt"
	"math"
	"net/netip"
)

// fixedSize gives, for each class that is understood, the bytes before its TLVs.
var fixedSize = map[uint8]int{
	classOpen: 4, classRP: 8, classNoPath: 4, classEndPoints: 8, classBandwidth: 4, classMetric: 8,
	classError: 4, classClose: 4, classLSP: 4, classSRP: 8, classServerIndication: 4,
}

var tlvSize = map[uint16]int{tlvNoPathVector: 4, tlvStateful: 4, tlvIdentifiers: 16, tlvSetupType: 4}

func decode(h header, b []byte) (Object, error) {
	if h.class == classERO && h.kind == 1 {
		return decodeERO(b)
	}
	size, known := fixedSize[h.class]
	if !known || h.kind != 1 {
		return Unknown{h.class, h.kind, h.mandatory, b}, nil
	}
	if len(b) < size {
		return nil, fmt.Errorf("a body of %d bytes, where %d are needed", len(b), size)
	}
	if h.class == classOpen && b[0]>>5 != version {
		return nil, fmt.Errorf("version %d, not %d", b[0]>>5, version)
	}
	t, err := decodeTLVs(b[size:])
	if err != nil {
		return nil, err
	}
	return decodeFixed(h.class, b, t), nil
}

func decodeFixed(class uint8, b []byte, t tlvs) Object {
	first := be.Uint32(b)
	switch class {
	case classOpen:
		flags := t.word(tlvStateful)
		return Open{b[1], b[2], b[3], t[tlvStateful] != nil, has(flags, 0), has(flags, 2)}
	case classRP:
		return RP{be.Uint32(b[4:]), has(first, 4), uint8(t.word(tlvSetupType))}
	case classNoPath:
		v := t.word(tlvNoPathVector)
		return NoPath{has(v, 0), has(v, 1), has(v, 2), string(t[tlvReason])}
	case classEndPoints:
		return EndPoints{address(b), address(b[4:])}
	case classBandwidth:
		return Bandwidth(math.Float32frombits(first))
	case classMetric:
		return Metric{b[3], has(first, 8), math.Float32frombits(be.Uint32(b[4:]))}
	case classError:
		return Error{Code(first), string(t[tlvReason])}
	case classClose:
		return Close(b[3])
	case classLSP:
		return decodeLSP(first, t)
	case classSRP:
		return SRP{be.Uint32(b[4:]), has(first, 0), uint8(t.word(tlvSetupType))}
	default:
		return ServerIndication{b[0], b[1]}
	}
}

func decodeLSP(word uint32, t tlvs) LSP {
	o := LSP{
		ID: word >> 12, Delegate: has(word, 0), Sync: has(word, 1), Remove: has(word, 2), Administrative: has(word, 3),
		State: State(word >> 4 & 7), Created: has(word, 7), Name: string(t[tlvName]),
	}
	if ids := t[tlvIdentifiers]; ids != nil {
		o.Ends = EndPoints{address(ids), address(ids[12:])}
	}
	return o
}

// tlvs holds the first value of each type.
type tlvs map[uint16][]byte

// decodeTLVs is given a multiple of 4 bytes.
func decodeTLVs(b []byte) (tlvs, error) {
	t := tlvs{}
	for len(b) > 0 {
		kind, n := be.Uint16(b), int(be.Uint16(b[2:]))
		b = b[headerSize:]
		if want, fixed := tlvSize[kind]; n > len(b) || fixed && n != want {
			return nil, fmt.Errorf("TLV %d cannot have length %d", kind, n)
		}
		if t[kind] == nil {
			t[kind] = b[:n]
		}
		b = b[(n+3)&^3:]
	}
	return t, nil
}

func (t tlvs) word(kind uint16) uint32 {
	if t[kind] == nil {
		return 0
	}
	return be.Uint32(t[kind])
}

func has(word uint32, position int) bool { return word>>position&1 != 0 }

func address(b []byte) netip.Addr { return netip.AddrFrom4([4]byte(b)) }
