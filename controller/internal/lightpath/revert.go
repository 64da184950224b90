package lightpath

import (
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/internal/pce"
)

// A reversion takes a restored lightpath back to its first route. The hops that
// can stand beside the present path are made first. Only then do the others
// change over, and the old hops are kept until that has worked.
type reversion struct {
	home        pce.Path // the first that was up; empty once given up
	spare       pce.Path // the way home, and once switched the way back
	switched    bool
	revertTimer *time.Timer
}

// spareHops returns the hops of the spare path that can stand beside the path.
func (lp *lightpath) spareHops() []pce.Hop {
	return slices.DeleteFunc(slices.Clone(lp.spare.Hops), func(h pce.Hop) bool {
		return slices.ContainsFunc(lp.path.Hops, func(g pce.Hop) bool { return clash(g, h) })
	})
}

// stopReverting gives up for good if trying has cost light.
func (lp *lightpath) stopReverting() {
	if lp.switched {
		lp.home = pce.Path{}
	}
	lp.spare, lp.switched = pce.Path{}, false
}

func (lp *lightpath) displaced() bool {
	return len(lp.home.Links) > 0 && !slices.Equal(lp.path.Links, lp.home.Links)
}

// watchHome is called while lp is up. It ends a reversion, or arranges the next.
func (s *Service) watchHome(lp *lightpath) {
	switch {
	case lp.switched:
		lp.spare, lp.switched = pce.Path{}, false
		s.stir(lp)
	case s.revertWait > 0 && lp.asked.segment == nil && lp.displaced() && lp.spare.Hops == nil && lp.revertTimer == nil:
		s.lookHome(lp, s.revertWait)
	}
}

// lookHome starts a reversion after a wait, and longer if the first route has not
// been quiet for that time.
func (s *Service) lookHome(lp *lightpath, wait time.Duration) {
	lp.revertTimer = s.after(wait, func() {
		lp.revertTimer = nil
		s.stir(lp)
		if s.closed || lp.gone || lp.state() != Up || !lp.displaced() {
			return
		}
		var left time.Duration
		for _, link := range lp.home.Links {
			left = max(left, time.Until(s.disturbed[link].Add(s.revertWait)))
		}
		if left > 0 {
			s.lookHome(lp, left)
		} else {
			s.planReturn(lp)
		}
	})
}

// planReturn sets the spare path to the first route, if that has room: on the
// first channel if it can be.
func (s *Service) planReturn(lp *lightpath) {
	r := lp.demand()
	r.Route = nil
	for _, h := range lp.home.Hops {
		r.Route = append(r.Route, h.Node())
	}
	for link := range s.db.Links() {
		if !slices.Contains(lp.home.Links, link) {
			r.Avoid = append(r.Avoid, link) // It may run beside one of them.
		}
	}
	s.unbook(lp)
	defer s.book(lp)
	for _, r.Channel = range []int{lp.home.Channel, lp.channel} {
		if path, err := s.compute(r); err == nil {
			lp.spare = path
			return
		}
	}
}

// revert switches over once the way home is ready, and abandons one that fails.
func (s *Service) revert(lp *lightpath) {
	if lp.spare.Hops == nil || lp.switched {
		return
	}
	ready := lp.spareHops()
	_, failed := s.db.Marked(lp.spare, pce.Down|pce.Taken)
	failed = failed || slices.ContainsFunc(ready, func(h pce.Hop) bool { return s.obstacle(lp, h) != nil }) ||
		s.unwatched(lp.spare) != nil || slices.ContainsFunc(lp.spare.Links, s.db.Withheld)
	switch {
	case failed || lp.state() != Up || s.unwatched(lp.path) != nil:
		lp.stopReverting()
	case lp.lit(ready...):
		s.log.Info("lightpath reverting", zap.String("id", lp.id))
		lp.path, lp.spare, lp.switched, lp.proven = lp.spare, lp.path, true, false
	}
}
