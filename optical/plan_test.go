package optical

import (
	"fmt"
	"testing"
)

func grid(first, spacing Frequency, count int) PlanSpec {
	return PlanSpec{First: first, Spacing: spacing, Count: count}
}

func noNames(name string) (Plan, error) { return Plan{}, fmt.Errorf("asked for %s", name) }

func TestEveryChannelIsFoundAsItIsSpelled(t *testing.T) {
	for _, spec := range []PlanSpec{
		grid(191350*GHz, 50*GHz, 96),
		grid(195900*GHz, -100*GHz, 40),
		grid(191351*GHz, 33*GHz, 120), // Off the ITU grid.
	} {
		p, err := spec.Resolve(noNames)
		if err != nil || p.Len() != spec.Count {
			t.Fatalf("%v has %d channels, %v", spec, p.Len(), err)
		}
		for c := 1; c <= p.Len(); c++ {
			f := spec.First + Frequency(c-1)*spec.Spacing
			for _, text := range []string{f.String(), f.Nanometres(), f.Nanometres() + " nm"} {
				if got, err := p.Parse(text); got != c {
					t.Errorf("%v: %s is channel %d, %v; want %d", p, text, got, err, c)
				}
			}
		}
	}
}

func TestParseNamesTheNearestChannel(t *testing.T) {
	p, err := NewPlan("two", 100*GHz, []Frequency{192600 * GHz, 192400 * GHz})
	if err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]string{
		"1556.5":    "wavelength 1556.5 is not in plan two; nearest is 1556.55",
		"192.41THz": "nearest is 192.4THz",
		"red":       "not a wavelength",
	} {
		_, err := p.Parse(text)
		wantError(t, err, want)
	}
	_, err = Plan{}.Parse("1556.55")
	wantError(t, err, "no channels")
}

func TestBadPlans(t *testing.T) {
	for spec, want := range map[PlanSpec]string{
		{}:                        "name a plan",
		{Name: "x"}:               "asked for x",
		{Name: "x", Count: 8}:     "not both",
		grid(193*THz, GHz, 0):     "1 to 999 channels, not 0",
		grid(193*THz, GHz, 1000):  "not 1000",
		grid(193*GHz, 50*GHz, 8):  "outside the fiber bands",
		grid(193*THz, 50*THz, 96): "outside the fiber bands",
	} {
		_, err := spec.Resolve(noNames)
		wantError(t, err, want)
	}
	_, err := NewPlan("x", 100*GHz, []Frequency{193 * THz, 194 * THz, 193050 * GHz})
	wantError(t, err, "overlap")
	_, err = NewPlan("x", 0, []Frequency{193 * THz})
	wantError(t, err, "not above zero")
}

func TestNumberWantsTheWholeChannel(t *testing.T) {
	plan, err := NewPlan("two", 50*GHz, []Frequency{193 * THz, 192 * THz})
	if err != nil {
		t.Fatal(err)
	}
	for s, want := range map[Slice]int{{192 * THz, 50 * GHz}: 2, {192 * THz, 25 * GHz}: 0, {194 * THz, 50 * GHz}: 0} {
		if c, ok := plan.Number(s); c != want || ok != (want != 0) {
			t.Errorf("%v is channel %d (%t), want %d", s, c, ok, want)
		}
	}
}
