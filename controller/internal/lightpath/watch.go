package lightpath

import "context"

// AwaitRelease returns nil once a lightpath is being released or is gone, and an
// error if ctx ends or the Service stops first.
func (s *Service) AwaitRelease(ctx context.Context, id string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.await(ctx, func() bool {
		lp, err := s.find(id)
		return err != nil || lp.releasing
	})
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
