package lightpath

import (
	"cmp"
	"context"
	"slices"
	"time"
)

// An agenda holds the lightpaths that advance must look at, so that an event costs
// time for those that it touches and not for all.
type agenda struct {
	due      []*lightpath
	stranded map[*lightpath]bool // down, and waiting for an opening
	opened   bool                // something has been freed or repaired
	ranked   int
}

// stir puts lp on the agenda.
func (a *agenda) stir(lp *lightpath) {
	if lp.rank == 0 {
		a.ranked++
		lp.rank = a.ranked
	}
	if !lp.due && !lp.gone {
		lp.due, a.due = true, append(a.due, lp)
	}
}

func (a *agenda) stirAll(set map[*lightpath]bool) {
	for lp := range set {
		a.stir(lp)
	}
}

// take empties the agenda, and returns what was on it, oldest first.
func (a *agenda) take() []*lightpath {
	if a.opened {
		a.stirAll(a.stranded)
	}
	due := a.due
	a.due, a.opened = nil, false
	slices.SortFunc(due, func(a, b *lightpath) int { return cmp.Compare(a.rank, b.rank) })
	return due
}

// react applies an event, and advances the lightpaths that it has stirred.
func (s *Service) react(event func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	event()
	s.advance()
}

// update is react for a rare event that may bear on any lightpath.
func (s *Service) update(event func()) {
	s.react(func() {
		event()
		for _, lp := range s.lightpaths {
			s.stir(lp)
		}
	})
}

// after is react for an event that is due later.
func (s *Service) after(wait time.Duration, event func()) *time.Timer {
	return time.AfterFunc(wait, func() { s.react(event) })
}

// await lets go of the mutex until done reports true.
func (s *Service) await(ctx context.Context, done func() bool) error {
	stop := context.AfterFunc(ctx, func() { s.react(func() {}) })
	defer stop()
	for term := s.term; !done(); {
		if s.closed || s.term != term {
			return errorf(Unconfirmed, "the controller stopped before every node had answered")
		}
		if ctx.Err() != nil {
			return errorf(Cancelled, "the request was cancelled")
		}
		s.changed.Wait()
	}
	return nil
}

// Changed returns a channel that is closed at the next change to a lightpath or
// to the network. Take it before reading either. It may close for nothing.
func (s *Service) Changed() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.news == nil {
		s.news = make(chan struct{})
	}
	return s.news
}

// announce wakes whoever waits for a change.
func (s *Service) announce() {
	s.changed.Broadcast()
	if s.news != nil {
		close(s.news)
		s.news = nil
	}
}
