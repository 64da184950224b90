package optical

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// MaxChannels is the size of the largest plan. Port numbers keep three decimal
// digits for the channel.
const MaxChannels = 999

// A Plan is a numbered list of channels of one width that do not overlap.
// Channels count from 1. The zero Plan has none.
type Plan struct {
	name    string
	width   Frequency
	centres []Frequency
	numbers map[Frequency]int
	span    Slice
}

// NewPlan returns the plan whose channel c is centred on centres[c-1].
func NewPlan(name string, width Frequency, centres []Frequency) (Plan, error) {
	if err := checkCount(len(centres)); err != nil {
		return Plan{}, err
	}
	if width <= 0 {
		return Plan{}, fmt.Errorf("channel width %v is not above zero", width)
	}
	band := WholeBand()
	sorted := slices.Sorted(slices.Values(centres))
	for i, f := range sorted {
		if s := (Slice{f, width}); s.Low() < band.Low() || s.High() > band.High() {
			return Plan{}, fmt.Errorf("a channel at %v is outside the fiber bands, %v to %v", f, band.Low(), band.High())
		}
		if i > 0 && f-sorted[i-1] < width {
			return Plan{}, fmt.Errorf("channels at %v and %v overlap, being %v wide", sorted[i-1], f, width)
		}
	}
	p := Plan{name: name, width: width, centres: slices.Clone(centres), numbers: make(map[Frequency]int, len(centres))}
	p.span = Between(sorted[0]-width/2, sorted[len(sorted)-1]+width/2)
	for i, f := range centres {
		p.numbers[f] = i + 1
	}
	return p, nil
}

func checkCount(n int) error {
	if n < 1 || n > MaxChannels {
		return fmt.Errorf("a plan has 1 to %d channels, not %d", MaxChannels, n)
	}
	return nil
}

// String returns the plan's name.
func (p Plan) String() string { return p.name }

// Len returns the number of channels.
func (p Plan) Len() int { return len(p.centres) }

// Width returns the width of each channel.
func (p Plan) Width() Frequency { return p.width }

// Channel returns the spectrum of channel c. It panics unless 1 <= c <= Len.
func (p Plan) Channel(c int) Slice { return Slice{p.centres[c-1], p.width} }

// Span returns the spectrum from the lowest channel's lower edge to the highest
// one's upper edge.
func (p Plan) Span() Slice { return p.span }

// Find returns the number of the channel centred on f.
func (p Plan) Find(f Frequency) (c int, ok bool) {
	c, ok = p.numbers[f]
	return c, ok
}

// Number undoes Channel. It reports false unless s is exactly a channel.
func (p Plan) Number(s Slice) (c int, ok bool) {
	if s.Width != p.width {
		return 0, false
	}
	return p.Find(s.Centre)
}

// Parse returns the number of the channel that a person wrote as a wavelength
// or frequency. If there is none, the error names the nearest.
func (p Plan) Parse(text string) (int, error) {
	f, err := ParseFrequency(text)
	if err != nil {
		return 0, err
	}
	if c, ok := p.Find(f); ok {
		return c, nil
	}
	if p.Len() == 0 {
		return 0, errors.New("the plan has no channels")
	}
	nearest := slices.MinFunc(p.centres, func(a, b Frequency) int { return int((a - f).abs() - (b - f).abs()) })
	hint, typed := nearest.Nanometres(), strings.ToLower(strings.TrimSpace(text))
	if strings.TrimRight(typed, " nm") == hint {
		// Off the ITU grid, two decimals come no closer to a centre than this.
		return p.numbers[nearest], nil
	}
	if strings.HasSuffix(typed, "hz") {
		hint = nearest.String()
	}
	return 0, fmt.Errorf("wavelength %s is not in plan %s; nearest is %s", text, p.name, hint)
}

// A PlanSpec is a plan as a file gives it: a name, or an even grid. A negative
// Spacing numbers the channels downwards in frequency.
type PlanSpec struct {
	Name    string    `yaml:"-"`
	First   Frequency `yaml:"first,omitempty"`
	Spacing Frequency `yaml:"spacing,omitempty"`
	Count   int       `yaml:"count,omitempty"`
}

// UnmarshalText implements encoding.TextUnmarshaler: plain text is a name.
func (s *PlanSpec) UnmarshalText(text []byte) error {
	*s = PlanSpec{Name: strings.ToLower(string(text))}
	return nil
}

// Resolve returns the plan that s describes. It asks named for a named one.
func (s PlanSpec) Resolve(named func(name string) (Plan, error)) (Plan, error) {
	if s.Name != "" {
		if s != (PlanSpec{Name: s.Name}) {
			return Plan{}, fmt.Errorf("give the plan name %s or a grid, not both", s.Name)
		}
		return named(s.Name)
	}
	if s.First == 0 || s.Spacing == 0 {
		return Plan{}, errors.New("name a plan, or give a grid like {first: 191.35THz, spacing: 50GHz, count: 96}")
	}
	if err := checkCount(s.Count); err != nil {
		return Plan{}, err
	}
	centres := make([]Frequency, s.Count)
	for i := range centres {
		centres[i] = s.First + Frequency(i)*s.Spacing
	}
	return NewPlan(fmt.Sprintf("%dx%v from %v", s.Count, s.Spacing.abs(), s.First), s.Spacing.abs(), centres)
}
