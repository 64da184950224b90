package lightpath

import "context"

// Protect makes Delete refuse the lightpaths of owner, which must use Release.
func (s *Service) Protect(owner string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.protected[owner] = true
}

// Release is Delete for the owner of a segment.
func (s *Service) Release(ctx context.Context, owner, id string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if has := s.segmentOwner(id); has != "" && has != owner {
		return errorf(Owned, "segment %s belongs to %s", id, has)
	}
	return s.delete(ctx, id)
}

// segmentOwner returns "" unless id names a segment.
func (s *Service) segmentOwner(id string) string {
	if m := s.findMisfit(id); m != nil && m.Segment != nil {
		return m.Owner
	}
	if lp, err := s.find(id); err == nil && lp.asked.segment != nil {
		return lp.asked.Owner
	}
	return ""
}
