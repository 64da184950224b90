package openflow

import (
	"fmt"
	"math"
	"slices"
)

// A Hello opens a connection (7.5.1). Marshal it in the highest version offered.
type Hello struct {
	// Versions is the version bitmap, in ascending order once parsed. It is empty
	// if the sender gave only the version in the header.
	Versions []Version
}

const helloVersionBitmap = 1

func (m *Hello) body(w *wire) {
	if !w.parsing {
		if len(m.Versions) > 0 {
			m.element(w)
		}
		return
	}
	// A receiver must accept any body, so one that makes no sense is ignored.
	elements := newParser(w.v, w.b[w.pos:])
	for elements.more() && m.Versions == nil {
		m.element(elements)
	}
	w.skip()
}

func (m *Hello) element(w *wire) {
	start, typ := w.pos, uint16(helloVersionBitmap)
	w.u16(&typ)
	w.sized(start, ErrBadLen, func() {
		if typ != helloVersionBitmap {
			w.skip()
			return
		}
		var words []uint32
		for _, v := range m.Versions {
			for len(words) <= int(v/32) {
				words = append(words, 0)
			}
			words[v/32] |= 1 << (v % 32)
		}
		list(w, &words, func(word *uint32, w *wire) { w.u32(word) })
		if !w.parsing {
			return
		}
		for v := range min(32*len(words), math.MaxUint8+1) {
			if words[v/32]&(1<<(v%32)) != 0 {
				m.Versions = append(m.Versions, Version(v))
			}
		}
	})
	w.align(start)
}

// Negotiate returns the version to speak, given the versions that our Hello
// offered and the peer's first frame (6.3.1). Every error is a [*ParseError]
// with the code [ErrIncompatible]; send it with its Reason as the data, and close.
func Negotiate(ours []Version, first Frame) (Version, error) {
	m, _ := Parse(first)
	hello, ok := m.(*Hello)
	if !ok {
		return 0, &ParseError{ErrIncompatible, fmt.Sprintf("the peer began with %s, not HELLO", first.Name())}
	}
	theirs := hello.Versions
	if len(theirs) == 0 && len(ours) > 0 {
		// Without a bitmap the only candidate is the lower of the two headers.
		theirs = []Version{min(first.Version(), slices.Max(ours))}
	}
	for _, v := range slices.Backward(theirs) {
		if slices.Contains(ours, v) {
			return v, nil
		}
	}
	return 0, &ParseError{ErrIncompatible, fmt.Sprintf("no common OpenFlow version: offered %v, received %v", ours, theirs)}
}

// An EchoRequest checks that the peer is alive (7.5.2).
type EchoRequest struct{ Data []byte }

func (m *EchoRequest) body(w *wire) { w.rest(&m.Data) }

// An EchoReply returns the data of an [EchoRequest] (7.5.3).
type EchoReply struct{ Data []byte }

func (m *EchoReply) body(w *wire) { w.rest(&m.Data) }

// A BarrierRequest asks for a reply once all earlier messages are done with (7.3.8).
type BarrierRequest struct{}

func (*BarrierRequest) body(*wire) {}

// A BarrierReply answers a [BarrierRequest].
type BarrierReply struct{}

func (*BarrierReply) body(*wire) {}
