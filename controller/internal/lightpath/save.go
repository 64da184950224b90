package lightpath

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/roadmd/roadmd/controller/internal/store"
	"github.com/roadmd/roadmd/internal/pce"

	"go.uber.org/zap"
)

// The tables of the store.
const (
	lightpathTable = "lightpaths" // records, by id
	spentTable     = "spent"      // spent idempotency keys, by their hash
)

// durable is the part of a Service that Recover fills in. Without it, lightpaths
// end with the process.
type durable struct {
	term      *store.Term
	inherited map[uint64]bool // cookies of earlier runs that were on record
	misfits   []*misfit
	spent     []spentKey
}

// kept is what a lightpath knows of its record.
type kept struct {
	asked   Request
	digest  string // of the request as it first came
	created time.Time

	saved   stamp // zero while it has no record
	saving  bool
	written intent // of the latest write
	unsaved *Error // the last write failed, and waits for the next retry

	// recorded holds the hops that its record has or is about to have. They stay
	// booked, so that no two records ever claim one cross-connect.
	recorded []pce.Hop

	unheardUntil time.Time // see hearingTime
}

// A stamp changes whenever the record of a lightpath would, and is cheap enough to
// take at every event.
type stamp struct {
	intent
	connects int
}

// An intent is the part of a stamp that must be on record before a node is changed.
// A removal need not be: a record lists what a node may have, so it can list too much.
type intent struct {
	path         *pce.Hop
	newestCookie uint64

	established, proven, withdrawn, releasing bool
}

func (lp *lightpath) stamp() stamp {
	return stamp{intent{&lp.path.Hops[0], lp.newestCookie, lp.established, lp.proven, lp.withdrawn, lp.releasing}, len(lp.connects)}
}

func (st stamp) gone() bool { return st.releasing && st.connects == 0 }

// mayChange reports whether the next leader would understand a change made to a
// node now. The record leads, and the network follows.
func (s *Service) mayChange(lp *lightpath) bool {
	switch {
	case s.term == nil:
		return true
	case s.term.Err() != nil:
		return false
	case lp.releasing && (lp.saved.releasing || !lp.saved.established && !lp.saving):
		return true // No record promises light.
	}
	now := lp.stamp().intent
	return lp.saved.intent == now && (!lp.saving || lp.written == now)
}

// save starts to bring the record of lp up to date. The store joins the writes of
// many lightpaths into one commit.
func (s *Service) save(lp *lightpath) {
	now := lp.stamp()
	switch {
	case lp.saving || now == lp.saved:
		return
	case s.term == nil:
		lp.saved = now
		return
	case now.gone() && lp.saved == stamp{}:
		lp.saved, lp.recorded = now, nil
		s.book(lp)
		return
	case lp.unsaved != nil:
		return
	}
	hops := lp.hops()
	lp.saving, lp.written, lp.recorded = true, now.intent, union(lp.recorded, hops)
	write := s.term.Write(s.edits(lp)...)
	s.work.Go(func() {
		err := write.Wait()
		s.react(func() {
			s.stir(lp)
			if lp.saving = false; err != nil {
				s.notSaved(lp, err)
				return
			}
			s.opened = s.opened || len(hops) < len(lp.recorded)
			lp.saved, lp.recorded = now, hops
		})
	})
}

// hops returns what lp wants and what it may have.
func (lp *lightpath) hops() []pce.Hop {
	var made []pce.Hop
	for _, x := range lp.connects {
		made = append(made, x.hop)
	}
	return union(made, lp.wanted())
}

func union(a, b []pce.Hop) []pce.Hop {
	all := slices.Clone(a)
	for _, h := range b {
		if !slices.Contains(all, h) {
			all = append(all, h)
		}
	}
	return all
}

func (s *Service) edits(lp *lightpath) []store.Edit {
	if lp.stamp().gone() {
		return append(s.spend(lp), store.Edit{Table: lightpathTable, Key: lp.id})
	}
	return []store.Edit{{Table: lightpathTable, Key: lp.id, Value: encode(s.record(lp))}}
}

// notSaved gives up a lightpath that nobody has been promised. Any other stays as
// it is until the store works again.
func (s *Service) notSaved(lp *lightpath, err error) {
	lp.unsaved = storeFailed(err)
	s.log.Error("lightpath not saved", zap.String("id", lp.id), zap.Error(err))
	s.retryLater(lp)
	if !lp.saved.established && !lp.releasing {
		lp.established, lp.releasing, lp.fault = false, true, lp.unsaved
	}
}

func encode(v any) []byte {
	data, _ := json.Marshal(v) // Records hold nothing that JSON cannot.
	return data
}
