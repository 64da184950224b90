// Package tonewire carries the orders and reports of link discovery in standard
// OpenFlow messages, the same in 1.0 and 1.3 and in every profile: an order is a
// PACKET_OUT and a report a PACKET_IN. Ports are physical ones. It knows nothing
// of connections, or of what an order does. docs/discovery.md has the bytes.
package tonewire

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/optical"
)

// maxWavelengths is the most that one order or report can list.
const maxWavelengths = 4096

// maxWords bounds a frame: the longest is a Listen, with three words before its list.
const maxWords = 3 + maxWavelengths

// ErrNotDiscovery means that a packet is an ordinary one, such as LLDP.
var ErrNotDiscovery = errors.New("not a message of link discovery")

// header begins the packet of every message. It is an Ethernet header, so that
// other tools can read the message: two locally administered addresses and IEEE
// 802's first experimental type, and then whose experiment this is.
var header = binary.BigEndian.AppendUint32(
	[]byte{2, 0, 0, 0, 0, 0, 2, 0, 0, 0, 0, 0, 0x88, 0xb5}, openflow.ExperimenterRoadmd)

// A frame is the packet inside a message: a kind and some 32-bit words.
type frame struct {
	kind  uint16
	words []uint32
}

func (f frame) bytes() []byte {
	b := binary.BigEndian.AppendUint16(bytes.Clone(header), f.kind)
	for _, w := range f.words {
		b = binary.BigEndian.AppendUint32(b, w)
	}
	return b
}

func parseFrame(b []byte) (f frame, err error) {
	b, ok := bytes.CutPrefix(b, header)
	switch {
	case !ok:
		return f, ErrNotDiscovery
	case len(b)%4 != 2:
		return f, fmt.Errorf("%w: %d bytes are not a kind and whole words", openflow.ErrBadLen, len(b))
	case len(b)/4 > maxWords:
		return f, fmt.Errorf("%w: %d words are over the limit of %d", openflow.ErrBadLen, len(b)/4, maxWords)
	}
	f.kind = binary.BigEndian.Uint16(b)
	for b = b[2:]; len(b) > 0; b = b[4:] {
		f.words = append(f.words, binary.BigEndian.Uint32(b))
	}
	return f, nil
}

// A shape is what a kind of frame holds.
type shape struct {
	words int  // that it always has
	list  bool // of wavelengths, after them
	port  bool // is named by the message around it
}

func (f frame) check(shapes map[uint16]shape, port uint32) error {
	s, known := shapes[f.kind]
	listed := len(f.words) - s.words
	switch {
	case !known:
		return fmt.Errorf("%w: unknown kind %d", openflow.ErrBadExperimenterType, f.kind)
	case listed < 0 || listed > 0 && !s.list:
		return fmt.Errorf("%w: kind %d has %d words, not %d", openflow.ErrBadLen, f.kind, s.words, len(f.words))
	case listed > maxWavelengths:
		return fmt.Errorf("%w: %d wavelengths are over the limit of %d", openflow.ErrBadLen, listed, maxWavelengths)
	case s.port && port == 0:
		return fmt.Errorf("%w: kind %d needs a port", openflow.ErrBadPort, f.kind)
	}
	return nil
}

// inPort stands CONTROLLER in for no port, and portOf undoes that.
func inPort(port uint32) uint32 {
	if port == 0 {
		return openflow.PortController
	}
	return port
}

func portOf(in uint32) uint32 {
	const firstReserved = 0xff00 // In 1.0, which has the fewer ports.
	if in >= firstReserved {
		return 0
	}
	return in
}

// word saturates, so that what is out of range never passes for a value in range.
func word[T ~int | ~int64](n T) uint32 { return uint32(min(max(int64(n), 0), math.MaxUint32)) }

func appendWavelengths(words []uint32, wavelengths []optical.Frequency) []uint32 {
	for _, f := range wavelengths {
		words = append(words, word(f))
	}
	return words
}

func wavelengthsOf(words []uint32) (wavelengths []optical.Frequency) {
	for _, w := range words {
		wavelengths = append(wavelengths, optical.Frequency(w))
	}
	return wavelengths
}
