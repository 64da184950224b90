package southbound

import (
	"errors"
	"fmt"

	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/internal/requestwire"
)

// maxRequests bounds the requests for lightpaths that nobody has taken yet. An
// agent has no more than this under way.
const maxRequests = 64

// Requests yields the agent's requests for lightpaths. Each is owed an Answer.
func (s *Switch) Requests() <-chan requestwire.Request { return s.requests }

// Answer tells the agent what became of a request.
func (s *Switch) Answer(o requestwire.Outcome) { s.send(0, o.Message()) }

func (s *Switch) packetIn(m *openflow.PacketIn) error {
	r, err := requestwire.ParseRequest(m)
	if errors.Is(err, requestwire.ErrOther) {
		return s.takeReport(m)
	} else if err != nil {
		return fmt.Errorf("reading a request for a lightpath: %w", err)
	}
	select {
	case s.requests <- r:
	default:
		s.Answer(requestwire.Outcome{ID: r.ID, Result: requestwire.Refused, Text: "too many requests are waiting"})
	}
	return nil
}
