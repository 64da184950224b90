// Package ofswitch presents the fabric as an OpenFlow switch. It owns the
// connections to controllers, the meaning of their messages, and the profiles
// that map flows to cross-connects. It keeps no flow table of its own, and knows
// nothing of TL1.
package ofswitch

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/discovery"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/internal/sleep"
	"github.com/roadmd/roadmd/portemu"
)

// Config is all that a Switch needs.
type Config struct {
	DatapathID  uint64
	Description openflow.DescReply
	Fabric      *fabric.Fabric
	// WildcardDelete is the most circuits that one delete may remove without naming.
	WildcardDelete int
	// PairFlows makes one two-way circuit of opposite flows that arrive together.
	PairFlows bool
	Log       *zap.Logger
}

// A Switch is one OpenFlow datapath, with any number of controllers.
type Switch struct {
	cfg     Config
	fabric  *fabric.Fabric
	node    *portemu.Node
	started time.Time
	backlog *backlog
	queued  atomic.Int64 // See queue.all.

	lastRequest atomic.Uint32 // The id of the newest request for a lightpath.

	// mu is taken inside the fabric's lock, never around it. Whatever tells a
	// controller of state is queued under those locks, so that a reply can never
	// overtake newer news.
	mu     sync.Mutex
	conns  map[*conn]bool
	tables map[Profile]*portTable
	roles  roles
	// neighbours holds the peer of each line port that is up and has been told it.
	neighbours map[uint32]discovery.End

	// publishing is taken around both other locks, so that the newest neighbours
	// are the last to reach the fabric.
	publishing sync.Mutex
}

// New returns a switch that watches the fabric, which must not be running yet.
func New(cfg Config) *Switch {
	s := &Switch{
		cfg: cfg, fabric: cfg.Fabric, started: time.Now(), backlog: newBacklog(),
		conns: map[*conn]bool{}, tables: map[Profile]*portTable{}, neighbours: map[uint32]discovery.End{},
	}
	s.fabric.View(func(st *fabric.State) { s.node = st.Node() })
	s.fabric.Watch(s.announce)
	return s
}

// announce tells the controllers of a change in the fabric.
func (s *Switch) announce(st *fabric.State, e fabric.Event) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, r := range e.Removed {
		for c := range s.conns {
			c.announceRemoval(r)
		}
	}
	s.forgetNeighbours(st, e.Ports)
	for _, t := range s.tables {
		for _, number := range e.Ports {
			s.announcePorts(t, t.refresh(st, number))
		}
	}
}

const (
	// maxListenerConns bounds the connections that one listener holds open.
	maxListenerConns = 64
	// firstSightWait bounds how long a listener waits for the device to be read.
	firstSightWait = 3 * time.Second

	minRedial = 100 * time.Millisecond
	maxRedial = 4 * time.Second
)

// Serve accepts controllers on l until ctx is cancelled, and closes l.
func (s *Switch) Serve(ctx context.Context, l net.Listener, p Profile) error {
	var wg sync.WaitGroup
	defer wg.Wait()
	defer l.Close()
	defer context.AfterFunc(ctx, func() { l.Close() })()

	wait, cancel := context.WithTimeout(ctx, firstSightWait)
	_ = s.fabric.WaitTried(wait) // After that, an honest error beats a silent socket.
	cancel()

	slots := make(chan struct{}, maxListenerConns)
	for {
		nc, err := l.Accept()
		switch {
		case ctx.Err() != nil:
			if err == nil {
				nc.Close()
			}
			return nil
		case errors.Is(err, net.ErrClosed):
			return fmt.Errorf("accepting OpenFlow on %v: %w", l.Addr(), err)
		case err != nil:
			// Running out of descriptors passes, and is no reason to stop the agent.
			s.cfg.Log.Warn("cannot accept a controller", zap.Error(err))
			sleep.For(ctx, time.Second)
			continue
		}
		select {
		case slots <- struct{}{}:
			wg.Go(func() {
				defer func() { <-slots }()
				peer := nc.RemoteAddr().String()
				host, _, _ := net.SplitHostPort(peer)
				c := s.newConn(nc, peer, host, p)
				// Tools connect for one request, so only being dropped is news.
				level, err := zap.DebugLevel, c.run(ctx, zap.DebugLevel)
				if errors.Is(err, errDropped) {
					level = zap.WarnLevel
				}
				c.log.Log(level, "controller disconnected", zap.Error(err))
			})
		default:
			s.cfg.Log.Warn("refused a controller: too many connections",
				zap.Stringer("from", nc.RemoteAddr()), zap.Int("limit", maxListenerConns))
			nc.Close()
		}
	}
}

// Dial keeps a connection to one controller until ctx is cancelled. It first
// waits until the flows are known, since a controller acts on what it is shown.
func (s *Switch) Dial(ctx context.Context, address string, dial func(context.Context) (net.Conn, error), p Profile) error {
	if s.fabric.WaitKnown(ctx) != nil {
		return nil
	}
	var said string
	for wait := minRedial; ctx.Err() == nil; wait = min(2*wait, maxRedial) {
		attempt, cancel := context.WithTimeout(ctx, handshakeTimeout)
		nc, err := dial(attempt)
		cancel()
		if err == nil {
			start := time.Now()
			// run returns when that connection's changes are done, so those of the
			// next cannot overtake them.
			err = s.newConn(nc, address, address, p).run(ctx, zap.InfoLevel)
			if time.Since(start) > maxRedial {
				wait, said = minRedial, ""
			}
		}
		if ctx.Err() == nil && err.Error() != said {
			said = err.Error()
			s.cfg.Log.Warn("no connection to the controller; will keep trying", zap.String("controller", address), zap.Error(err))
		}
		sleep.For(ctx, wait)
	}
	return nil
}
