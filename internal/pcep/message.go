// Package pcep is the Path Computation Element Protocol (RFC 5440), with its
// stateful (RFC 8231) and instantiation (RFC 8281) extensions: a codec, a session
// and a client. It knows nothing of how a path is found or set up.
package pcep

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// MaxSize is the size of the largest message in bytes, which its length field sets.
const MaxSize = 1<<16 - 1

const (
	version    = 1
	headerSize = 4 // of a message, an object and a TLV alike
)

var be = binary.BigEndian

// errMalformed marks bytes that are not a PCEP message.
var errMalformed = errors.New("malformed PCEP message")

// A Type is the kind of a message.
type Type uint8

// The types of RFC 5440 section 6.1, RFC 8231 and RFC 8281.
const (
	TypeOpen      Type = 1
	TypeKeepalive Type = 2
	TypeRequest   Type = 3
	TypeReply     Type = 4
	TypeNotify    Type = 5
	TypeError     Type = 6
	TypeClose     Type = 7
	TypeReport    Type = 10
	TypeUpdate    Type = 11
	TypeInitiate  Type = 12
)

// A Message is a list of objects. Whether they suit its type is for the receiver
// to judge, since the answer must name the request at fault.
type Message struct {
	Type    Type
	Objects []Object
}

// New returns a message of these objects.
func New(t Type, objects ...Object) Message { return Message{t, objects} }

// Find returns the first object of type T.
func Find[T Object](objects []Object) (found T, ok bool) {
	for _, o := range objects {
		if found, ok = o.(T); ok {
			break
		}
	}
	return found, ok
}

// Split cuts objects before each one of type T, which starts a request or a report.
// Whatever comes before the first is a group too.
func Split[T Object](objects []Object) (groups [][]Object) {
	for _, o := range objects {
		if _, starts := o.(T); starts || groups == nil {
			groups = append(groups, nil)
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], o)
	}
	return groups
}

// Marshal returns the bytes of m.
func Marshal(m Message) ([]byte, error) {
	b := []byte{version << 5, byte(m.Type), 0, 0}
	for _, o := range m.Objects {
		h, body := o.encode()
		flags := h.kind << 4
		// RFC 5440 section 7.4.1: the P flag of an RP is clear in a PCErr.
		if h.mandatory && (h.class != classRP || m.Type != TypeError) {
			flags |= flagProcess
		}
		b = be.AppendUint16(append(b, h.class, flags), uint16(headerSize+len(body)))
		b = append(b, body...)
	}
	if len(b) > MaxSize {
		return nil, fmt.Errorf("a PCEP message of %d bytes is over the limit of %d", len(b), MaxSize)
	}
	be.PutUint16(b[2:], uint16(len(b)))
	return b, nil
}

// Read reads one message, of at most MaxSize bytes.
func Read(r io.Reader) (Message, error) {
	var h [headerSize]byte
	if _, err := io.ReadFull(r, h[:]); err != nil {
		return Message{}, err
	}
	size := int(be.Uint16(h[2:]))
	if v := h[0] >> 5; v != version {
		return Message{}, fmt.Errorf("%w: version %d, not %d", errMalformed, v, version)
	}
	if size < headerSize || size%4 != 0 {
		return Message{}, fmt.Errorf("%w: a length of %d", errMalformed, size)
	}
	b := make([]byte, size-headerSize)
	if _, err := io.ReadFull(r, b); err != nil {
		return Message{}, err
	}
	m := Message{Type: Type(h[1])}
	for len(b) > 0 {
		n := int(be.Uint16(b[2:]))
		if n < headerSize || n%4 != 0 || n > len(b) {
			return Message{}, fmt.Errorf("%w: an object of length %d, with %d bytes left", errMalformed, n, len(b))
		}
		o, err := decode(header{b[0], b[1] >> 4, b[1]&flagProcess != 0}, b[headerSize:n])
		if err != nil {
			return Message{}, fmt.Errorf("%w: object of class %d: %w", errMalformed, b[0], err)
		}
		m.Objects, b = append(m.Objects, o), b[n:]
	}
	return m, nil
}
