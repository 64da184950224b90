package southbound

import (
	"errors"
	"fmt"
	"slices"

	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/optical"
)

// Unfit says why the agent cannot be used on the network's grid, or returns nil.
func (s *Switch) Unfit() error { return s.unfit }

// checkSlots finds out whether the agent switches flexible slots. A fixed-grid
// device would round a narrow slot up to its channel.
func (s *Switch) checkSlots() error {
	if _, ok := s.profile.(opticalProfile); !ok {
		s.unfit = errors.New("its agent does not use the optical profile")
		return nil
	}
	parts, err := askFor[*openflow.SpectrumReply](s, &openflow.SpectrumRequest{})
	if err != nil {
		return fmt.Errorf("finding the grid: %w", err)
	}
	if !slices.ContainsFunc(parts[0].Uses, func(u openflow.SpectrumUse) bool { return u.Kind == openflow.UseFlexible }) {
		s.unfit = errors.New("its device has a fixed grid")
	}
	return nil
}

// flexibleSignal never names a fixed grid, even for a slice that lies on one: an
// agent would take that for the single slot at its centre.
func flexibleSignal(s optical.Slice) openflow.SignalID {
	const spacing6G25 = 5
	if !s.IsSlot() {
		return openflow.SignalID{} // The agent refuses it.
	}
	return openflow.SignalID{
		Grid: openflow.GridFlex, Spacing: spacing6G25,
		N: int16((s.Centre - optical.GridAnchor) / optical.GridStep), M: uint16(s.Width / optical.SlotStep),
	}
}

// block returns the spectrum of the slots of at.
func (p physical) block(at Point) optical.Slice {
	first, last := p.plan.Channel(at.Channel), p.plan.Channel(at.Channel+at.Extra)
	return optical.Between(min(first.Low(), last.Low()), max(first.High(), last.High()))
}

// slotsOf is the inverse of block. It returns channel 0 unless s is whole slots.
func (p physical) slotsOf(s optical.Slice) (channel, extra int) {
	half := p.plan.Width() / 2
	low, hasLow := p.plan.Find(s.Low() + half)
	high, hasHigh := p.plan.Find(s.High() - half)
	if !hasLow || !hasHigh || s.Width == 0 {
		return 0, 0
	}
	return min(low, high), max(low, high) - min(low, high)
}
