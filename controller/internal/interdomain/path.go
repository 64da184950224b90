package interdomain

import (
	"context"
	"encoding/json"
	"fmt"
	"net/netip"
	"time"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/controller/internal/store"
)

const table = "interdomain"

// terms are what never changes of a lightpath.
type terms struct {
	ID          string        `json:"id"`
	Created     time.Time     `json:"created"`
	From        string        `json:"from"` // a node in the source domain, and elsewhere Source
	Source      netip.Addr    `json:"source"`
	Destination netip.Addr    `json:"destination"`
	RateGbps    float64       `json:"rate_gbps"`
	Duration    time.Duration `json:"duration,omitempty"`
	Upstream    string        `json:"upstream,omitempty"`
	Downstream  string        `json:"downstream,omitempty"`
}

// progress is what changes. The source reports a lightpath up only after every
// domain has it on record as Up. So a domain may undo one that is Lighting without
// asking anybody, and undoes one that is Up only when it is told to.
type progress struct {
	State       lightpath.State `json:"state"` // Lighting, Up or Releasing
	Regenerated bool            `json:"regenerated,omitempty"`
	// Bound says that the next domain may have it as Up, and so must hear of its release.
	Bound   bool      `json:"bound,omitempty"`
	Expires time.Time `json:"expires,omitzero"`
}

type record struct {
	terms
	progress
}

// A path is our part of one lightpath. Changing progress takes both its turn and
// the Service's mutex; reading it takes either.
type path struct {
	record
	term   *store.Term
	turn   chan struct{} // full while it is being set up, confirmed or released
	stored bool          // guarded by turn

	// The Service's mutex guards these.
	due    time.Time // when to release it; zero for never
	detail string
}

func newPath(r record, term *store.Term) *path {
	return &path{record: r, term: term, turn: make(chan struct{}, 1)}
}

// owner names p to package lightpath, which so remembers whose each segment is.
func (p *path) owner() string { return table + "/" + p.ID }

func (p *path) take(ctx context.Context) error {
	select {
	case p.turn <- struct{}{}:
		return nil
	case <-ctx.Done():
		return errorf(lightpath.Cancelled, "waiting for lightpath %s: %v", p.ID, ctx.Err())
	}
}

func (p *path) tryTake() bool {
	select {
	case p.turn <- struct{}{}:
		return true
	default:
		return false
	}
}

func (p *path) yield() { <-p.turn }

// write sets the record of p or, given nil, removes it.
func (p *path) write(value []byte) error {
	if err := p.term.Write(store.Edit{Table: table, Key: p.ID, Value: value}).Wait(); err != nil {
		return errorf(lightpath.StoreFailed, "recording lightpath %s: %v", p.ID, err)
	}
	p.stored = value != nil
	return nil
}

// advance changes the progress of p, once the store has the change.
func (s *Service) advance(p *path, change func(*progress)) error {
	next := p.record
	change(&next.progress)
	value, err := json.Marshal(next)
	if err == nil {
		err = p.write(value)
	}
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if p.progress = next.progress; p.State == lightpath.Up {
		p.due = p.Expires
	}
	return nil
}

// Recover replaces the lightpaths with those in the store, and keeps them there
// from now on. Run then undoes each that was not up.
func (s *Service) Recover(term *store.Term) error {
	rows, err := term.Read(table)
	if err != nil {
		return fmt.Errorf("reading the lightpaths across domains: %w", err)
	}
	paths := map[string]*path{}
	for id, value := range rows {
		p := newPath(record{}, term)
		if err := json.Unmarshal(value, &p.record); err != nil {
			return fmt.Errorf("reading lightpath %s across domains: %w", id, err)
		}
		switch p.stored = true; p.State {
		case lightpath.Up:
			p.due = p.Expires
		case lightpath.Lighting, lightpath.Releasing:
			p.due = time.Now()
		default:
			return fmt.Errorf("lightpath %s across domains has the unknown state %q", id, p.State)
		}
		paths[id] = p
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.term, s.paths = term, paths
	return nil
}
