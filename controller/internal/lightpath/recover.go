package lightpath

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/southbound"
	"github.com/roadmd/roadmd/controller/internal/store"
	"github.com/roadmd/roadmd/internal/pce"
)

// hearingTime is how long after a restart a half-made path waits for its agents.
// It may be lit already, and their absence is then no reason to give it up.
const hearingTime = 30 * time.Second

// Recover replaces the lightpaths with those in the store, and keeps them there
// from now on. It sends nothing: each node is compared with its records when its
// agent connects. discovered says that links may exist which are not yet known.
//
// Call it before any agent is admitted, or again after Stop and Wait.
func (s *Service) Recover(term *store.Term, discovered bool) error {
	records, err := term.Read(lightpathTable)
	if err != nil {
		return fmt.Errorf("reading lightpaths: %w", err)
	}
	spent, err := readSpent(term)
	if err != nil {
		return fmt.Errorf("reading idempotency keys: %w", err)
	}
	s.update(func() {
		s.reset()
		s.closed, s.durable = false, durable{term: term, inherited: map[uint64]bool{}, spent: spent}
		for _, m := range decode(records) {
			s.admitRecord(m, discovered)
		}
		slices.SortStableFunc(s.lightpaths, func(a, b *lightpath) int { return a.created.Compare(b.created) })
		if len(records) > 0 {
			s.log.Info("lightpaths recovered", zap.Int("count", len(s.lightpaths)), zap.Int("misfits", len(s.misfits)))
		}
	})
	return nil
}

func readSpent(term *store.Term) ([]spentKey, error) {
	values, err := term.Read(spentTable)
	var spent []spentKey
	for name, value := range values {
		var k spentKey
		if err := json.Unmarshal(value, &k); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		spent = append(spent, k)
	}
	return spent, err
}

// reset forgets an earlier term, since which anything may have happened.
func (s *Service) reset() {
	for _, lp := range s.lightpaths {
		s.unbook(lp)
		lp.gone = true // Its timers can no longer stir it.
	}
	s.lightpaths, s.due = nil, nil
	clear(s.stranded)
	for holder := range s.held {
		s.unhold(holder)
	}
	for i := range s.nodes {
		s.nodes[i].late, s.nodes[i].marked = nil, nil
		for p := range s.db.Points(i) {
			s.db.Set(p, pce.Down, false)
		}
	}
}

// decode returns every record as a misfit, with no reason yet if it can be read.
// The latest comes last, and so has the last word on where a fiber leads.
func decode(records map[string][]byte) (all []*misfit) {
	for id, data := range records {
		m := &misfit{id: id}
		if err := json.Unmarshal(data, &m.record); err != nil || m.Version != recordVersion {
			err = cmp.Or(err, fmt.Errorf("it has version %d, not %d", m.Version, recordVersion))
			m.record, m.why = record{}, errorf(Misfit, "the record of lightpath %s cannot be read: %v", id, err)
		}
		all = append(all, m)
	}
	slices.SortFunc(all, func(a, b *misfit) int { return cmp.Or(a.Saved.Compare(b.Saved), cmp.Compare(a.id, b.id)) })
	return all
}

func (s *Service) admitRecord(m *misfit, discovered bool) {
	if m.why == nil {
		lp, err := s.fit(m.record, discovered)
		if err == nil {
			lp.id = m.id
			s.resume(lp)
			return
		}
		m.why = errorf(Misfit, "lightpath %s does not fit topology %s, and is left as it is: %v", m.id, s.topo.Name, err)
	}
	s.log.Error("lightpath not recovered", zap.String("id", m.id), zap.String("cause", m.why.Detail))
	s.misfits = append(s.misfits, m)
}

// fit returns the lightpath that r describes, in the present topology.
func (s *Service) fit(r record, discovered bool) (*lightpath, error) {
	asked, err := s.fitRequest(r)
	if err != nil {
		return nil, err
	}
	lp, err := s.parse(asked)
	if err != nil {
		return nil, err
	}
	for _, l := range r.OldLinks {
		_, _ = s.fitLink(l, discovered) // Only its ports matter, and fitHop checks those.
	}
	if r.Home != nil {
		lp.home, _ = s.fitPath(*r.Home, discovered) // If that is gone, it stays where it is.
	}
	if lp.path, err = s.fitPath(r.Path, discovered); err != nil {
		return nil, err
	}
	if from, to := lp.path.Ends(); r.Segment != nil && (!covers(lp.from, from) || !covers(lp.to, to)) {
		return nil, errors.New("a border link that it ends on is now at another port")
	}
	for _, h := range r.Connects {
		hop, err := s.fitHop(h)
		if err != nil {
			return nil, err
		}
		lp.connects = append(lp.connects, &crossConnect{hop: hop, cookie: h.Cookie})
	}
	lp.kept = kept{asked: asked, digest: r.Digest, created: r.Created}
	lp.established, lp.proven, lp.withdrawn, lp.releasing = r.Established, r.Proven, r.Withdrawn, r.Releasing
	lp.restorations, lp.expires = r.Restorations, r.Expires
	if lp.established {
		lp.from, lp.to = lp.path.Ends()
	}
	return lp, nil
}

func covers(asked, got pce.Terminal) bool {
	return asked == got || asked == pce.Terminal{Node: got.Node}
}

func (s *Service) fitRequest(r record) (Request, error) {
	asked := r.Request
	asked.Key, asked.Owner, asked.Format, asked.segment = r.Key, r.Owner, r.Format, r.Segment
	if r.Segment != nil {
		r.Segment.Owner = r.Owner
	}
	asked.Avoid = slices.DeleteFunc(slices.Clone(asked.Avoid), func(name string) bool {
		_, ok := s.topo.Find(name)
		return !ok // A node that is gone is avoided well enough.
	})
	ok := true
	if r.Pinned != 0 {
		asked.Channel, ok = s.plan.Find(r.Pinned)
	}
	if !ok {
		return asked, fmt.Errorf("plan %v has no channel at %v", s.plan, r.Pinned)
	}
	return asked, nil
}

// resume takes a restart for what it is to the nodes: a lost connection, with any
// change still unanswered.
func (s *Service) resume(lp *lightpath) {
	lost := new(southbound.Switch)
	for _, x := range lp.connects {
		x.seenOn, x.unanswered = lost, true
		x.lit = lp.proven && slices.Contains(lp.wanted(), x.hop)
		s.inherited[x.cookie] = true
	}
	lp.saved, lp.recorded = lp.stamp(), lp.hops()
	switch {
	case lp.releasing:
	case lp.withdrawn:
		lp.fault = errorf(PortDown, "it was down when the controller started")
	case !lp.established && lp.asked.Key == "":
		lp.releasing = true // Nobody has its id, or can ask for it again.
	case !lp.proven:
		lp.unheardUntil = time.Now().Add(hearingTime)
		s.after(hearingTime, func() { s.stir(lp) })
	}
	s.lightpaths = append(s.lightpaths, lp)
	s.book(lp)
}

// unheard reports whether it is too soon to judge a path that was found half-made.
func (s *Service) unheard(lp *lightpath) bool {
	return !lp.proven && time.Now().Before(lp.unheardUntil) && s.unwatched(lp.path) != nil
}
