package southbound

import (
	"context"
	"fmt"

	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/optical"
)

// Powers is one reading of a device's light.
type Powers []openflow.PowerLevel

// At returns the power that enters or leaves a port in a channel or, given the
// whole band, in all. A port's total never passes for the power of one channel.
func (p Powers) At(port uint32, out bool, s optical.Slice) (dbm float64, lit, known bool) {
	whole := optical.WholeBand()
	for _, l := range p {
		if l.Port == port && (l.Flags&openflow.PowerOut != 0) == out && (l.Slice == whole) == (s == whole) && l.Slice.Overlaps(s) {
			return float64(l.CentiDBm) / 100, l.Flags&openflow.PowerLit != 0, true
		}
	}
	return 0, false, false
}

// ReadPower has the device measure its light. Unlike exchange, it leaves the
// connection open when it gives up: a slow meter must not cost us the node.
func (s *Switch) ReadPower(ctx context.Context) (Powers, error) {
	calls, err := s.await(ctx, &openflow.PowerRequest{})
	if err != nil {
		return nil, err
	}
	c := calls[0]
	if c.err != nil {
		return nil, fmt.Errorf("the agent does not give its power: %w", c.err)
	}
	var powers Powers
	for _, m := range c.replies {
		part, ok := m.(*openflow.PowerReply)
		if !ok {
			return nil, fmt.Errorf("the answer was %s", openflow.Describe(m))
		}
		powers = append(powers, part.Levels...)
	}
	return powers, nil
}
