package snmp

import (
	"sync/atomic"

	"golang.org/x/time/rate"

	"github.com/roadmd/roadmd/agent/internal/snmp/mib"
)

var (
	snmpTraps = mib.OID{1, 3, 6, 1, 6, 3, 1, 1, 5}
	coldStart = snmpTraps.With(1)
	linkDown  = snmpTraps.With(3)
	linkUp    = snmpTraps.With(4)

	alarmRaise = roadmdMIB.With(0, 1)
	alarmClear = roadmdMIB.With(0, 2)
	setRefused = roadmdMIB.With(0, 3)
)

// A notifier limits each kind of notification apart, so that a storm of alarms
// cannot use up the allowance of a linkDown.
type notifier struct {
	links, alarms, refusals *rate.Limiter
	queue                   func(mib.OID, ...mib.Binding)
	dropped                 atomic.Uint32
}

func newNotifier(perSecond int, queue func(mib.OID, ...mib.Binding)) *notifier {
	limit := func() *rate.Limiter { return rate.NewLimiter(rate.Limit(perSecond), perSecond) }
	return &notifier{links: limit(), alarms: limit(), refusals: limit(), queue: queue}
}

func (n *notifier) send(kind *rate.Limiter, oid mib.OID, bindings ...mib.Binding) {
	if kind.Allow() {
		n.queue(oid, bindings...)
	} else {
		n.dropped.Add(1)
	}
}

func (g *Gateway) notifyLink(i *iface) {
	oid := linkDown
	if i.oper == up {
		oid = linkUp
	}
	g.notifier.send(g.notifier.links, oid,
		mib.Binding{OID: ifEntry.With(ifIndex, i.Number), Value: mib.Integer(int(i.Number))},
		mib.Binding{OID: ifEntry.With(ifAdminStatus, i.Number), Value: mib.Integer(i.admin)},
		mib.Binding{OID: ifEntry.With(ifOperStatus, i.Number), Value: mib.Integer(i.oper)})
}

func (g *Gateway) notifyAlarm(a alarm, cleared bool) {
	oid := alarmRaise
	if cleared {
		oid = alarmClear
	}
	bindings := make([]mib.Binding, len(alarmColumns))
	for i, c := range alarmColumns {
		bindings[i] = mib.Binding{OID: alarmEntry.With(c.number, a.number), Value: c.value(a)}
	}
	g.notifier.send(g.notifier.alarms, oid, bindings...)
}

func (g *Gateway) notifyRefusal(who, reason string) {
	g.notifier.send(g.notifier.refusals, setRefused,
		mib.Binding{OID: roadmdObjects.With(5, 1, 0), Value: mib.Display(who)},
		mib.Binding{OID: roadmdObjects.With(5, 2, 0), Value: mib.Display(reason)})
}
