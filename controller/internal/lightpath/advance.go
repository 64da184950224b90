package lightpath

import (
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/internal/pce"
)

// advance moves the lightpaths on the agenda towards what they want. The oldest
// goes first, and so has first choice of spectrum after a cut.
func (s *Service) advance() {
	defer s.announce()
	if s.closed {
		return
	}
	for due := s.take(); len(due) > 0; due = s.take() {
		for _, lp := range due {
			lp.due = false
			s.step(lp)
		}
	}
}

func (s *Service) step(lp *lightpath) {
	s.revert(lp)
	for !lp.releasing && !s.unheard(lp) && s.diagnose(lp) {
		if !s.reroute(lp) {
			break
		}
	}
	s.program(lp)
	s.observe(lp)
	s.save(lp)
	delete(s.stranded, lp)
	switch {
	case lp.state() == Down:
		s.stranded[lp] = true
	case lp.saved.gone():
		s.drop(lp)
	}
}

// drop forgets a lightpath of which nothing is left.
func (s *Service) drop(lp *lightpath) {
	lp.gone = true
	for _, t := range []*time.Timer{lp.expiry, lp.retry, lp.revertTimer} {
		if t != nil {
			t.Stop()
		}
	}
	s.lightpaths = slices.DeleteFunc(s.lightpaths, func(o *lightpath) bool { return o == lp })
	s.log.Info("lightpath removed", zap.String("id", lp.id))
}

// diagnose sets lp.fault, and reports whether lp needs another path.
func (s *Service) diagnose(lp *lightpath) bool {
	if lp.withdrawn {
		return true
	}
	lp.fault, lp.noBackup = nil, nil
	if p, down := s.db.Marked(lp.path, pce.Down); down {
		lp.fault = errorf(PortDown, "%s is down", s.describe(p))
		return true
	}
	if i := slices.IndexFunc(lp.path.Links, s.db.Replaced); i >= 0 {
		lp.fault = errorf(PortDown, "the fibers of link %s now lead elsewhere", s.topo.LinkName(s.db.Link(lp.path.Links[i])))
		return true
	}
	for _, h := range lp.path.Hops {
		if lp.fault = s.obstacle(lp, h); lp.fault == nil {
			continue
		}
		if !lp.established {
			// A refusal ends a set-up, unless it showed that the database was
			// out of date.
			_, outdated := s.db.Marked(lp.path, pce.Taken)
			lp.releasing = !outdated
			return outdated
		}
		for _, p := range h.Points() {
			if link, ok := s.db.LinkAt(p); ok && !slices.Contains(lp.shunned, link) {
				lp.shunned = append(lp.shunned, link)
			}
		}
		s.retryLater(lp)
		return true
	}
	return false
}

// obstacle returns what keeps a hop from being lit, if anything does.
func (s *Service) obstacle(lp *lightpath, h pce.Hop) *Error {
	x := lp.connect(h)
	switch {
	case x != nil && x.lit:
		return nil
	case x != nil && x.refused != nil:
		return x.refused
	case s.nodes[h.Node()].agent == nil:
		return s.away(h.Node())
	}
	for _, old := range lp.inTheWay(h) {
		if old.stuck != nil {
			return old.stuck
		}
	}
	return nil
}

// reroute gives lp another path, if there is one.
func (s *Service) reroute(lp *lightpath) bool {
	lp.stopReverting()
	request := lp.demand()
	for _, link := range lp.path.Links {
		if s.unsettled[link] != nil {
			request.Avoid = append(request.Avoid, link)
		}
	}
	s.unbook(lp) // The new path may use what the old one holds.
	path, err := s.backup(lp, request)
	switch {
	case err == nil:
		if lp.established {
			s.log.Warn("lightpath rerouted", zap.String("id", lp.id), zap.String("cause", lp.fault.Detail))
		}
		lp.path, lp.proven, lp.withdrawn = path, false, false
		s.opened = true
	case !lp.established:
		lp.releasing = true
	default:
		// A path that has carried light is left in place, to carry it again the
		// moment it is repaired. A backup that never did is rolled back.
		lp.noBackup, lp.withdrawn = err, !lp.proven
	}
	s.book(lp)
	return err == nil
}

func (s *Service) backup(lp *lightpath, r pce.Request) (pce.Path, *Error) {
	if lp.asked.segment != nil {
		return s.detour(lp, r)
	}
	return s.compute(r)
}

// observe notes that lp has come up, and logs each change of state.
func (s *Service) observe(lp *lightpath) {
	state := lp.state()
	if state == Up && !lp.proven {
		if !lp.established {
			lp.home = lp.path
		} else if !lp.switched {
			lp.restorations++
		}
		lp.established, lp.proven, lp.backoff = true, true, 0
		lp.from, lp.to = lp.path.Ends()
		if lp.asked.Format != nil {
			lp.route, lp.asked.Route = nil, nil
		}
	}
	if lp.established && lp.duration > 0 && lp.expiry == nil {
		s.expire(lp)
	}
	if state == Up {
		s.watchHome(lp)
	}
	if state == lp.logged {
		return
	}
	lp.logged = state
	if status := s.status(lp); status.Reason != "" {
		s.log.Warn("lightpath "+string(state), zap.String("id", lp.id), zap.String("cause", status.Detail))
	} else {
		s.log.Info("lightpath "+string(state), zap.String("id", lp.id), zap.Strings("route", status.Route), zap.Int("channel", status.Channel))
	}
}
