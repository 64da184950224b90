// Package snmp is the agent's SNMP face. It shows the fabric's state as managed
// objects, and turns its events into notifications. It never asks the device
// anything. The protocol is responder's job, and all that can be written is
// switching's.
package snmp

import (
	"context"
	"fmt"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/agent/internal/snmp/mib"
	"github.com/roadmd/roadmd/agent/internal/snmp/responder"
	"github.com/roadmd/roadmd/agent/internal/snmp/switching"
	"github.com/roadmd/roadmd/agent/internal/store"
)

var (
	mib2 = mib.OID{1, 3, 6, 1, 2, 1}
	// roadmdMIB is under a placeholder: enterprise 32473 is for examples (RFC 5612).
	roadmdMIB     = mib.OID{1, 3, 6, 1, 4, 1, 32473, 1}
	roadmdObjects = roadmdMIB.With(1)
)

// Config is all that a Gateway needs.
type Config struct {
	Fabric *fabric.Fabric
	// Store may be nil.
	Store  *store.Store
	System System
	// Access needs only its communities, users and targets. Without an engine ID,
	// the gateway makes one up and keeps it.
	Access responder.Config
	// NotificationRate is how many of each kind are sent in a second, at most.
	NotificationRate int
	Log              *zap.Logger
}

// A Gateway serves one fabric over SNMP. It implements mib.Objects.
type Gateway struct {
	cfg       Config
	started   time.Time
	responder *responder.Responder
	switching *switching.Tables
	notifier  *notifier
	// fixed holds the objects whose rows never change.
	fixed []mib.Object
	// switched is nil after a change.
	switched atomic.Pointer[snapshot]

	// mu is taken inside the fabric's lock, so its holder must not call the fabric.
	mu         sync.Mutex
	interfaces *interfaces
	alarms     alarms
	neighbours []mib.Object
}

// New counts a boot and returns a gateway. It must be called before the fabric runs.
func New(cfg Config) (_ *Gateway, err error) {
	g := &Gateway{cfg: cfg, started: time.Now(), alarms: alarms{standing: map[alarmKey]alarm{}}}
	g.switching = switching.New(cfg.Fabric, cfg.Store, g.notifyRefusal)
	cfg.Fabric.View(func(s *fabric.State) {
		g.interfaces, g.neighbours = newInterfaces(s), neighbourTable(s.Neighbours())
	})
	g.fixed = slices.Concat(g.systemGroup(), g.deviceGroup(), g.interfaceTables(), g.powerTables())

	access := cfg.Access
	access.Started, access.Log = g.started, cfg.Log
	access.EngineID, access.Boots = boot(cfg)
	if g.responder, err = responder.New(access, g); err != nil {
		return nil, err
	}
	if len(access.Users) > 0 {
		cfg.Log.Info("SNMPv3 engine", zap.String("engine_id", fmt.Sprintf("%x", access.EngineID)), zap.Uint32("boots", access.Boots))
	}
	g.notifier = newNotifier(cfg.NotificationRate, g.responder.Notify)
	g.responder.Notify(coldStart)
	cfg.Fabric.Watch(g.watch)
	return g, nil
}

// Run serves conn until ctx is cancelled, and then returns nil. It answers from the
// start, so that a manager can see that the device does not.
func (g *Gateway) Run(ctx context.Context, conn net.PacketConn) error {
	return g.responder.Run(ctx, conn)
}

// Tree implements mib.Objects.
func (g *Gateway) Tree() mib.Tree {
	g.mu.Lock()
	alarms, neighbours := g.alarms.table(), g.neighbours
	g.mu.Unlock()
	return mib.NewTree(slices.Concat(g.fixed, alarms, neighbours, g.switchingObjects())...)
}

// A snapshot is switching's objects, each filled when it is first read.
type snapshot struct {
	objects []mib.Object
	taken   time.Time
}

// maxSnapshotAge covers what changes with no event: a foreign circuit on no
// configured port.
const maxSnapshotAge = time.Second

// switchingObjects shares one snapshot among requests. To list every circuit for
// each would make a walk quadratic.
func (g *Gateway) switchingObjects() []mib.Object {
	s := g.switched.Load()
	if s == nil || time.Since(s.taken) > maxSnapshotAge {
		s = &snapshot{g.switching.Objects(), time.Now()}
		g.switched.Store(s)
	}
	return s.objects
}

// Set implements mib.Objects.
func (g *Gateway) Set(ctx context.Context, who string, bindings []mib.Binding) error {
	defer g.switched.Store(nil) // A VLAN can change while no circuit does.
	return g.switching.Set(ctx, who, bindings)
}

func (g *Gateway) watch(s *fabric.State, e fabric.Event) {
	g.switched.Store(nil)
	g.mu.Lock()
	defer g.mu.Unlock()
	now := g.uptime()
	for _, port := range e.Ports {
		if link, changed := g.interfaces.refresh(s, port, now); changed {
			g.notifyLink(link)
		}
	}
	for _, news := range e.Alarms {
		g.notifyAlarm(g.alarms.take(news, now), news.Cleared)
	}
	if e.Neighbours {
		g.neighbours = neighbourTable(s.Neighbours())
	}
}

// uptime is sysUpTime, which wraps after 497 days as TimeTicks do.
func (g *Gateway) uptime() uint32 { return uint32(time.Since(g.started) / (10 * time.Millisecond)) }
