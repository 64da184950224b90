package fabric

import (
	"fmt"
	"slices"

	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// prepare turns a plan into a job, or says why the device would not take it.
func (f *Fabric) prepare(who string, plan Plan) (*job, error) {
	f.mu.RLock()
	defer f.mu.RUnlock()
	s := &f.state
	change, err := plan(s)
	if err != nil {
		return nil, err
	}
	j := &job{Fabric: f, who: who, together: change.Together, lock: change.Lock, unlock: change.Unlock, onCommit: change.OnCommit}

	leaving := map[*Circuit]bool{}
	for _, x := range change.Remove {
		switch c := s.Circuit(x); {
		case c == nil && f.missing.has(x.Canonical()):
			j.renounced = append(j.renounced, x.Canonical())
		case c == nil:
			return nil, fmt.Errorf("%v: %w", x, ErrNotOurs)
		case !leaving[c]:
			leaving[c] = true
			j.remove = append(j.remove, c)
		}
	}

	var taken []dialect.Hold
	for _, c := range change.Add {
		c.CrossConnect, c.paired = c.Canonical(), false
		if old := s.own[c.CrossConnect]; old != nil && old.Owner == c.Owner && !leaving[old] {
			c.paired = old.paired
			j.restate = append(j.restate, c)
			continue
		}
		if err := s.node.Check(c.CrossConnect); err != nil {
			return nil, err
		}
		if _, err := f.device.Connect(c.CrossConnect, f.label(c)); err != nil {
			return nil, err
		}
		for _, h := range holdsOf(c.CrossConnect) {
			if err := s.checkFree(h, leaving, taken); err != nil {
				return nil, err
			}
		}
		taken = append(taken, holdsOf(c.CrossConnect)...)
		j.add = append(j.add, c)
	}
	return j, s.checkLocks(change)
}

// checkFree reports why h cannot be had, once the leaving circuits are gone and
// the same change has taken its other holds.
func (s *State) checkFree(h dialect.Hold, leaving map[*Circuit]bool, taken []dialect.Hold) error {
	if s.Locked(h.Port, h.Slice) {
		return fmt.Errorf("%s is %w", s.describe(h.Port, h.Slice), ErrLocked)
	}
	for by := range s.Holders(h.Port, h.Out, h.Slice) {
		if !leaving[by.Circuit] {
			return s.clash(h.Port, h.Slice, by)
		}
	}
	h.Slice = s.footprint(h.Port, h.Slice)
	if slices.ContainsFunc(taken, func(t dialect.Hold) bool { return overlap(t, h) }) {
		return fmt.Errorf("%s is %w by another part of the same request", s.describe(h.Port, h.Slice), ErrClash)
	}
	return nil
}

// checkLocks refuses to call a port down while it carries light, or a channel up
// while its whole port is down.
func (s *State) checkLocks(c Change) error {
	for _, l := range c.Lock {
		for by := range s.Users(l.Port, l.Slice) {
			return s.clash(l.Port, l.Slice, by)
		}
	}
	for _, l := range c.Unlock {
		if whole := (Lock{l.Port, optical.WholeBand()}); l != whole && s.locks[whole] {
			return fmt.Errorf("%s is %w", s.describe(whole.Port, whole.Slice), ErrLocked)
		}
	}
	return nil
}

func (s *State) clash(port uint32, slice optical.Slice, by Holder) error {
	if by.Circuit != nil {
		return fmt.Errorf("%s is %w by %v", s.describe(port, slice), ErrClash, by.Circuit.CrossConnect)
	}
	return fmt.Errorf("%s is %w by the foreign circuit %s,%s (%q)",
		s.describe(port, slice), ErrClash, by.Foreign.From, by.Foreign.To, by.Foreign.Label)
}

func (s *State) describe(port uint32, slice optical.Slice) string {
	p, _ := s.node.Port(port)
	if s.footprint(port, slice) == optical.WholeBand() {
		return fmt.Sprintf("port %d (%s)", port, p.Name)
	}
	return fmt.Sprintf("%v on port %d (%s)", slice, port, p.Name)
}
