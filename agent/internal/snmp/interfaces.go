package snmp

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/agent/internal/snmp/mib"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/portemu"
)

// From IF-MIB (RFC 2863).
var (
	ifEntry      = mib2.With(2, 2, 1)
	ifXEntry     = mib2.With(31, 1, 1, 1)
	ifStackEntry = mib2.With(31, 1, 2, 1)
)

// Columns of ifEntry that notifications carry too.
const ifIndex, ifAdminStatus, ifOperStatus = 1, 7, 8

// Values of ifType, from IANAifType-MIB.
const opticalChannel, opticalTransport = 195, 196

// Values of ifAdminStatus and ifOperStatus.
const up, down, unknown, lowerLayerDown = 1, 2, 4, 7

// An iface is a physical port, or one channel of a line port. Its number is that
// of the mapping profile, so it is the same after a restart.
type iface struct {
	portemu.Emulated
	name string
	kind int

	// Guarded by Gateway.mu.
	admin, oper int
	changed     uint32
}

func (i *iface) index() mib.OID { return mib.OID{i.Number} }
func (i *iface) physical() bool { return i.Number == i.Physical }

func (i *iface) status(s *fabric.State) (admin, oper int) {
	switch whole := optical.WholeBand(); {
	case s.Locked(i.Physical, i.Slice):
		return down, down
	case !i.physical() && s.Dark(i.Physical, whole):
		return up, lowerLayerDown
	case s.Dark(i.Physical, i.Slice):
		return up, down
	}
	return up, up
}

func (i *iface) refresh(s *fabric.State, now uint32) {
	was := i.oper
	if i.admin, i.oper = i.status(s); i.oper != was {
		i.changed = now
	}
}

type interfaces struct {
	all    []*iface            // In order of number.
	ofPort map[uint32][]*iface // The port itself, then its channels.
	// uneven marks the ports that have channels down for reasons of their own.
	uneven map[uint32]bool
}

func newInterfaces(s *fabric.State) *interfaces {
	t := &interfaces{ofPort: map[uint32][]*iface{}, uneven: map[uint32]bool{}}
	for _, p := range s.Node().Ports() {
		t.ofPort[p.Number] = layersOf(s.Node(), p)
		t.all = append(t.all, t.ofPort[p.Number]...)
		t.refresh(s, p.Number, 0)
	}
	slices.SortFunc(t.all, func(a, b *iface) int { return cmp.Compare(a.Number, b.Number) })
	return t
}

func layersOf(node *portemu.Node, p portemu.Port) []*iface {
	port := &iface{Emulated: portemu.Emulated{Number: p.Number, Physical: p.Number, Slice: optical.WholeBand()}, name: p.Name, kind: opticalChannel}
	if p.Line || p.Fiber {
		port.kind = opticalTransport
	}
	layers := []*iface{port}
	for e := range node.Emulate(p) {
		if _, channel, ok := portemu.SplitChannelPort(e.Number); ok {
			layers = append(layers, &iface{Emulated: e, name: fmt.Sprintf("%s/%d", p.Name, channel), kind: opticalChannel})
		}
	}
	return layers
}

// refresh brings a port and its channels up to date. It returns the port, and
// whether that went up or down.
func (t *interfaces) refresh(s *fabric.State, port, now uint32) (link *iface, changed bool) {
	link, channels := t.ofPort[port][0], t.ofPort[port][1:]
	was, wasUneven := *link, t.uneven[port]
	link.refresh(s, now)
	t.uneven[port] = len(s.DownChannels(port)) > 0
	// Most events are a circuit's, and leave every channel as it was.
	if *link != was || wasUneven || t.uneven[port] {
		for _, i := range channels {
			i.refresh(s, now)
		}
	}
	return link, link.oper != was.oper
}

// stack returns the indexes of ifStackTable: a higher layer and the one below it,
// with 0 for none.
func (t *interfaces) stack() (pairs []mib.OID) {
	for _, i := range t.all {
		if i.physical() {
			pairs = append(pairs, mib.OID{i.Number, 0})
		} else {
			pairs = append(pairs, mib.OID{i.Number, i.Physical})
		}
		if !i.physical() || len(t.ofPort[i.Number]) == 1 {
			pairs = append(pairs, mib.OID{0, i.Number})
		}
	}
	slices.SortFunc(pairs, slices.Compare)
	return pairs
}

// interfaceTables has no packet counters and a speed of 0, since a ROADM sees no bits.
func (g *Gateway) interfaceTables() []mib.Object {
	const active = 1
	all := g.interfaces.all
	current := func(i *iface) iface {
		g.mu.Lock()
		defer g.mu.Unlock()
		return *i
	}
	return slices.Concat(
		[]mib.Object{mib.Constant(mib2.With(2, 1), mib.Integer(len(all)))},
		table(ifEntry, all, (*iface).index, []column[*iface]{
			{ifIndex, func(i *iface) mib.Value { return mib.Integer(int(i.Number)) }},
			{2, describe},
			{3, func(i *iface) mib.Value { return mib.Integer(i.kind) }},
			{5, always[*iface](mib.Gauge(0))},   // ifSpeed
			{6, always[*iface](mib.Octets(""))}, // ifPhysAddress
			{ifAdminStatus, func(i *iface) mib.Value { return mib.Integer(current(i).admin) }},
			{ifOperStatus, func(i *iface) mib.Value {
				if g.cfg.Fabric.Ready() != nil { // A fiber may have been cut unheard.
					return mib.Integer(unknown)
				}
				return mib.Integer(current(i).oper)
			}},
			{9, func(i *iface) mib.Value { return mib.Ticks(current(i).changed) }},
		}),
		table(ifXEntry, all, (*iface).index, []column[*iface]{
			{1, func(i *iface) mib.Value { return mib.Display(i.name) }},
			{14, func(i *iface) mib.Value { return truth(i.physical()) }}, // ifLinkUpDownTrapEnable
			{15, always[*iface](mib.Gauge(0))},                            // ifHighSpeed
			{17, func(i *iface) mib.Value { return truth(i.physical()) }}, // ifConnectorPresent
			{18, always[*iface](mib.Octets(""))},                          // ifAlias
		}),
		table(ifStackEntry, g.interfaces.stack(), func(pair mib.OID) mib.OID { return pair }, []column[mib.OID]{
			{3, always[mib.OID](mib.Integer(active))},
		}),
	)
}

func describe(i *iface) mib.Value {
	if i.physical() {
		return mib.Display(i.name)
	}
	return mib.Display(fmt.Sprintf("%s %v", i.name, i.Slice.Centre))
}
