package interdomain

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/netip"
	"slices"
	"time"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/internal/pce"
)

// Create lights a path to another domain, and returns once every domain has lit
// its part and has it on record. If it fails, what was made is removed.
func (s *Service) Create(ctx context.Context, r Request) (Status, error) {
	t, err := s.parse(r)
	if err != nil {
		return Status{}, errorf(lightpath.Invalid, "%v", err)
	}
	p, err := s.begin(t)
	if err != nil {
		return Status{}, err
	}
	defer p.yield()
	ctx, cancel := context.WithTimeout(ctx, s.lease)
	defer cancel()
	if _, err = s.setUp(ctx, p, t.From, nil); err == nil {
		err = s.commit(ctx, p)
	}
	if err != nil {
		s.abandon(ctx, p)
		return Status{}, err
	}
	return s.status(p, s.lightpaths.Segments(p.owner())), nil
}

func (s *Service) parse(r Request) (t terms, err error) {
	t = terms{ID: fmt.Sprintf("%016x", rand.Uint64()), RateGbps: cmp.Or(r.RateGbps, pce.DefaultRateGbps)}
	node, ok := s.topo.Find(r.From)
	if !ok {
		return t, fmt.Errorf("from: there is no node %.80q", r.From)
	}
	t.From = s.topo.Nodes[node].Name
	i := slices.IndexFunc(s.nodes, func(p place) bool { return p.name == t.From })
	if i < 0 {
		return t, fmt.Errorf("from: %s has no address in interdomain.nodes", t.From)
	}
	t.Source = s.nodes[i].prefix.Addr()
	if t.Destination, err = netip.ParseAddr(r.To); err != nil {
		return t, fmt.Errorf("to: %.80q is not an address, like 10.2.0.7", r.To)
	}
	if t.Downstream, err = s.toward(t.Destination); err != nil {
		return t, fmt.Errorf("to: %w", err)
	} else if t.Downstream == "" {
		return t, fmt.Errorf("to: %s is in this domain; ask for an ordinary lightpath", r.To)
	}
	if r.Duration != "" {
		if t.Duration, err = time.ParseDuration(r.Duration); err != nil || t.Duration <= 0 {
			return t, fmt.Errorf("duration: %.80q is not a time above 0, like 90s", r.Duration)
		}
	}
	return t, checkRate(t.RateGbps)
}

// join lights our part of a peer's lightpath, after those of the domains beyond.
// Unless it is confirmed within the lease, Run undoes it.
func (s *Service) join(ctx context.Context, m request, offers []pce.Offer, peer string) (r reply, err error) {
	t := terms{ID: m.ID, From: m.Source.String(), Source: m.Source, Destination: m.Destination, RateGbps: m.RateGbps, Upstream: peer}
	if t.Downstream, err = s.toward(m.Destination); err != nil {
		return r, err
	}
	var local string
	if i := locate(s.nodes, m.Destination); i >= 0 {
		local = s.nodes[i].name
	} else if t.Downstream == "" {
		return r, fmt.Errorf("no node has the address %v", m.Destination)
	}
	p, err := s.begin(t)
	if err != nil {
		return r, err
	}
	defer p.yield()
	ctx, cancel := context.WithTimeout(ctx, s.lease)
	defer cancel()
	if r, err = s.setUp(ctx, p, local, offers); err != nil {
		s.abandon(ctx, p)
	}
	return r, err
}

// begin lists a new path, whose turn the caller has.
func (s *Service) begin(t terms) (*path, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.paths[t.ID] != nil {
		return nil, errorf(lightpath.Invalid, "lightpath %s is here already; check that interdomain.domains is the same everywhere", t.ID)
	}
	t.Created = time.Now()
	p := newPath(record{t, progress{State: lightpath.Lighting}}, s.term)
	p.turn <- struct{}{}
	p.due, s.paths[t.ID] = t.Created.Add(s.lease), p
	return p, nil
}

// setUp is one domain's pass through Algorithm 1. It returns the reply for the one before.
func (s *Service) setUp(ctx context.Context, p *path, local string, offers []pce.Offer) (reply, error) {
	defer s.lightpaths.Unhold(p.owner())
	in := &inside{Service: s, p: p, local: local}
	stages, leaving, err := in.plan(offers)
	if err != nil {
		return reply{}, err
	}
	stage := stages[0]
	if p.Downstream != "" {
		if stage, leaving, err = s.ask(ctx, p, stages); err != nil {
			return reply{}, err
		}
	}
	// The record comes before the light, so that a restart finds what to undo.
	if err := s.advance(p, func(g *progress) { g.Regenerated = stage.Regenerated }); err != nil {
		return reply{}, err
	}
	entering := s.relay.Upstream(stage, offers, leaving, p.RateGbps)
	err = in.light(ctx, stage, entering, leaving)
	return reply{Candidate: stage.From, Modulation: entering.Modulation, Block: block(entering.Block)}, err
}

// confirm is commit at the word of the domain before.
func (s *Service) confirm(ctx context.Context, p *path) error {
	ctx, cancel := context.WithTimeout(ctx, s.lease)
	defer cancel()
	if err := p.take(ctx); err != nil {
		return err
	}
	defer p.yield()
	switch {
	case p.State == lightpath.Up:
		return nil
	case p.State == lightpath.Releasing || !p.stored:
		return errorf(lightpath.Released, "the lease of lightpath %s has run out", p.ID)
	}
	err := s.commit(ctx, p)
	if err != nil {
		s.abandon(ctx, p)
	}
	return err
}

// commit puts p on record as Up, in the domains beyond and then in ours.
func (s *Service) commit(ctx context.Context, p *path) error {
	segments := s.lightpaths.Segments(p.owner())
	if state, _ := p.condition(segments); state != lightpath.Up {
		return errorf(lightpath.PortDown, "our part of lightpath %s is %s", p.ID, state)
	}
	if p.Downstream != "" {
		if err := s.advance(p, func(g *progress) { g.Bound = true }); err != nil {
			return err
		}
		if err := s.tell(ctx, p, http.MethodPost, "/confirm"); err != nil {
			return err
		}
	}
	err := s.advance(p, func(g *progress) {
		if g.State = lightpath.Up; p.Duration > 0 {
			g.Expires = time.Now().Add(p.Duration)
		}
	})
	if err == nil {
		s.count(func(c *Counts) {
			if c.Lit++; p.Regenerated {
				c.Regenerated++
			}
		})
	}
	return err
}
