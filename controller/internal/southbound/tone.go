package southbound

import (
	"errors"
	"fmt"

	"github.com/roadmd/roadmd/discovery"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/internal/tonewire"
)

// Order sends an order of discovery, and waits for no answer. An agent that
// refuses it is known by its silence.
func (s *Switch) Order(o discovery.Order) { s.send(0, tonewire.Order(o)) }

// OnReport has the agent's reports passed to take, in order. It must not block.
func (s *Switch) OnReport(take func(discovery.Report)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.onReport = take
}

// takeReport fails on a damaged report, which may have told of a failure.
func (s *Switch) takeReport(m *openflow.PacketIn) error {
	s.mu.Lock()
	take := s.onReport
	s.mu.Unlock()
	report, err := tonewire.ParseReport(m)
	switch {
	case take == nil || errors.Is(err, tonewire.ErrNotDiscovery):
	case err != nil:
		return fmt.Errorf("reading a report of discovery: %w", err)
	default:
		take(report)
	}
	return nil
}
