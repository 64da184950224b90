package openflow

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"time"
)

// A wire carries values to or from their bytes. Each structure states its layout
// once, as calls on a wire, so parsing and marshalling cannot drift apart.
// Marshalling only reads through the pointers it is given.
//
// The first failure sticks, and later calls parse nothing.
type wire struct {
	v       Version
	parsing bool
	b       []byte
	pos     int
	failure *ParseError

	// Parsing: where the innermost structure ends, and the code for not fitting it.
	end     int
	badSize ErrorCode

	// Marshalling: where each entry of a multipart reply starts.
	cuts []int
}

func newParser(v Version, b []byte) *wire {
	return &wire{v: v, parsing: true, b: b, end: len(b), badSize: ErrBadLen}
}

func (w *wire) fail(code ErrorCode, format string, args ...any) {
	if w.failure == nil {
		w.failure = &ParseError{Code: code, Reason: fmt.Sprintf(format, args...)}
	}
}

// lacks refuses to marshal something that the version cannot express.
func (w *wire) lacks(format string, args ...any) {
	w.fail(0, "this version cannot express "+format, args...)
}

// more reports whether the structure being parsed has bytes left.
func (w *wire) more() bool { return w.failure == nil && w.pos < w.end }

// finish checks that the structure being parsed has been used up.
func (w *wire) finish() {
	if w.more() {
		w.fail(w.badSize, "%d bytes too many at offset %d", w.end-w.pos, w.pos)
	}
}

// next steps over n bytes and returns them, to be read or filled in.
func (w *wire) next(n int) []byte {
	if !w.parsing {
		w.b = append(w.b, make([]byte, n)...)
	} else if w.failure != nil || n > w.end-w.pos {
		w.fail(w.badSize, "%d bytes needed at offset %d, %d left", n, w.pos, w.end-w.pos)
		return make([]byte, n)
	}
	w.pos += n
	return w.b[w.pos-n : w.pos]
}

func (w *wire) pad(n int) { w.next(n) }

// align pads what began at start to a multiple of eight bytes.
func (w *wire) align(start int) { w.pad((start - w.pos) & 7) }

func (w *wire) u8(p *uint8) {
	if b := w.next(1); w.parsing {
		*p = b[0]
	} else {
		b[0] = *p
	}
}

func (w *wire) u16(p *uint16) {
	if b := w.next(2); w.parsing {
		*p = binary.BigEndian.Uint16(b)
	} else {
		binary.BigEndian.PutUint16(b, *p)
	}
}

func (w *wire) u32(p *uint32) {
	if b := w.next(4); w.parsing {
		*p = binary.BigEndian.Uint32(b)
	} else {
		binary.BigEndian.PutUint32(b, *p)
	}
}

func (w *wire) u64(p *uint64) {
	if b := w.next(8); w.parsing {
		*p = binary.BigEndian.Uint64(b)
	} else {
		binary.BigEndian.PutUint64(b, *p)
	}
}

// array carries bytes of a fixed size.
func (w *wire) array(p []byte) {
	if b := w.next(len(p)); w.parsing {
		copy(p, b)
	} else {
		copy(b, p)
	}
}

// slice parses n bytes into a copy, or marshals all of *p.
func (w *wire) slice(p *[]byte, n int) {
	if !w.parsing {
		w.array(*p)
	} else if n > 0 {
		*p = bytes.Clone(w.next(n))
	}
}

// rest carries the bytes up to the end of the structure.
func (w *wire) rest(p *[]byte) { w.slice(p, w.end-w.pos) }

// skip passes over what is left of the structure being parsed.
func (w *wire) skip() {
	if w.parsing {
		w.pos = w.end
	}
}

// text carries a NUL-terminated string in n bytes, cutting it short if need be.
func (w *wire) text(p *string, n int) {
	b := w.next(n)[:n-1]
	switch {
	case w.parsing:
		b, _, _ = bytes.Cut(b, []byte{0})
		*p = string(b)
	case len(*p) > len(b):
		copy(b, strings.ToValidUTF8((*p)[:len(b)], ""))
	default:
		copy(b, *p)
	}
}

// duration carries seconds, then nanoseconds.
func (w *wire) duration(p *time.Duration) {
	d := max(*p, 0)
	sec, nsec := uint32(min(d/time.Second, math.MaxUint32)), uint32(d%time.Second)
	w.u32(&sec)
	w.u32(&nsec)
	set(w, p, time.Duration(sec)*time.Second+min(time.Duration(nsec), time.Second-1))
}

// sized carries a 16-bit length, which counts from start to the end of what body
// carries. A length that disagrees with the body draws the given code.
func (w *wire) sized(start int, badSize ErrorCode, body func()) {
	at := w.pos
	var n uint16
	w.u16(&n)
	if !w.parsing {
		body()
		// A length that overflows lies in a frame that is refused as too long.
		binary.BigEndian.PutUint16(w.b[at:], uint16(w.pos-start))
		return
	}
	end := start + int(n)
	if end < w.pos || end > w.end {
		w.fail(badSize, "the length %d at offset %d does not fit", n, at)
		return
	}
	outerEnd, outerBadSize := w.end, w.badSize
	w.end, w.badSize = end, badSize
	body()
	w.finish()
	w.end, w.badSize = outerEnd, outerBadSize
}

// set stores a parsed value. It lets a layout convert to the wire's form, carry
// that, and convert back, without writing to a message that is being marshalled.
func set[T any](w *wire, p *T, value T) {
	if w.parsing {
		*p = value
	}
}

// flags carries those of 32 flags that are in mask.
func flags[T ~uint32](w *wire, p *T, mask T) {
	n := uint32(*p & mask)
	w.u32(&n)
	set(w, p, T(n)&mask)
}

// list carries elements up to the end of the structure.
func list[T any](w *wire, p *[]T, layout func(*T, *wire)) {
	if !w.parsing {
		for i := range *p {
			layout(&(*p)[i], w)
		}
		return
	}
	for w.more() {
		var zero T
		*p = append(*p, zero)
		layout(&(*p)[len(*p)-1], w)
	}
}

// entries is list for the body of a multipart reply, which [MarshalReply] may
// split between any two elements.
func entries[T any](w *wire, p *[]T, layout func(*T, *wire)) {
	list(w, p, func(entry *T, w *wire) {
		if !w.parsing {
			w.cuts = append(w.cuts, w.pos)
		}
		layout(entry, w)
	})
}
