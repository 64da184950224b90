package mpls

import (
	"encoding/binary"
	"net"
	"net/netip"

	"github.com/roadmd/roadmd/controller/internal/grooming"
	"github.com/roadmd/roadmd/internal/openflow"
)

const (
	priority = 200

	// A cookie is this mark, with the id of the LSP in its low half. It is the same
	// in every run, so a controller can remove what an earlier one installed.
	cookieMark uint64 = 'M'<<56 | 'P'<<48 | 'L'<<40 | 'S'<<32

	etherMPLS = 0x8847
)

// A payload is a protocol that an LSP carries. A label does not say what is under
// it (RFC 3032, 2.2), so the traffic class tells the egress which type to restore.
type payload struct {
	etherType   uint16
	destination openflow.FieldID
	class       byte
}

// ARP crosses as IP does, so the hosts answer each other, with or without a controller.
var payloads = []payload{
	{0x0800, openflow.FieldIPv4Dst, 0},
	{0x0806, openflow.FieldARPDst, 6},
}

func cookie(id uint32) uint64 { return cookieMark | uint64(id) }

// labelFlows swap or pop the labels that a node receives, in both directions.
func labelFlows(id uint32, h grooming.LSPHop) []openflow.Message {
	return append(swapOrPop(id, h.In, h.Out), swapOrPop(id, h.Out, h.In)...)
}

func swapOrPop(id uint32, from, to grooming.Side) (flows []openflow.Message) {
	if from.Receive == 0 {
		return nil
	}
	match := func(more ...openflow.Field) openflow.Match {
		return append(openflow.Match{openflow.InPort(from.Port), etherType(etherMPLS), label(from.Receive)}, more...)
	}
	out := &openflow.Output{Port: to.Port}
	if to.Send != 0 {
		return append(flows, add(id, match(), &openflow.SetField{Field: label(to.Send)}, out))
	}
	for _, p := range payloads {
		flows = append(flows, add(id, match(class(p.class), bottomOfStack()), retype(openflow.ActionPopMPLS, p.etherType), out))
	}
	return flows
}

// pushFlows label what the client of an end node sends to the given addresses.
func pushFlows(id uint32, h grooming.LSPHop, destinations []netip.Prefix) (flows []openflow.Message) {
	client, trunk := h.In, h.Out
	if trunk.Send == 0 {
		client, trunk = trunk, client
	}
	for _, prefix := range destinations {
		for _, p := range payloads {
			flows = append(flows, add(id,
				openflow.Match{openflow.InPort(client.Port), etherType(p.etherType), within(p.destination, prefix)},
				retype(openflow.ActionPushMPLS, etherMPLS),
				&openflow.SetField{Field: label(trunk.Send)},
				&openflow.SetField{Field: class(p.class)},
				&openflow.Output{Port: trunk.Port}))
		}
	}
	return flows
}

// add replaces any flow with the same match, cookie and all, without a gap.
func add(id uint32, match openflow.Match, actions ...openflow.Action) openflow.Message {
	m := openflow.NewFlowMod(openflow.FlowAdd, priority, match, actions...)
	m.Cookie, m.Flags = cookie(id), openflow.FlagSendFlowRemoved
	return m
}

func removeAll(id uint32) openflow.Message {
	m := openflow.NewFlowMod(openflow.FlowDelete, 0, nil)
	m.Cookie, m.CookieMask = cookie(id), ^uint64(0)
	return m
}

// retype returns a push or a pop, which names the frame's type after it (OpenFlow
// 1.3.5, 7.2.5).
func retype(action openflow.ActionType, to uint16) openflow.Action {
	return &openflow.RawAction{Version: openflow.V13, Type: action, Data: binary.BigEndian.AppendUint16(nil, to)}
}

func etherType(t uint16) openflow.Field {
	return openflow.Field{ID: openflow.FieldEthType, Value: binary.BigEndian.AppendUint16(nil, t)}
}

func label(l uint32) openflow.Field {
	return openflow.Field{ID: openflow.FieldMPLSLabel, Value: binary.BigEndian.AppendUint32(nil, l)}
}

func class(c byte) openflow.Field {
	return openflow.Field{ID: openflow.FieldMPLSTC, Value: []byte{c}}
}

func bottomOfStack() openflow.Field {
	return openflow.Field{ID: openflow.FieldMPLSBOS, Value: []byte{1}}
}

func within(id openflow.FieldID, p netip.Prefix) openflow.Field {
	return openflow.Field{ID: id, Value: p.Addr().AsSlice(), Mask: net.CIDRMask(p.Bits(), 32)}
}
