package openflow

import (
	"fmt"
	"strings"
)

// maxErrorData bounds how much of a request an Error returns. The specification
// asks for 64 bytes; decoders make more sense of a whole request.
const maxErrorData = 4096

// An Error tells the peer that a request failed (7.4.4). It repeats the
// request's xid. It is also a Go error that wraps its code.
type Error struct {
	Code ErrorCode
	// Data is the start of the request or, if the Hello failed, some text.
	Data []byte
}

// NewError returns the reply that refuses a request. It shares the request's memory.
func NewError(code ErrorCode, request Frame) *Error {
	return &Error{Code: code, Data: request[:min(len(request), maxErrorData)]}
}

func (m *Error) Error() string {
	switch {
	case m.Code.group() == helloFailed && len(m.Data) > 0:
		return fmt.Sprintf("%v %q", m.Code, strings.TrimRight(string(m.Data), "\x00\n"))
	case Frame(m.Data).Version().supported() && len(m.Data) >= headerLen:
		return fmt.Sprintf("%v for %s", m.Code, Frame(m.Data).Name())
	}
	return m.Code.Error()
}

// Unwrap returns the code, for errors.Is.
func (m *Error) Unwrap() error { return m.Code }

func (m *Error) body(w *wire) {
	code := m.Code.numbered(w.v)
	if !w.parsing && code == 0 {
		w.lacks("the error %v", m.Code)
	}
	n := uint32(code)
	w.u32(&n)
	set(w, &m.Code, receivedCode(w.v, n))
	w.rest(&m.Data)
}

// An ErrorCode is the type and code of an [Error], in no particular version. A
// received code with no constant here keeps its numbers, and marshals unchanged
// in its own version. Zero is not a code.
type ErrorCode uint64

// An ErrorCode is the version that numbers it, the type (16 bits) and the code (16).
const (
	in10 = ErrorCode(V10) << 32
	in13 = ErrorCode(V13) << 32
)

func (c ErrorCode) version() Version { return Version(c >> 32) }

// group returns the first code of c's type.
func (c ErrorCode) group() ErrorCode { return c &^ 0xffff }

// Error returns the names that the specification uses, as in "BAD_ACTION/BAD_OUT_PORT".
func (c ErrorCode) Error() string {
	code := int(uint16(c))
	group, names, ok := strings.Cut(errorNames[c.group()], ":")
	if !ok {
		return fmt.Sprintf("error type %d code %d", uint16(c>>16), code)
	}
	if codes := strings.Fields(names); code < len(codes) {
		return group + "/" + codes[code]
	}
	return fmt.Sprintf("%s/%d", group, code)
}

// In returns the code as a peer that speaks v will parse it. That is c itself,
// unless v lacks c and its nearest code stands in.
func (c ErrorCode) In(v Version) ErrorCode {
	if n := c.numbered(v); n != 0 {
		return receivedCode(v, uint32(n))
	}
	return c
}

// numbered returns the code that v sends for c, or 0 if nothing comes near.
func (c ErrorCode) numbered(v Version) ErrorCode {
	switch {
	case c.version() == v:
		return c
	case c == ErrFlowModUnsupported:
		return ErrUnsupportedOrder
	case c.group() == cflowModFailed:
		return ErrFlowModUnknown
	case v != V10:
		return 0
	}
	if n, ok := same10[c]; ok {
		return n
	}
	if near, ok := nearest10[c]; ok {
		return near.numbered(V10)
	}
	if near, ok := nearestGroup10[c.group()]; ok {
		return near.numbered(V10)
	}
	return 0
}

func receivedCode(v Version, n uint32) ErrorCode {
	if v != V10 {
		return in13 | ErrorCode(n)
	}
	for c, n10 := range same10 {
		if n10 == in10|ErrorCode(n) {
			return c
		}
	}
	return in10 | ErrorCode(n)
}
