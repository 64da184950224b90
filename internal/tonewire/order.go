package tonewire

import (
	"encoding/binary"
	"fmt"
	"time"

	"github.com/roadmd/roadmd/discovery"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/optical"
)

// The kinds of order, as numbered on the wire.
const (
	kindProbe    = 1
	kindPeer     = 2
	kindDescribe = 3
	kindListen   = 4
	kindStop     = 5
)

var orderShapes = map[uint16]shape{
	kindProbe:    {port: true},
	kindPeer:     {words: 2, port: true},
	kindDescribe: {words: 1},
	kindListen:   {words: 3, list: true},
	kindStop:     {words: 1},
}

// flagAnswer is the one flag of a Listen.
const flagAnswer = 1

// Order returns the message for o. None has an output action, so a switch that
// knows nothing of discovery drops its packet.
func Order(o discovery.Order) *openflow.PacketOut {
	m := &openflow.PacketOut{BufferID: openflow.NoBuffer, InPort: inPort(o.Port)}
	var f frame
	switch o.Kind {
	case discovery.Probe:
		f, m.Actions = frame{kind: kindProbe}, setAddress(openflow.FieldEthSrc, word(o.Wavelength))
	case discovery.Peer:
		// A datapath id does not fit in an address.
		f = frame{kindPeer, []uint32{uint32(o.Peer.Node >> 32), uint32(o.Peer.Node)}}
		m.Actions = setAddress(openflow.FieldEthDst, o.Peer.Port)
	case discovery.Describe:
		f = frame{kindDescribe, []uint32{o.Seq}}
	case discovery.Listen:
		var flags uint32
		if o.Answer {
			flags = flagAnswer
		}
		f = frame{kindListen, appendWavelengths([]uint32{o.Seq, word(o.Lease.Milliseconds()), flags}, o.Wavelengths)}
	case discovery.Stop:
		f = frame{kindStop, []uint32{o.Seq}}
	}
	m.Data = f.bytes()
	return m
}

// ParseOrder returns the order in m. An error is [ErrNotDiscovery], or wraps the
// [openflow.ErrorCode] that the sender is owed.
func ParseOrder(m *openflow.PacketOut) (o discovery.Order, err error) {
	f, err := parseFrame(m.Data)
	if err != nil {
		return o, err
	}
	if m.BufferID != openflow.NoBuffer {
		return o, openflow.ErrBufferUnknown
	}
	port := portOf(m.InPort)
	if err := f.check(orderShapes, port); err != nil {
		return o, err
	}
	switch f.kind {
	case kindProbe:
		wavelength, err := addressSet(m.Actions, openflow.FieldEthSrc)
		return discovery.Order{Kind: discovery.Probe, Port: port, Wavelength: optical.Frequency(wavelength)}, err
	case kindPeer:
		peer := discovery.End{Node: uint64(f.words[0])<<32 | uint64(f.words[1])}
		peer.Port, err = addressSet(m.Actions, openflow.FieldEthDst)
		if err == nil && peer != (discovery.End{}) && portOf(peer.Port) == 0 {
			err = fmt.Errorf("%w: a peer cannot have port %d", openflow.ErrBadSetArgument, peer.Port)
		}
		return discovery.Order{Kind: discovery.Peer, Port: port, Peer: peer}, err
	case kindDescribe:
		o.Kind = discovery.Describe
	case kindListen:
		if f.words[2]&^flagAnswer != 0 {
			return o, fmt.Errorf("%w: unknown flags %#x", openflow.ErrBadExperimenterType, f.words[2])
		}
		o.Kind, o.Lease = discovery.Listen, time.Duration(f.words[1])*time.Millisecond
		o.Answer, o.Wavelengths = f.words[2] == flagAnswer, wavelengthsOf(f.words[3:])
	case kindStop:
		o.Kind = discovery.Stop
	}
	if o.Seq = f.words[0]; len(m.Actions) > 0 {
		return o, fmt.Errorf("%w: kind %d takes no action", openflow.ErrTooManyActions, f.kind)
	}
	return o, nil
}

// addressPrefix makes a word a locally administered Ethernet address.
const addressPrefix = "\x02\x00"

// setAddress returns SET_DL_SRC or SET_DL_DST, which in 1.3 are SET_FIELD.
func setAddress(id openflow.FieldID, value uint32) []openflow.Action {
	field := openflow.Field{ID: id, Value: binary.BigEndian.AppendUint32([]byte(addressPrefix), value)}
	return []openflow.Action{&openflow.SetField{Field: field}}
}

func addressSet(actions []openflow.Action, id openflow.FieldID) (uint32, error) {
	if len(actions) == 1 {
		if set, ok := actions[0].(*openflow.SetField); ok && set.Field.ID == id {
			if v := set.Field.Value; len(v) == 6 && string(v[:2]) == addressPrefix && len(set.Field.Mask) == 0 {
				return binary.BigEndian.Uint32(v[2:]), nil
			}
		}
	}
	return 0, fmt.Errorf("%w: the one action must set %v to an address that begins 02:00", openflow.ErrBadSetArgument, id)
}
