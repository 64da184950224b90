package responder

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"time"

	"github.com/gosnmp/gosnmp"
	"go.uber.org/zap"

	"github.com/roadmd/roadmd/agent/internal/snmp/mib"
	"github.com/roadmd/roadmd/internal/sleep"
)

// These bounds hold for each target, so that a dead one delays no other.
const (
	maxQueued      = 256
	informAttempts = 4
	informTimeout  = 2 * time.Second
)

var (
	sysUpTime   = mib.OID{1, 3, 6, 1, 2, 1, 1, 3, 0}
	snmpTrapOID = mib.OID{1, 3, 6, 1, 6, 3, 1, 1, 4, 1, 0}
)

type target struct {
	Target
	host  string
	port  uint16
	queue chan []mib.Binding
}

func newTarget(t Target) (*target, error) {
	host, service, err := net.SplitHostPort(t.Addr)
	port, portErr := strconv.ParseUint(service, 10, 16)
	if err != nil || portErr != nil || host == "" || port == 0 {
		return nil, errors.New("want host:port, such as nms.example.net:162")
	}
	return &target{t, host, uint16(port), make(chan []mib.Binding, maxQueued)}, nil
}

// Notify queues a notification, to which it adds sysUpTime and snmpTrapOID. It never
// blocks, and may be called before Run. The caller limits the rate.
func (r *Responder) Notify(trap mib.OID, bindings ...mib.Binding) {
	bindings = slices.Concat(r.heading(trap), bindings)
	for _, t := range r.targets {
		select {
		case t.queue <- bindings:
		default:
			r.dropped.Add(1)
			r.log.warn("SNMP notification dropped: too many are waiting", zap.String("target", t.Addr))
		}
	}
}

// heading returns the bindings that start a notification (RFC 3416, 4.2.6).
func (r *Responder) heading(trap mib.OID) []mib.Binding {
	return []mib.Binding{
		{OID: sysUpTime, Value: mib.Ticks(uint32(time.Since(r.started) / (10 * time.Millisecond)))},
		{OID: snmpTrapOID, Value: mib.Identifier(trap)},
	}
}

// Dropped counts, for all targets together, the notifications that found the queue
// full, the traps that could not be sent, and the informs never acknowledged.
func (r *Responder) Dropped() uint64 { return r.dropped.Load() }

func (r *Responder) runTarget(ctx context.Context, t *target) {
	for {
		select {
		case <-ctx.Done():
			return
		case bindings := <-t.queue:
			if err := r.deliver(ctx, t, bindings); err != nil && ctx.Err() == nil {
				r.dropped.Add(1)
				r.log.warn("SNMP notification not delivered", zap.String("target", t.Addr), zap.Error(err))
			}
		}
	}
}

func (r *Responder) deliver(ctx context.Context, t *target, bindings []mib.Binding) error {
	for attempt := 1; ; attempt++ {
		next := time.Now().Add(informTimeout)
		err := r.sendOnce(ctx, t, bindings)
		if err == nil || !t.Inform || attempt == informAttempts || ctx.Err() != nil {
			return err
		}
		sleep.For(ctx, time.Until(next)) // A closed port fails at once, and may be opening.
	}
}

// sendOnce starts afresh each time, so it follows a target that has moved or restarted.
func (r *Responder) sendOnce(ctx context.Context, t *target, bindings []mib.Binding) error {
	client := &gosnmp.GoSNMP{
		Context: ctx, Target: t.host, Port: t.port, Timeout: informTimeout,
		Version: gosnmp.Version2c, Community: t.Community,
	}
	if u := r.engine.users[t.User]; u != nil {
		client.Version, client.SecurityModel, client.MsgFlags = gosnmp.Version3, gosnmp.UserSecurityModel, u.level()
		client.ContextEngineID, client.SecurityParameters = r.engine.id, r.engine.parameters(u)
		if t.Inform { // Its receiver is the authoritative engine (RFC 3414, 1.5.1).
			client.SecurityParameters = u.parameters()
		}
	}
	if err := client.Connect(); err != nil {
		return err
	}
	conn := client.Conn
	hangUp := func() { _ = conn.Close() }
	defer hangUp()
	defer context.AfterFunc(ctx, hangUp)()

	reply, err := client.SendTrap(gosnmp.SnmpTrap{Variables: variables(bindings), IsInform: t.Inform})
	if err == nil && t.Inform && (reply.PDUType != gosnmp.GetResponse || reply.Error != gosnmp.NoError) {
		return fmt.Errorf("the inform was answered by %v with %v", reply.PDUType, reply.Error)
	}
	return err
}
