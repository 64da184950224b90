// Package requestwire carries an edge agent's request for a lightpath in a
// PACKET_IN, and its outcome in a PACKET_OUT, the same in OpenFlow 1.0 and 1.3 and
// in every profile. It knows nothing of connections, or of how a request is
// served. docs/multi-domain.md has the bytes.
package requestwire

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"strings"
	"time"
	"unicode"

	"github.com/roadmd/roadmd/internal/openflow"
)

const (
	// maxText is the size of an outcome's longest text, in bytes.
	maxText = 512
	// maxGbps is the highest rate that can be asked for.
	maxGbps = 100_000
	// maxDuration is the longest that can be asked for, short of no end.
	maxDuration = 365 * 24 * time.Hour
)

// ErrOther means that a packet is not one of these messages.
var ErrOther = errors.New("not a request for a lightpath, or its outcome")

// header is an Ethernet header with IEEE 802's second experimental type, and then
// whose experiment this is. Discovery has the first, so that a controller that
// knows only discovery passes over a request.
var header = binary.BigEndian.AppendUint32(
	[]byte{2, 0, 0, 0, 0, 0, 2, 0, 0, 0, 0, 0, 0x88, 0xb6}, openflow.ExperimenterRoadmd)

const (
	kindRequest uint16 = 1 + iota
	kindOutcome
)

// A Request asks for a lightpath from the agent's own node.
type Request struct {
	ID   uint32 // Repeated in the outcome.
	To   netip.Addr
	Gbps int
	// Duration is whole milliseconds, or zero for until it is released.
	Duration time.Duration
}

// Check says why r cannot be sent, if it cannot.
func (r Request) Check() error {
	switch {
	case !r.To.IsValid() || r.To.IsUnspecified() || r.To.Zone() != "":
		return errors.New("the destination must be a node's IP address, with no zone")
	case r.Gbps < 1 || r.Gbps > maxGbps:
		return fmt.Errorf("a rate of %d Gb/s is not from 1 to %d", r.Gbps, maxGbps)
	case r.Duration < 0 || r.Duration > maxDuration || r.Duration%time.Millisecond != 0:
		return fmt.Errorf("a duration of %v is not whole milliseconds from 0 to %v", r.Duration, maxDuration)
	}
	return nil
}

type requestBody struct {
	ID, Gbps     uint32
	Milliseconds uint64
	To           [16]byte
}

// Message returns the PACKET_IN of a request that passes Check.
func (r Request) Message() *openflow.PacketIn {
	data := pack(kindRequest, requestBody{r.ID, uint32(r.Gbps), uint64(r.Duration.Milliseconds()), r.To.As16()})
	return &openflow.PacketIn{
		BufferID: openflow.NoBuffer, TotalLen: uint16(len(data)), Reason: openflow.PacketAction,
		Cookie: math.MaxUint64, // No flow sent it (7.4.1).
		Match:  openflow.Match{openflow.InPort(openflow.PortController)}, Data: data,
	}
}

// ParseRequest reads a packet's framing. The caller applies Check, since it can
// then tell the agent what was wrong.
func ParseRequest(m *openflow.PacketIn) (Request, error) {
	var b requestBody
	if _, err := unpack(m.Data, kindRequest, &b, 0); err != nil {
		return Request{}, err
	}
	// Saturating keeps what is out of range from passing for a value in range.
	return Request{
		ID: b.ID, To: netip.AddrFrom16(b.To).Unmap(), Gbps: int(min(b.Gbps, math.MaxInt32)),
		Duration: time.Duration(min(b.Milliseconds, math.MaxInt64/uint64(time.Millisecond))) * time.Millisecond,
	}, nil
}

// A Result is what became of a request.
type Result uint16

// The results.
const (
	Lit Result = 1 + iota
	Refused
)

// An Outcome answers the request with the same ID.
type Outcome struct {
	ID     uint32
	Result Result
	// Text is the id of the lightpath, or why there is none.
	Text string
}

type outcomeBody struct {
	ID     uint32
	Result Result
}

// Message returns the PACKET_OUT, with Text made printable and cut to maxText.
func (o Outcome) Message() *openflow.PacketOut {
	text := printable(o.Text)
	text = strings.ToValidUTF8(text[:min(len(text), maxText)], "")
	return &openflow.PacketOut{
		BufferID: openflow.NoBuffer, InPort: openflow.PortController,
		Data: append(pack(kindOutcome, outcomeBody{o.ID, o.Result}), text...),
	}
}

// ParseOutcome undoes Outcome.Message.
func ParseOutcome(m *openflow.PacketOut) (Outcome, error) {
	var b outcomeBody
	text, err := unpack(m.Data, kindOutcome, &b, maxText)
	switch {
	case err != nil:
		return Outcome{}, err
	case b.Result != Lit && b.Result != Refused:
		return Outcome{}, fmt.Errorf("%w: unknown result %d", openflow.ErrBadExperimenterType, b.Result)
	}
	return Outcome{b.ID, b.Result, printable(string(text))}, nil
}

// printable drops what could drive the terminal that shows it.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return -1
		}
		return r
	}, strings.ToValidUTF8(text, ""))
}

func pack(kind uint16, body any) []byte {
	b := binary.BigEndian.AppendUint16(bytes.Clone(header), kind)
	b, _ = binary.Append(b, binary.BigEndian, body) // It fails only on a type of no fixed size.
	return b
}

// unpack fills body, and returns the at most maxRest bytes that follow it.
func unpack(packet []byte, kind uint16, body any, maxRest int) ([]byte, error) {
	b, ok := bytes.CutPrefix(packet, header)
	size := 2 + binary.Size(body)
	switch {
	case !ok:
		return nil, ErrOther
	case len(b) >= 2 && binary.BigEndian.Uint16(b) != kind:
		return nil, fmt.Errorf("%w: kind %d where %d belongs", openflow.ErrBadExperimenterType, binary.BigEndian.Uint16(b), kind)
	case len(b) < size || len(b) > size+maxRest:
		return nil, fmt.Errorf("%w: kind %d has from %d to %d bytes after the header, not %d", openflow.ErrBadLen, kind, size, size+maxRest, len(b))
	}
	_, err := binary.Decode(b[2:], binary.BigEndian, body)
	return b[size:], err
}
