package pce

// A Demand is what a lightpath needs of the spectrum.
type Demand struct {
	RateGbps float64
	// Format, unless nil, is in place of what the rate would need.
	Format *FixedFormat
	// Accept, unless nil, says whether a free block may be used on a route.
	Accept func(*Route, Block) bool
}

// An Assignment is a block of spectrum along a route.
type Assignment struct {
	Route *Route
	Block
	Modulation string // empty on a fixed grid
}

// An Assigner chooses routes and slots. It is not safe for concurrent use.
type Assigner struct {
	spectrum     *Spectrum
	policy       Policy
	modulation   Modulation
	free, starts Set // scratch space
}

// NewAssigner returns an Assigner that draws on s. A nil policy is FirstFit.
func NewAssigner(s *Spectrum, policy Policy, m Modulation) *Assigner {
	if policy == nil {
		policy = FirstFit{}
	}
	return &Assigner{s, policy, m, NewSet(s.slots), NewSet(s.slots)}
}

// Assign returns the policy's choice among routes, which come shortest first. If
// none has room, the reason is NoRoute, TooFar or NoSpectrum; otherwise it is
// empty. Assign takes no spectrum and allocates no memory.
func (a *Assigner) Assign(routes []Route, d Demand) (best Assignment, why Reason) {
	why, least := TooFar, 0
	if len(routes) == 0 {
		why = NoRoute
	}
	for i := range routes {
		r := &routes[i]
		format, slots := a.choose(r.Km, d)
		if slots == 0 {
			break // The rest are longer still.
		}
		why = NoSpectrum
		if !a.room(r, slots, d.Accept) {
			continue
		}
		if first, penalty := a.policy.Fit(a.starts, a.free); best.Route == nil || penalty < least {
			best, least = Assignment{r, Block{first, slots}, format}, penalty
		}
		if least == 0 {
			break
		}
	}
	if best.Route != nil {
		why = ""
	}
	return best, why
}

// choose is Modulation.Choose for a demand.
func (a *Assigner) choose(km float64, d Demand) (format string, slots int) {
	switch {
	case d.Format == nil:
		return a.modulation.Choose(km, d.RateGbps)
	case km > d.Format.ReachKm:
		return "", 0
	}
	return d.Format.Name, d.Format.Slots
}

// widths returns every number of slots that d can need.
func (a *Assigner) widths(d Demand) []int {
	if d.Format != nil {
		return []int{d.Format.Slots}
	}
	return a.modulation.widths(d.RateGbps)
}

// room fills in a.free and a.starts for r, and reports whether there is a start.
func (a *Assigner) room(r *Route, slots int, accept func(*Route, Block) bool) bool {
	a.free = a.spectrum.Free(r, a.free)
	copy(a.starts, a.free)
	a.starts.KeepStarts(slots)
	if accept != nil {
		for first := range a.starts.All() {
			if !accept(r, Block{first, slots}) {
				a.starts.Put(Block{first, 1}, false)
			}
		}
	}
	return a.starts.First() != 0
}
