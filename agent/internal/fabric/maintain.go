package fabric

import (
	"context"
	"time"

	"go.uber.org/zap"
)

const (
	// maintenanceGap keeps a stream of announcements from becoming a stream of
	// retrievals that would crowd out changes.
	maintenanceGap = 100 * time.Millisecond
	// retryAfter is the pause after maintenance that failed.
	retryAfter = 2 * time.Second
)

// maintain does what nobody asks for: it reconciles when in doubt, and
// removes circuits whose time is up.
func (f *Fabric) maintain(ctx context.Context) {
	var due, rested <-chan time.Time
	for {
		// While resting, signals wait.
		wake := f.maintainNow
		if rested != nil {
			wake = nil
		}
		select {
		case <-ctx.Done():
			return
		case <-rested:
			rested = nil
			continue
		case <-wake:
		case <-due:
		}

		took, err := f.reconcileInDoubt(ctx)
		if took > 0 {
			rested = time.After(max(maintenanceGap, took))
		}
		if err == nil {
			err = f.expire(ctx)
		}
		due = nil
		if err != nil {
			due = time.After(retryAfter)
		} else if next := f.nextExpiry(); !next.IsZero() {
			due = time.After(time.Until(next))
		}
	}
}

// doubtRegularly finds the changes that the device failed to announce.
func (f *Fabric) doubtRegularly(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case due := <-time.After(f.cfg.ReconcileEvery):
			f.lull.wait(ctx, due)
			f.doubts.raise()
		}
	}
}

// reconcileInDoubt returns how long the device was kept busy, if at all.
func (f *Fabric) reconcileInDoubt(ctx context.Context) (time.Duration, error) {
	if !f.doubts.any() { // Taking the turn would empty the flight.
		return 0, nil
	}
	if err := f.takeTurn(ctx); err != nil {
		return 0, err
	}
	defer f.endTurn()
	if !f.doubts.any() {
		return 0, nil
	}
	start := time.Now()
	err := f.reconcile(ctx)
	return max(time.Since(start), 1), err
}

// nextExpiry is zero if no circuit is to expire.
func (f *Fabric) nextExpiry() (next time.Time) {
	if f.cfg.ReadOnly {
		return next
	}
	f.View(func(s *State) {
		for c := range s.timed {
			if at, ok := c.expiry(); ok && (next.IsZero() || at.Before(next)) {
				next = at
			}
		}
	})
	return next
}

func (f *Fabric) expire(ctx context.Context) error {
	if next := f.nextExpiry(); next.IsZero() || time.Now().Before(next) {
		return nil
	}
	err := f.change(ctx, "the agent, at a time-out", Expired, func(s *State) (change Change, _ error) {
		for _, c := range s.Circuits() {
			if at, ok := c.expiry(); ok && !time.Now().Before(at) {
				change.Remove = append(change.Remove, c.CrossConnect)
			}
		}
		return change, nil
	})
	if err != nil && ctx.Err() == nil {
		f.log.Warn("cannot remove a circuit whose time is up; will try again", zap.Error(err))
	}
	return err
}
