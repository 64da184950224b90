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

// program starts every change that lp needs and that nothing holds back.
func (s *Service) program(lp *lightpath) {
	wanted := lp.wanted()
	for _, x := range lp.connects {
		if !slices.Contains(wanted, x.hop) && x.stuck == nil {
			s.startRemoving(lp, x)
		}
	}
	for _, h := range wanted {
		// No record lists a hop beside its reverse: where cookies are lost, the next
		// leader would take the new one for the old, and remove it.
		if lp.lit(h) || s.obstacle(lp, h) != nil || lp.connect(reverse(h)) != nil {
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
	lp.retry = s.after(lp.backoff, func() {
		s.stir(lp)
		lp.retry = nil
		lp.forgive()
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
