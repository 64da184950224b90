package obs

import (
	"slices"
	"sort"

	"github.com/roadmd/roadmd/lab/sim/internal/engine"
)

// A fiber is one direction of a link. Its tunnels share the lowest channels, and
// best-effort bursts have the rest.
type fiber struct {
	horizons []float64 // when each channel's last burst ends
	demands  []demand
	reserved int
}

// A demand is what a tunnel asks of one fiber.
type demand struct{ erlang, loss float64 }

// admit adds a tunnel, unless that would take more channels than there are.
func (f *fiber) admit(d demand) bool {
	f.demands = append(f.demands, d)
	if f.resize(); f.reserved > len(f.horizons) {
		f.release(d)
		return false
	}
	return true
}

func (f *fiber) release(d demand) {
	i := slices.Index(f.demands, d)
	f.demands = slices.Delete(f.demands, i, i+1)
	f.resize()
}

// resize finds the fewest channels on which the sum of the tunnels' loads meets the
// strictest target (section 3.2), or one more than there are.
func (f *fiber) resize() {
	erlang, loss := 0.0, 1.0
	for _, d := range f.demands {
		erlang, loss = erlang+d.erlang, min(loss, d.loss)
	}
	f.reserved = sort.Search(len(f.horizons)+1, func(n int) bool { return engine.ErlangB(erlang, n) <= loss })
}

// schedule is LAUC, latest available unscheduled channel: of the channels that are
// free from start on, it takes the one that leaves the smallest gap.
func schedule(horizons []float64, start, end float64) bool {
	best := -1
	for i, h := range horizons {
		if h <= start && (best < 0 || h > horizons[best]) {
			best = i
		}
	}
	if best >= 0 {
		horizons[best] = end
	}
	return best >= 0
}
