package snmp

import (
	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/agent/internal/snmp/mib"
)

// System is what the agent says of itself.
type System struct {
	Description, Contact, Name, Location string
	Dialect                              string
	DatapathID                           uint64
	ReadOnly                             bool
}

// systemGroup is from SNMPv2-MIB (RFC 3418).
func (g *Gateway) systemGroup() []mib.Object {
	const physicalLayer = 1
	system, s := mib2.With(1), g.cfg.System
	return []mib.Object{
		mib.Constant(system.With(1), mib.Display(s.Description)),
		mib.Constant(system.With(2), mib.Identifier(roadmdMIB)),
		mib.Scalar(system.With(3), func() mib.Value { return mib.Ticks(g.uptime()) }),
		mib.Constant(system.With(4), mib.Display(s.Contact)),
		mib.Constant(system.With(5), mib.Display(s.Name)),
		mib.Constant(system.With(6), mib.Display(s.Location)),
		mib.Constant(system.With(7), mib.Integer(physicalLayer)),
	}
}

// deviceGroup is roadmdDevice.
func (g *Gateway) deviceGroup() []mib.Object {
	device, s, f := roadmdObjects.With(1), g.cfg.System, g.cfg.Fabric
	return []mib.Object{
		mib.Scalar(device.With(1), func() mib.Value { return truth(f.Ready() == nil) }),
		mib.Scalar(device.With(2), func() mib.Value {
			if err := f.Ready(); err != nil {
				return mib.Display(err.Error())
			}
			return mib.Display("")
		}),
		mib.Scalar(device.With(3), func() mib.Value { return truth(f.LoggedIn()) }),
		mib.Constant(device.With(4), truth(s.ReadOnly)),
		mib.Constant(device.With(5), mib.Display(s.Dialect)),
		mib.Constant(device.With(6), datapathID(s.DatapathID)),
		mib.Scalar(device.With(7), func() mib.Value {
			var total int
			f.View(func(s *fabric.State) { _, total = s.Refusals() })
			return mib.Counter(uint32(total))
		}),
		mib.Scalar(device.With(8), func() mib.Value {
			return mib.Counter(g.notifier.dropped.Load() + uint32(g.responder.Dropped()))
		}),
	}
}

// neighbourTable is roadmdNeighbourTable.
func neighbourTable(rows []fabric.Neighbour) []mib.Object {
	const rx, tx = 1, 2
	index := func(n fabric.Neighbour) mib.OID {
		if n.Out {
			return mib.OID{n.Port, tx}
		}
		return mib.OID{n.Port, rx}
	}
	return table(roadmdObjects.With(4, 1), rows, index, []column[fabric.Neighbour]{
		{3, func(n fabric.Neighbour) mib.Value { return datapathID(n.Peer) }},
		{4, func(n fabric.Neighbour) mib.Value { return mib.Gauge(n.PeerPort) }},
	})
}
