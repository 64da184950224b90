package lightpath

import (
	"time"

	"github.com/roadmd/roadmd/internal/pce"
)

// maxHoldLife bounds how long an offer can keep spectrum from a restoration.
const maxHoldLife = 5 * time.Minute

// A hold is all that one holder keeps from others. It is not in the store: a
// restart ends it, as the lapse of time would.
type hold struct {
	points map[pce.Point]use
	lapse  *time.Timer
}

// A use says what a point is held for. A regenerator drops and adds at one node,
// so a port that is held for the one must not be counted on for the other.
type use int

const (
	onLine use = iota
	toAdd
	toDrop
)

// Hold keeps everybody but holder off those of these blocks that are free on r,
// and off an add/drop port at each end that needs one. It returns the blocks that
// it holds, or why it holds none. The holds of one holder may overlap, and all
// lapse together, life after the latest.
func (s *Service) Hold(holder string, r Route, blocks []pce.Block, life time.Duration) ([]pce.Block, error) {
	from, to, err := s.ends(r)
	switch {
	case err != nil:
		return nil, err
	case holder == "" || len(blocks) == 0 || life <= 0 || life > maxHoldLife:
		return nil, errorf(Invalid, "a hold needs a holder, a block, and a life of up to %v", maxHoldLife)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	defer s.announce()
	var held []pce.Block
	var paths []pce.Path
	restore := s.lift(holder, from, to)
	for _, b := range blocks {
		var path pce.Path
		if path, err = s.db.SegmentPath(from, to, r.Links, b); err == nil {
			held, paths = append(held, b), append(paths, path)
		}
	}
	if restore(); len(held) == 0 {
		return nil, explain(err)
	}
	h := s.renew(holder, life)
	for _, path := range paths {
		for _, hop := range path.Hops {
			for p := range hop.All() {
				h.points[p] = useOf(p, hop)
				s.db.Set(p, pce.Held, true)
			}
		}
	}
	return held, nil
}

func useOf(p pce.Point, h pce.Hop) use {
	switch {
	case p.Channel != 0:
		return onLine
	case p == h.In:
		return toAdd
	}
	return toDrop
}

// renew returns the hold of holder, which will lapse after life.
func (s *Service) renew(holder string, life time.Duration) *hold {
	h := &hold{points: map[pce.Point]use{}}
	if old := s.held[holder]; old != nil {
		old.lapse.Stop()
		h.points = old.points
	}
	h.lapse = s.after(life, func() {
		if s.held[holder] == h {
			s.unhold(holder)
		}
	})
	s.held[holder] = h
	return h
}

// Unhold ends every hold of holder. What has been lit on them stays.
func (s *Service) Unhold(holder string) { s.react(func() { s.unhold(holder) }) }

func (s *Service) unhold(holder string) {
	h := s.held[holder]
	if h == nil {
		return
	}
	h.lapse.Stop()
	for p := range h.points {
		s.db.Set(p, pce.Held, false)
	}
	delete(s.held, holder)
	s.opened = true
}

// lift makes what holder holds look free to a route between these ends, until
// restore is called. The mutex must be held throughout.
func (s *Service) lift(holder string, from, to pce.Terminal) (restore func()) {
	h := s.held[holder]
	if h == nil {
		return func() {}
	}
	endsAt := func(t pce.Terminal, p pce.Point) bool {
		return p.Node == t.Node && s.borderAt(t.Node, t.Port) == ""
	}
	for p, use := range h.points {
		if use == onLine || use == toAdd && endsAt(from, p) || use == toDrop && endsAt(to, p) {
			s.db.Set(p, pce.Held, false)
		}
	}
	return func() {
		for p := range h.points {
			s.db.Set(p, pce.Held, true)
		}
	}
}
