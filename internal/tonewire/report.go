package tonewire

import (
	"fmt"
	"math"

	"github.com/roadmd/roadmd/discovery"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/optical"
)

// The kinds of report, as numbered on the wire. The reason of the PACKET_IN tells
// a tone that was heard from one that was answered.
const (
	kindTone   = 0x81
	kindOffer  = 0x82
	kindReady  = 0x83
	kindFailed = 0x84
)

var reportShapes = map[uint16]shape{
	kindTone:   {words: 1, port: true},
	kindOffer:  {list: true, port: true},
	kindReady:  {words: 2},
	kindFailed: {words: 1},
}

// noCookie marks a PACKET_IN that no flow caused (7.4.1).
const noCookie = math.MaxUint64

// Report returns the message for r.
func Report(r discovery.Report) *openflow.PacketIn {
	var f frame
	switch r.Kind {
	case discovery.Heard, discovery.Answered:
		f = frame{kindTone, []uint32{word(r.Wavelength)}}
	case discovery.Offer:
		f = frame{kindOffer, appendWavelengths(nil, r.Wavelengths)}
	case discovery.Ready:
		f = frame{kindReady, []uint32{r.Seq, word(r.Transmitters)}}
	case discovery.Failed:
		f = frame{kindFailed, []uint32{word(r.Wavelength)}}
	}
	m := &openflow.PacketIn{
		BufferID: openflow.NoBuffer, Reason: openflow.PacketAction, Cookie: noCookie,
		Match: openflow.Match{openflow.InPort(inPort(r.Port))}, Data: f.bytes(),
	}
	if m.TotalLen = uint16(len(m.Data)); r.Kind == discovery.Heard {
		m.Reason = openflow.PacketNoMatch
	}
	return m
}

// ParseReport returns the report in m, or [ErrNotDiscovery] if it has none.
func ParseReport(m *openflow.PacketIn) (r discovery.Report, err error) {
	f, err := parseFrame(m.Data)
	if err != nil {
		return r, err
	}
	if int(m.TotalLen) != len(m.Data) {
		return r, fmt.Errorf("%w: a report of %d bytes came with %d", openflow.ErrBadLen, m.TotalLen, len(m.Data))
	}
	in, _ := m.Match.InPort()
	port := portOf(in)
	if err := f.check(reportShapes, port); err != nil {
		return r, err
	}
	switch {
	case f.kind == kindOffer:
		return discovery.Report{Kind: discovery.Offer, Port: port, Wavelengths: wavelengthsOf(f.words)}, nil
	case f.kind == kindReady:
		return discovery.Report{Kind: discovery.Ready, Seq: f.words[0], Transmitters: int(min(f.words[1], math.MaxInt32))}, nil
	case f.kind == kindFailed:
		r.Kind = discovery.Failed
	case m.Reason == openflow.PacketNoMatch:
		r.Kind = discovery.Heard
	case m.Reason == openflow.PacketAction:
		r.Kind = discovery.Answered
	default:
		return r, fmt.Errorf("a tone cannot have the reason %v", m.Reason)
	}
	r.Port, r.Wavelength = port, optical.Frequency(f.words[0])
	return r, nil
}
