// Package load offers Poisson traffic to the controllers of several domains, and
// holds their answers against the light in a running lab. It knows both only by
// their HTTP routes and config files.
//
// Arrivals and departures go one at a time in the order of a virtual clock, so a
// run takes only as long as its set-ups and releases, and no two of them overlap.
package load

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"slices"

	"github.com/roadmd/roadmd/controller"
	"github.com/roadmd/roadmd/internal/httpapi"
)

// Config describes a run.
type Config struct {
	Controllers []controller.Config // One for each domain.
	Lab         *httpapi.Client
	// Erlang lists the loads. Each starts with what the one before has left lit.
	Erlang []float64
	// Requests is shared evenly among the loads, and is at least one for each.
	Requests int
	Seed     uint64
}

// A Point is the result at one load.
type Point struct {
	Erlang   float64 `json:"erlang"`
	Requests int     `json:"requests"`
	Blocked  int     `json:"blocked"`
	// Translucent counts the lightpaths that were regenerated at a border.
	Translucent int `json:"translucent"`
}

// Blocking returns the share of the requests that was blocked.
func (p Point) Blocking() float64 { return float64(p.Blocked) / float64(p.Requests) }

// TranslucentShare returns the share of the lightpaths that was regenerated.
func (p Point) TranslucentShare() float64 {
	return float64(p.Translucent) / float64(max(p.Requests-p.Blocked, 1))
}

// A Run is one experiment.
type Run struct {
	cfg     Config
	domains map[string]*domain
	nodes   []*node
	now     float64
	lit     []*lightpath // By time of departure.
}

// New reads the topologies of the domains, and calls nobody.
func New(cfg Config) (*Run, error) {
	r := &Run{cfg: cfg, domains: map[string]*domain{}}
	for _, c := range cfg.Controllers {
		if err := r.addDomain(c); err != nil {
			return nil, err
		}
	}
	if len(r.domains) < 2 {
		return nil, errors.New("give the configs of two domains or more")
	}
	return r, nil
}

// Offer returns a point for each load. It fails at the first wrong light, and
// unless the devices are empty both before and after.
func (r *Run) Offer(ctx context.Context) (points []Point, err error) {
	if err := r.awaitAgents(ctx); err != nil {
		return nil, err
	}
	if err := r.audit(ctx); err != nil {
		return nil, fmt.Errorf("before the first request: %w", err)
	}
	random := rand.New(rand.NewPCG(r.cfg.Seed, 0))
	for i, erlang := range r.cfg.Erlang {
		p := Point{Erlang: erlang, Requests: (r.cfg.Requests + i) / len(r.cfg.Erlang)}
		if err := r.offer(ctx, &p, poisson(random, r.nodes, r.now, erlang, p.Requests)); err != nil {
			return nil, fmt.Errorf("at %v Erlang: %w", erlang, err)
		}
		points = append(points, p)
	}
	if err := r.advance(ctx, math.Inf(1)); err != nil {
		return nil, err
	}
	if err := r.audit(ctx); err != nil {
		return nil, fmt.Errorf("after the last release: %w", err)
	}
	return points, nil
}

func (r *Run) offer(ctx context.Context, p *Point, arrivals []arrival) error {
	for _, a := range arrivals {
		if err := r.advance(ctx, a.at); err != nil {
			return err
		}
		lp, err := r.request(ctx, a)
		if isBlocking(err) {
			p.Blocked++
			continue
		} else if err != nil {
			return fmt.Errorf("%d Gb/s from %s to %s: %w", a.gbps, a.from.name, a.to.name, err)
		}
		if len(lp.stretches) > 1 {
			p.Translucent++
		}
		i, _ := slices.BinarySearchFunc(r.lit, lp, func(a, b *lightpath) int { return cmp.Compare(a.until, b.until) })
		r.lit = slices.Insert(r.lit, i, lp)
	}
	return r.audit(ctx)
}

// isBlocking tells a full network from a faulty one.
func isBlocking(err error) bool {
	refusal, ok := errors.AsType[*httpapi.Refusal](err)
	return ok && slices.Contains([]string{"blocked", "no_spectrum", "no_port"}, refusal.Reason)
}

// advance releases what departs before a time, having seen that it is still lit.
func (r *Run) advance(ctx context.Context, to float64) error {
	for r.now = to; len(r.lit) > 0 && r.lit[0].until <= to; r.lit = r.lit[1:] {
		lp := r.lit[0]
		err := r.checkLight(ctx, lp)
		if err == nil {
			err = lp.from.domain.api.Call(ctx, http.MethodDelete, lightpathsRoute+"/"+lp.id, nil, http.StatusNoContent, nil)
		}
		if err != nil {
			return fmt.Errorf("at the departure of %s: %w", lp.id, err)
		}
	}
	return nil
}
