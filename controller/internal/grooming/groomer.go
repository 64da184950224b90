// Package grooming owns packet services: it packs them onto virtual links, has a
// lightpath lit for each new link, and releases it when the link is empty. It knows
// no OpenFlow message, no PCEP and no HTTP.
//
// The records of the services are its only state. A virtual link exists while some
// record lists it, and what is free is counted from the records, so nothing can
// drift. Changes are made one at a time; reading never waits for one.
package grooming

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/controller/internal/store"
	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/topology"
)

// owner marks, in the store, the lightpaths that grooming must release.
const owner = "grooming"

// Config describes a Groomer.
type Config struct {
	Topology   *topology.Topology
	Lightpaths *lightpath.Service
	// Switches may be nil if no packet node has a switch.
	Switches Switches
	// Transponder has the formats of the packet nodes.
	Transponder pce.Modulation
	Log         *zap.Logger
}

// A Groomer keeps the packet services of one network.
type Groomer struct {
	cfg    Config
	turn   chan struct{} // full while a change is under way
	untidy chan struct{} // full while something may be left to remove

	mu      sync.Mutex
	term    *store.Term
	records []record // oldest first; replaced, never changed in place
	lastID  uint32
	news    chan struct{}
}

var _ Services = (*Groomer)(nil)

// New returns a Groomer with no services. Recover must follow.
func New(cfg Config) *Groomer {
	cfg.Lightpaths.Protect(owner)
	return &Groomer{cfg: cfg, turn: make(chan struct{}, 1), untidy: make(chan struct{}, 1), news: make(chan struct{})}
}

func errorf(reason lightpath.Reason, format string, args ...any) error {
	return &lightpath.Error{Reason: reason, Detail: fmt.Sprintf(format, args...)}
}

// inTurn runs a change once no other is under way.
func (g *Groomer) inTurn(ctx context.Context, change func() error) error {
	select {
	case g.turn <- struct{}{}:
		defer func() { <-g.turn }()
	case <-ctx.Done():
	}
	if ctx.Err() != nil {
		return errorf(lightpath.Cancelled, "the request was cancelled")
	}
	g.mu.Lock()
	term := g.term
	g.mu.Unlock()
	if term == nil || term.Err() != nil {
		return errorf(lightpath.StoreFailed, "this controller does not lead")
	}
	return change()
}

// Compute implements Services.
func (g *Groomer) Compute(r Request) (Service, error) {
	v := g.view()
	rec, err := g.plan(v, r)
	if err != nil {
		return Service{}, err
	}
	v.load.add(rec)
	s := v.service(rec)
	s.State, s.Detail = lightpath.Planned, ""
	return s, nil
}

// Create implements Services. If it fails, or ctx ends first, what was made is
// removed.
func (g *Groomer) Create(ctx context.Context, r Request) (s Service, err error) {
	err = g.inTurn(ctx, func() error {
		rec, err := g.plan(g.view(), r)
		if err != nil {
			return err
		}
		if err := g.identify(&rec); err != nil {
			return err
		}
		if err := g.establish(ctx, &rec); err != nil {
			return g.undo(ctx, rec, err)
		}
		g.cfg.Log.Info("service is up", zap.String("service", rec.Name), zap.Int("virtual_links", len(rec.Hops)))
		s, err = g.Get(rec.Name)
		return err
	})
	return s, err
}

// establish puts rec on record before any switch hears of it, so that a crash
// leaves no label that nobody knows.
func (g *Groomer) establish(ctx context.Context, rec *record) error {
	for i := range rec.Hops {
		if l := &rec.Hops[i].Link; l.Lightpath == "" {
			if err := g.light(ctx, l); err != nil {
				return err
			}
		}
	}
	if err := g.save(*rec, lightpath.Lighting); err != nil {
		return err
	}
	if err := g.program(ctx, *rec, Switches.Install); err != nil {
		return err
	}
	return g.save(*rec, lightpath.Up)
}

// light returns once every ROADM has answered its barrier.
func (g *Groomer) light(ctx context.Context, l *VirtualLink) error {
	planned, _ := g.cfg.Transponder.Find(l.Modulation) // The plan chose it from these.
	lp, err := g.cfg.Lightpaths.Create(ctx, lightpath.Request{
		From: l.A.Node, FromPort: l.A.AddDrop[0], To: l.B.Node, ToPort: l.B.AddDrop[0], Route: l.Route,
		RateGbps: l.Gbps, Format: &pce.FixedFormat{Name: l.Modulation, Slots: l.Slots, ReachKm: planned.ReachKm}, Owner: owner,
	})
	if err != nil {
		return err
	}
	l.Lightpath, l.Channel = lp.ID, lp.Channel
	return nil
}

// undo removes what a failed Create has made, and returns why it failed.
func (g *Groomer) undo(ctx context.Context, rec record, why error) error {
	if g.term.Err() != nil {
		return errorf(lightpath.Unconfirmed, "%v; only the next leader can tell whether service %s exists", why, rec.Name)
	}
	g.replace(rec.Name, func(r *record) { r.State = lightpath.Releasing })
	if g.tidy(ctx) == nil {
		return why
	}
	g.tidyLater()
	if e, ok := errors.AsType[*lightpath.Error](why); ok {
		return &lightpath.Error{Reason: e.Reason, Node: e.Node, Detail: e.Detail + "; the controller keeps trying to remove what is left"}
	}
	return why
}

// program installs or removes the LSP of rec.
func (g *Groomer) program(ctx context.Context, rec record, do func(Switches, context.Context, LSP) error) error {
	if !rec.switched() {
		return nil
	}
	if g.cfg.Switches == nil {
		return errorf(SwitchFailed, "service %s crosses a packet switch, and this controller programs none", rec.Name)
	}
	if err := do(g.cfg.Switches, ctx, rec.LSP); err != nil {
		return errorf(SwitchFailed, "service %s: %v", rec.Name, err)
	}
	return nil
}

// Delete implements Services. It returns nil once the labels are gone, and the
// light of every link that is now empty. If some may be left, the service stays
// listed and its removal is retried.
func (g *Groomer) Delete(ctx context.Context, name string) error {
	return g.inTurn(ctx, func() error {
		rec, err := find(g.snapshot(), name)
		if err != nil {
			return err
		}
		if err := g.save(rec, lightpath.Releasing); err != nil {
			return err
		}
		if err := g.release(ctx, rec); err != nil {
			g.tidyLater()
			return errorf(lightpath.Unconfirmed, "service %s is not yet removed: %v; the controller keeps trying", name, err)
		}
		return nil
	})
}

// Get returns one service.
func (g *Groomer) Get(name string) (Service, error) {
	v := g.view()
	rec, err := find(v.records, name)
	if err != nil {
		return Service{}, err
	}
	return v.service(rec), nil
}

// List implements Services.
func (g *Groomer) List() []Service {
	v, list := g.view(), []Service{}
	for _, rec := range v.records {
		list = append(list, v.service(rec))
	}
	return list
}

// VirtualLinks returns every virtual link, in the order of the ids of their
// lightpaths.
func (g *Groomer) VirtualLinks() []VirtualLink {
	v, list := g.view(), []VirtualLink{}
	for _, l := range v.load.links {
		list = append(list, v.link(l))
	}
	slices.SortFunc(list, func(a, b VirtualLink) int { return cmp.Compare(a.Lightpath, b.Lightpath) })
	return list
}

// LSPs returns what the switches should hold: the paths of the services that are up
// or being installed.
func (g *Groomer) LSPs() (paths []LSP) {
	for _, rec := range g.snapshot() {
		if rec.State != lightpath.Releasing && rec.switched() {
			paths = append(paths, rec.LSP)
		}
	}
	return paths
}

// Changed implements Services.
func (g *Groomer) Changed() <-chan struct{} {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.news
}

// update changes the state under the mutex, and announces that.
func (g *Groomer) update(change func()) {
	g.mu.Lock()
	defer g.mu.Unlock()
	change()
	close(g.news)
	g.news = make(chan struct{})
}

func (g *Groomer) snapshot() []record {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.records
}
