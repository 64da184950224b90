package interdomain

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
)

const (
	tick       = 100 * time.Millisecond
	retryPause = time.Second
	// abandonWait is how long a refusal waits for the undoing. Run does the rest.
	abandonWait = 5 * time.Second
)

// Delete releases a lightpath that starts in this domain, and returns nil once
// every domain has removed its part. After Unconfirmed, the release is retried.
func (s *Service) Delete(ctx context.Context, id string) error {
	p := s.find(id)
	switch {
	case p == nil:
		return notFound(id)
	case p.Upstream != "":
		return errorf(lightpath.Owned, "lightpath %s comes from domain %s; release it in the domain where it starts", id, p.Upstream)
	}
	return s.release(ctx, p)
}

func (s *Service) release(ctx context.Context, p *path) error {
	if err := p.take(ctx); err != nil {
		return err
	}
	defer p.yield()
	return s.undo(ctx, p, s.lease)
}

// abandon undoes a set-up that has failed, even if that was because ctx ended.
func (s *Service) abandon(ctx context.Context, p *path) {
	s.count(func(c *Counts) { c.Blocked++ })
	_ = s.undo(context.WithoutCancel(ctx), p, abandonWait) // It logs a failure, and Run tries again.
}

// undo makes one attempt to remove p, whose turn the caller has.
func (s *Service) undo(ctx context.Context, p *path, wait time.Duration) error {
	if s.find(p.ID) != p {
		return p.term.Err() // It is gone already, unless another term has it now.
	}
	ctx, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	err := s.remove(ctx, p)
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case err == nil && s.paths[p.ID] == p:
		delete(s.paths, p.ID)
	case err == nil:
	case p.State != lightpath.Up || !p.due.IsZero() && time.Now().After(p.due):
		if p.detail != err.Error() {
			s.log.Warn("a lightpath is not yet released; will keep trying", zap.String("id", p.ID), zap.Error(err))
		}
		p.due, p.detail = time.Now().Add(retryPause), err.Error()
	}
	return err
}

func (s *Service) remove(ctx context.Context, p *path) error {
	if p.stored && p.State != lightpath.Releasing {
		if err := s.advance(p, func(g *progress) { g.State = lightpath.Releasing }); err != nil {
			return err
		}
	}
	var beyond, here error
	var wg sync.WaitGroup
	wg.Go(func() { beyond = s.tell(ctx, p, http.MethodDelete, "") })
	for _, g := range s.lightpaths.Segments(p.owner()) {
		err := s.lightpaths.Release(ctx, p.owner(), g.ID)
		if e, ok := errors.AsType[*lightpath.Error](err); !ok || e.Reason != lightpath.NotFound {
			here = cmp.Or(here, err)
		}
	}
	if wg.Wait(); !p.Bound {
		beyond = nil // If it did not hear us, its lease runs out.
	}
	if err := cmp.Or(here, beyond); err != nil {
		return errorf(lightpath.Unconfirmed, "lightpath %s is not yet removed, and the controller keeps trying: %v", p.ID, err)
	}
	if !p.stored {
		return nil
	}
	return p.write(nil)
}

// Run releases each lightpath whose lease or duration has run out, and repeats
// the releases that have failed, until ctx ends.
func (s *Service) Run(ctx context.Context) {
	var wg sync.WaitGroup
	defer wg.Wait()
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		for _, p := range s.takeDue() {
			wg.Go(func() {
				defer p.yield()
				_ = s.undo(ctx, p, s.lease) // It logs a failure, and sets the next attempt.
			})
		}
	}
}

// takeDue takes each turn under the mutex, so that no confirmation can come
// between finding a path due and undoing it.
func (s *Service) takeDue() (due []*path) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Now()
	for _, p := range s.paths {
		if !p.due.IsZero() && now.After(p.due) && p.tryTake() {
			due = append(due, p)
		}
	}
	return due
}
