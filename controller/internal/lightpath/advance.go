package lightpath

import (
	"errors"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/southbound"
	"github.com/roadmd/roadmd/internal/pce"
)

// What a node refused is tried again after a wait that doubles between these.
const (
	firstRetry = time.Second
	lastRetry  = 10 * time.Second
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

// program starts every change that lp needs and that nothing holds back.
func (s *Service) program(lp *lightpath) {
	wanted := lp.wanted()
	for _, x := range lp.connects {
		if !slices.Contains(wanted, x.hop) && x.stuck == nil {
			s.startRemoving(lp, x)
		}
	}
	for _, h := range wanted {
		if lp.lit(h) || s.obstacle(lp, h) != nil {
			continue
		}
		x := lp.connect(h)
		if x == nil {
			x = &crossConnect{hop: h, cookie: s.nextCookie}
			s.nextCookie++
			lp.connects, lp.newestCookie = append(lp.connects, x), x.cookie
		}
		// One that must wait is on record by the time that its way is clear.
		if len(lp.inTheWay(h)) == 0 {
			s.startMaking(lp, x)
		}
	}
	s.book(lp)
}

func (s *Service) startMaking(lp *lightpath, x *crossConnect) {
	connect := func(agent *southbound.Switch) error {
		return agent.Connect(x.cookie, x.in(), x.out())
	}
	s.start(lp, x, connect, func(err error) {
		if x.lit = err == nil; !x.lit {
			x.refused = s.failure(lp, x, "make", err)
			x.unanswered = x.unanswered || errors.Is(err, southbound.ErrLost)
		}
	})
}

func (s *Service) startRemoving(lp *lightpath, x *crossConnect) {
	remove := func(agent *southbound.Switch) error { return agent.Remove(x.cookie) }
	s.start(lp, x, remove, func(err error) {
		if err != nil {
			x.stuck = s.failure(lp, x, "remove", err)
			return
		}
		lp.connects = slices.DeleteFunc(lp.connects, func(o *crossConnect) bool { return o == x })
		if x.unanswered {
			s.expectLate(x)
		}
		s.opened = true
		s.book(lp)
	})
}

// start runs a change to x in the background, unless one is under way, the node
// is away or the record is behind. It calls done with the mutex held.
func (s *Service) start(lp *lightpath, x *crossConnect, change func(*southbound.Switch) error, done func(error)) {
	agent := s.nodes[x.hop.Node()].agent
	if x.busy || agent == nil || !s.mayChange(lp) {
		return
	}
	x.busy, x.lit = true, false
	seenOn := x.seenOn
	s.work.Go(func() {
		var err error
		if seenOn != nil && seenOn != agent {
			err = agent.Reclaim(x.cookie, x.in(), x.out())
		}
		if err == nil {
			seenOn, err = agent, change(agent)
		}
		s.react(func() {
			s.stir(lp)
			x.busy, x.seenOn = false, seenOn
			done(err)
			s.readNode(x.hop.Node())
		})
	})
}

// failure logs a change that failed, and arranges the retry.
func (s *Service) failure(lp *lightpath, x *crossConnect, verb string, err error) *Error {
	reason := Refused
	if errors.Is(err, southbound.ErrLost) {
		reason = nodeAway
	}
	e := errorf(reason, "%s did not %s its cross-connect: %v", s.topo.Nodes[x.hop.Node()].Name, verb, err)
	e.Node = s.topo.Nodes[x.hop.Node()].Name
	s.log.Warn("change failed", zap.String("id", lp.id), zap.String("cause", e.Detail))
	s.retryLater(lp)
	return e
}

func (s *Service) retryLater(lp *lightpath) {
	if lp.retry != nil {
		return
	}
	lp.backoff = min(max(2*lp.backoff, firstRetry), lastRetry)
	lp.retry = time.AfterFunc(lp.backoff, func() {
		s.react(func() {
			s.stir(lp)
			lp.retry = nil
			lp.forgive()
		})
	})
}

// book reserves what lp wants and what it may still have. It keeps its add/drop
// ports, and its slots on border ports, even while it has no path.
func (s *Service) book(lp *lightpath) {
	s.unbook(lp)
	for _, h := range union(lp.hops(), lp.recorded) {
		lp.booked = slices.AppendSeq(lp.booked, h.All())
	}
	if lp.established && !lp.releasing {
		lp.booked = append(lp.booked, endPoints(lp.path)...)
	}
	for _, p := range lp.booked {
		s.db.Set(p, pce.Reserved, true)
		s.nodes[p.Node].users[lp] = true
	}
}

func (s *Service) unbook(lp *lightpath) {
	for _, p := range lp.booked {
		s.db.Set(p, pce.Reserved, false)
		delete(s.nodes[p.Node].users, lp)
	}
	lp.booked = lp.booked[:0]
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
