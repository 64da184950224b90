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
