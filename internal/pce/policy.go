package pce

import "fmt"

// DefaultK is how many routes are tried if Routing does not say, and MaxK is the
// most that are.
const (
	DefaultK = 5
	MaxK     = 100
)

// Routing says how paths are chosen.
type Routing struct {
	K      int    // 0 stands for DefaultK
	Policy Policy // nil stands for FirstFit
	// Modulation is zero for a fixed grid. A Database ignores it on a fixed grid,
	// and takes zero for DeepRMSA on a flexible one.
	Modulation Modulation
}

// A Policy chooses among the routes that have room, and where in the spectrum.
// It is shown the routes shortest first.
type Policy interface {
	// Fit picks a member of starts, the slots at which the lightpath can begin on
	// one route, and gives the route a penalty. The lowest penalty wins, then the
	// shortest route; 0 is the lowest there is, and ends the search. free is what
	// is free along the whole route. Fit must not keep or change either set.
	Fit(starts, free Set) (first, penalty int)
}

type (
	// FirstFit takes the lowest slots on the shortest route that has room.
	FirstFit struct{}
	// LastFit takes the highest slots on the shortest route that has room.
	LastFit struct{}
	// LeastLoaded takes the lowest slots on the route with the most slots free
	// from end to end.
	LeastLoaded struct{}
)

// Fit implements Policy.
func (FirstFit) Fit(starts, _ Set) (first, penalty int) { return starts.First(), 0 }

// Fit implements Policy.
func (LastFit) Fit(starts, _ Set) (first, penalty int) { return starts.Last(), 0 }

// Fit implements Policy.
func (LeastLoaded) Fit(starts, free Set) (first, penalty int) {
	return starts.First(), len(free)*wordBits - free.Len()
}

// ParsePolicy returns the policy with this name. No name stands for first-fit.
func ParsePolicy(name string) (Policy, error) {
	switch name {
	case "", "first-fit":
		return FirstFit{}, nil
	case "last-fit":
		return LastFit{}, nil
	case "least-loaded":
		return LeastLoaded{}, nil
	}
	return nil, fmt.Errorf("no policy is named %q; use first-fit, last-fit or least-loaded", name)
}
