package edge

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/internal/dpid"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/internal/sleep"
	"github.com/roadmd/roadmd/internal/topology"
)

const (
	// maxHeld is how many packets of a link may wait for light. More are dropped.
	maxHeld = 64
	// holdOff follows a failure, so that traffic cannot hammer the ROADMs.
	holdOff = time.Second
)

// A link is the policy of one packet link. Connections only note what they hear;
// one goroutine acts on it, so a burst of packets from both ends lights one path.
type link struct {
	spec       topology.PacketLink
	flows      []flow
	lightpaths Lightpaths
	log        *zap.Logger
	wake       chan struct{}

	// These belong to run.
	light  *light // nil while dark
	cookie uint64 // the last one used

	mu    sync.Mutex
	conns map[dpid.ID]*Conn
	held  []packet
	// doubt is set when flows may have gone that were not idle.
	doubt bool
	// live holds, by cookie, each flow that may be installed. Silence removes
	// none, so the light stays on while a switch is away.
	live map[uint64]flow
}

// A packet is one that missed its flow.
type packet struct {
	flow flow
	in   *openflow.PacketIn
}

func newLink(spec topology.PacketLink, lightpaths Lightpaths, log *zap.Logger) *link {
	a, b := spec.A, spec.B
	return &link{
		spec: spec, lightpaths: lightpaths,
		// The trunks come first, so that nothing is sent before it can be received.
		flows: []flow{
			{a.Switch, a.TrunkPort, a.ClientPort, false}, {b.Switch, b.TrunkPort, b.ClientPort, false},
			{a.Switch, a.ClientPort, a.TrunkPort, true}, {b.Switch, b.ClientPort, b.TrunkPort, true},
		},
		log:  log.With(zap.String("packet_link", fmt.Sprintf("%s:%d-%s:%d", a.Node, a.AddDrop, b.Node, b.AddDrop))),
		wake: make(chan struct{}, 1), cookie: (rand.Uint64() | 1<<62) & linkMask,
		conns: map[dpid.ID]*Conn{}, live: map[uint64]flow{},
	}
}

func (l *link) locked(do func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	do()
}

func (l *link) notify() {
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

func (l *link) Connected(c *Conn) {
	l.locked(func() { l.conns[c.id], l.doubt = c, true })
	l.notify()
}

func (l *link) Received(id dpid.ID, m openflow.Message) {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch m := m.(type) {
	case *openflow.PacketIn:
		port, _ := m.Match.InPort()
		i := slices.IndexFunc(l.flows, func(f flow) bool { return f.sw == id && f.in == port })
		if i >= 0 && len(l.held) < maxHeld {
			l.held = append(l.held, packet{l.flows[i], m})
			l.notify()
		}
	case *openflow.FlowRemoved:
		// The cookie of a flow that we have since replaced is not live.
		if _, ok := l.live[m.Cookie]; ok {
			delete(l.live, m.Cookie)
			l.doubt = l.doubt || m.Reason != openflow.RemovedIdleTimeout
			l.notify()
		}
	}
}

func (l *link) run(ctx context.Context) {
	l.inherit(ctx)
	for {
		var err error
		select {
		case <-l.wake:
			err = l.advance(ctx)
		case <-l.light.released():
			// Flows that stayed would hide from us the packets that need light.
			l.log.Info("the lightpath was deleted", zap.String("lightpath", l.light.id))
			l.darken()
			err = l.reset()
		case <-ctx.Done():
			l.darken()
			return
		}
		if err != nil && ctx.Err() == nil {
			l.log.Warn("packet link failed", zap.Error(err))
			sleep.For(ctx, holdOff)
		}
	}
}

// advance acts on all that has been heard since it last ran.
func (l *link) advance(ctx context.Context) (err error) {
	var packets []packet
	var doubt bool
	l.locked(func() { packets, doubt, l.held, l.doubt = l.held, l.doubt, nil, false })
	if doubt {
		err = l.reset()
	}
	if l.light == nil && slices.ContainsFunc(packets, func(p packet) bool { return p.flow.client }) {
		err = errors.Join(err, l.obtainLight(ctx))
	}
	if l.light == nil {
		return err
	}
	if doubt || len(packets) > 0 {
		err = errors.Join(err, l.install(), l.forward(packets))
	}
	var idle bool
	l.locked(func() { idle = len(l.live) == 0 && len(l.held) == 0 && !l.doubt })
	if idle {
		err = errors.Join(err, l.release(ctx))
	}
	return err
}

// conn returns nil if the switch is away.
func (l *link) conn(id dpid.ID) *Conn {
	l.mu.Lock()
	defer l.mu.Unlock()
	if c := l.conns[id]; c != nil && c.ctx.Err() == nil {
		return c
	}
	return nil
}

// eachFlow skips the flows of a switch that is away. Its return raises doubt.
func (l *link) eachFlow(doing string, do func(*Conn, flow) error) (errs error) {
	for _, f := range l.flows {
		if c := l.conn(f.sw); c != nil {
			if err := do(c, f); err != nil {
				errs = errors.Join(errs, fmt.Errorf("%s port %d of switch %v: %w", doing, f.in, f.sw, err))
			}
		}
	}
	return errs
}

// reset makes sure that a packet with no light to go over reaches the controller.
func (l *link) reset() error {
	return l.eachFlow("listening to", func(c *Conn, f flow) error {
		if l.light != nil {
			return c.Apply(f.miss())
		}
		return c.Apply(f.miss(), f.remove(l.cookie))
	})
}

// install states every flow afresh, so each has a whole idle time-out ahead.
func (l *link) install() error {
	return l.eachFlow("adding the flow from", func(c *Conn, f flow) error {
		l.cookie++
		l.locked(func() { l.live[l.cookie] = f })
		err := c.Apply(f.add(l.cookie, uint16(l.spec.IdleTimeout/time.Second)))
		l.locked(func() {
			if err == nil {
				maps.DeleteFunc(l.live, func(cookie uint64, g flow) bool { return g == f && cookie != l.cookie })
			} else if !errors.Is(err, errLost) {
				delete(l.live, l.cookie)
			}
		})
		return err
	})
}

func (l *link) forward(packets []packet) error {
	return l.eachFlow("sending on packets from", func(c *Conn, f flow) error {
		var out []openflow.Message
		for _, p := range packets {
			if p.flow == f {
				out = append(out, f.forward(p.in))
			}
		}
		if len(out) == 0 {
			return nil
		}
		return c.Apply(out...)
	})
}
