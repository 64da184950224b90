package store

import (
	"context"
	"sync/atomic"
)

// A seat is the election of a store that only one process can open.
type seat struct {
	taken   chan struct{}
	address atomic.Pointer[string]
}

func newSeat() *seat { return &seat{taken: make(chan struct{}, 1)} }

func (s *seat) take(ctx context.Context, address string) error {
	select {
	case s.taken <- struct{}{}:
		s.address.Store(&address)
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *seat) Release() {
	s.address.Store(nil)
	<-s.taken
}

func (s *seat) Leader(context.Context) (address string, ok bool, err error) {
	if a := s.address.Load(); a != nil {
		return *a, true, nil
	}
	return "", false, nil
}
