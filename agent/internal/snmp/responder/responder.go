// Package responder speaks SNMP v2c and v3 on behalf of a mib.Objects. It owns access
// control, the user-based security model and the delivery of notifications, and knows
// no object but its own counters. gosnmp encodes, decodes and encrypts for it.
package responder

import (
	"context"
	"fmt"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gosnmp/gosnmp"
	"go.uber.org/zap"

	"github.com/roadmd/roadmd/agent/internal/snmp/mib"
)

// A Responder answers requests and sends notifications.
type Responder struct {
	objects     mib.Objects
	own         []mib.Object
	communities []Community
	engine      *engine
	sets        *setQueue
	targets     []*target
	started     time.Time
	counts      [numCounters]atomic.Uint32
	dropped     atomic.Uint64
	log         *quietLog
}

// New checks cfg. The responder adds the snmp, snmpEngine and usmStats groups to objects.
func New(cfg Config, objects mib.Objects) (*Responder, error) {
	if err := cfg.check(); err != nil {
		return nil, err
	}
	engine, err := newEngine(cfg)
	if err != nil {
		return nil, err
	}
	r := &Responder{
		objects: objects, communities: cfg.Communities, engine: engine,
		sets: newSetQueue(), started: cfg.Started, log: newQuietLog(cfg.Log),
	}
	if r.started.IsZero() {
		r.started = engine.booted
	}
	r.own = r.ownObjects()
	for i, t := range cfg.Targets {
		target, err := newTarget(t)
		if err != nil {
			return nil, fmt.Errorf("targets[%d] (%s): %w", i, t.Addr, err)
		}
		r.targets = append(r.targets, target)
	}
	return r, nil
}

// Run serves conn until ctx ends, then closes it and returns nil.
func (r *Responder) Run(ctx context.Context, conn net.PacketConn) error {
	var wg sync.WaitGroup
	defer wg.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	wg.Go(func() {
		<-ctx.Done()
		_ = conn.Close()
	})
	wg.Go(func() { r.runSets(ctx) })
	for _, t := range r.targets {
		wg.Go(func() { r.runTarget(ctx, t) })
	}

	buf := make([]byte, maxMessage+1) // One more shows that a datagram was cut short.
	for {
		n, peer, err := conn.ReadFrom(buf)
		if ctx.Err() != nil {
			return nil
		}
		if err != nil {
			return fmt.Errorf("reading SNMP requests: %w", err)
		}
		r.handle(slices.Clone(buf[:n]), peer, func(reply []byte) {
			if _, err := conn.WriteTo(reply, peer); err != nil && ctx.Err() == nil {
				r.log.warn("cannot send an SNMP response", zap.Stringer("peer", peer), zap.Error(err))
			}
		})
	}
}

// handle takes over one datagram, and calls send at most once: now, or when a SET ends.
func (r *Responder) handle(datagram []byte, peer net.Addr, send func([]byte)) {
	r.counts[inPackets].Add(1)
	req := &request{peer: peer, send: send}
	if why := r.admit(req, datagram); why != admitted {
		r.refuse(req, why)
		return
	}
	switch {
	case req.version == gosnmp.Version3 && req.level() < req.user.level():
		r.log.warn("SNMP request refused: security level too low", zap.String("from", req.who()))
		r.respond(req, outcome{status: gosnmp.AuthorizationError}, req.bindings)
	case len(req.bindings) > maxBindings:
		r.respond(req, outcome{status: gosnmp.TooBig}, nil)
	case req.kind == gosnmp.SetRequest:
		r.set(req)
	default:
		r.read(req)
	}
}
