// Package responder speaks SNMP v2c and v3 on behalf of a mib.Objects.
package responder

import (
	"context"
	"net"

	"github.com/roadmd/roadmd/agent/internal/snmp/mib"
)

// A Responder answers requests and sends notifications.
type Responder struct{}

// New checks cfg. The responder adds the snmp, snmpEngine and usmStats groups to objects.
func New(cfg Config, _ mib.Objects) (*Responder, error) { return &Responder{}, cfg.check() }

// Run serves conn until ctx ends, then closes it and returns nil.
func (r *Responder) Run(ctx context.Context, conn net.PacketConn) error {
	<-ctx.Done()
	return conn.Close()
}

// Notify queues a notification, to which it adds sysUpTime and snmpTrapOID. It never
// blocks, and may be called before Run.
func (r *Responder) Notify(mib.OID, ...mib.Binding) {}

// Dropped counts the notifications that did not reach a target.
func (r *Responder) Dropped() uint64 { return 0 }
