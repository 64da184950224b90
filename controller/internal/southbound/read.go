package southbound

import (
	"fmt"
	"maps"

	"github.com/roadmd/roadmd/internal/openflow"
)

// readTable replaces the copies of the table and the spectrum with what the
// agent now lists.
func (s *Switch) readTable() error {
	s.reading <- struct{}{}
	defer func() { <-s.reading }()
	return s.reread()
}

// catchUp reads the agent again if a physical port has reported since it was last
// asked.
func (s *Switch) catchUp() error {
	s.reading <- struct{}{}
	defer func() { <-s.reading }()
	s.mu.Lock()
	stale := s.stale
	s.mu.Unlock()
	if !stale {
		return nil
	}
	return s.reread()
}

// reread is called with s.reading held.
func (s *Switch) reread() error {
	s.mu.Lock()
	s.touched, s.stale = maps.Clone(s.changing), false
	s.mu.Unlock()

	spectrum, table, err := s.askSpectrum()
	if profile, ok := s.profile.(flowProfile); ok && err == nil {
		table, err = s.askFlows(profile)
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	if err != nil {
		s.stale = true
		return err
	}
	if s.circuits() {
		table.inheritCookies(s.table)
	}
	maps.DeleteFunc(table, func(f Flow, _ bool) bool { return s.touched[Flow{Cookie: f.Cookie, In: f.In}] })
	for f := range s.touched {
		if delete(table, f); s.table[f] {
			table[f] = true
		}
	}
	if !maps.Equal(spectrum, s.spectrum) {
		s.edition++
		s.announce()
	} else if !maps.Equal(table, s.table) {
		s.announce()
	}
	s.table, s.spectrum = table, spectrum
	return nil
}

// inheritCookies gives each circuit the cookie that it had in old. One that has
// been seen gone has lost it for good, since whatever takes its place may be
// another controller's.
func (t Table) inheritCookies(old Table) {
	for f := range old {
		if bare := (Flow{0, f.In, f.Out}); f.Cookie != 0 && t[bare] {
			delete(t, bare)
			t[f] = true
		}
	}
}

// askSpectrum returns nothing in a profile that has no spectrum.
func (s *Switch) askSpectrum() (map[Point]PortState, Table, error) {
	profile, ok := s.profile.(spectrumProfile)
	if !ok {
		return nil, nil, nil
	}
	parts, err := askFor[*openflow.SpectrumReply](s, &openflow.SpectrumRequest{})
	if err != nil {
		return nil, nil, fmt.Errorf("reading the spectrum: %w", err)
	}
	var uses []openflow.SpectrumUse
	for _, part := range parts {
		uses = append(uses, part.Uses...)
	}
	states, flows := profile.spectrum(uses)
	return states, flows, nil
}

func (s *Switch) askFlows(profile flowProfile) (Table, error) {
	parts, err := askFor[*openflow.FlowStatsReply](s, openflow.AllFlows())
	if err != nil {
		return nil, fmt.Errorf("reading flows: %w", err)
	}
	table := Table{}
	for _, part := range parts {
		for _, f := range part.Flows {
			table[profile.flow(f.Cookie, f.Match, f.Instructions)] = true
		}
	}
	return table, nil
}

// askFor is ask for a reply whose parts must all be a T.
func askFor[T openflow.Message](s *Switch, request openflow.Message) (parts []T, err error) {
	replies, err := s.ask(request)
	for _, m := range replies {
		part, ok := m.(T)
		if !ok {
			return nil, fmt.Errorf("the answer was %s", openflow.Describe(m))
		}
		parts = append(parts, part)
	}
	return parts, err
}
