// Package edge drives the OpenFlow 1.3 packet switches at the edge of the optical
// network, and asks for light when they have traffic. It knows no ROADM's ports or
// profile, and never looks inside a packet.
package edge

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/internal/dpid"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/internal/topology"
)

// Lightpaths is what the edge needs of a [lightpath.Service].
type Lightpaths interface {
	List() []lightpath.Status
	Create(ctx context.Context, r lightpath.Request) (lightpath.Status, error)
	Delete(ctx context.Context, id string) error
	AwaitRelease(ctx context.Context, id string) error
}

// A Policy programs some flows of some switches. Its methods must not block.
type Policy interface {
	// Connected gives a new connection, which replaces any earlier one to that
	// switch. Anything may have become of the flows meanwhile.
	Connected(c *Conn)
	// Received gives a message that the switch sent unasked, whomever it concerns.
	Received(id dpid.ID, m openflow.Message)
}

// A Service keeps the packet switches of one network.
type Service struct {
	log      *zap.Logger
	links    []*link
	policies map[dpid.ID][]Policy

	mu    sync.Mutex
	conns map[dpid.ID]*Conn // the latest, which may have ended
}

// New returns a Service with no switch connected.
func New(links []topology.PacketLink, lightpaths Lightpaths, log *zap.Logger) *Service {
	s := &Service{log: log, policies: map[dpid.ID][]Policy{}, conns: map[dpid.ID]*Conn{}}
	for _, spec := range links {
		l := newLink(spec, lightpaths, log)
		s.links = append(s.links, l)
		s.Attach(spec.A.Switch, l)
		if spec.B.Switch != spec.A.Switch {
			s.Attach(spec.B.Switch, l)
		}
	}
	return s
}

// Attach admits a switch, and gives it to p. It must come before any Serve.
func (s *Service) Attach(id dpid.ID, p Policy) { s.policies[id] = append(s.policies[id], p) }

// Run lights and releases lightpaths until ctx ends. Whatever is lit stays lit.
func (s *Service) Run(ctx context.Context) {
	var wg sync.WaitGroup
	for _, l := range s.links {
		wg.Go(func() { l.run(ctx) })
	}
	wg.Wait()
}

// Serve controls a switch until its connection or ctx ends, and closes sock.
func (s *Service) Serve(ctx context.Context, sock net.Conn) {
	c, err := accept(ctx, sock)
	if err == nil {
		err = s.control(c)
	}
	if ctx.Err() == nil {
		s.log.Warn("packet switch disconnected", zap.Stringer("from", sock.RemoteAddr()), zap.Error(err))
	}
}

func (s *Service) control(c *Conn) error {
	policies := s.policies[c.id]
	if len(policies) == 0 {
		err := fmt.Errorf("no packet link or packet node of the topology names switch %v", c.id)
		c.close(err)
		return err
	}
	s.mu.Lock()
	if old := s.conns[c.id]; old != nil {
		old.close(errors.New("it has connected again"))
	}
	s.conns[c.id] = c
	for _, p := range policies {
		p.Connected(c)
	}
	s.mu.Unlock()

	s.log.Info("packet switch connected", zap.Stringer("switch", c.id))
	err := c.receive(func(m openflow.Message) {
		for _, p := range policies {
			p.Received(c.id, m)
		}
	})
	return fmt.Errorf("switch %v: %w", c.id, err)
}
