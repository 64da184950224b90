package southbound

import (
	"maps"
	"testing"

	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/optical"
)

func slotProfile(t *testing.T, first, spacing optical.Frequency) opticalProfile {
	t.Helper()
	plan, err := optical.PlanSpec{First: first, Spacing: spacing, Count: 24}.Resolve(nil)
	if err != nil {
		t.Fatal(err)
	}
	return opticalProfile{physical{plan, true, []uint32{1, 2}}}
}

func TestEveryBlockOfSlotsIsReadAsWritten(t *testing.T) {
	for _, spacing := range []optical.Frequency{optical.SlotStep, -optical.SlotStep} {
		p := slotProfile(t, optical.GridAnchor+optical.GridStep, spacing)
		for first := 1; first <= p.plan.Len(); first++ {
			for extra := 0; first+extra <= p.plan.Len(); extra++ {
				f := Flow{7, Point{Port: 101}, Point{2, first, extra}}
				mod := p.add(f).(*openflow.FlowMod)
				if got := p.flow(7, mod.Match, mod.Instructions); got != f || p.signal(f).Grid != openflow.GridFlex {
					t.Fatalf("%v is sent as %v and read as %v", f, p.signal(f), got)
				}
			}
		}
	}
}

func TestSpectrumBySlot(t *testing.T) {
	p := slotProfile(t, optical.GridAnchor+optical.GridStep, optical.SlotStep)
	ghz := func(low, high float64) optical.Slice {
		return optical.Between(optical.GridAnchor+optical.Frequency(low*1000), optical.GridAnchor+optical.Frequency(high*1000))
	}
	got, _ := p.spectrum([]openflow.SpectrumUse{
		{Port: 1, Kind: openflow.UseDown, Slice: ghz(0, 25)},
		{Port: 1, Kind: openflow.UseTaken, Slice: ghz(56.25, 68.75)}, // half of two slots
		{Port: 1, Kind: openflow.UseOwn, Out: 2, Slice: ghz(100, 150)},
		{Port: 2, Kind: openflow.UseOwn, Out: 101, Slice: ghz(6.25, 18.75)}, // a flow that no Point names
	})
	down, blocked := PortState{Down: true}, PortState{Blocked: true}
	want := map[Point]PortState{
		{1, 1, 0}: down, {1, 2, 0}: down, {1, 5, 0}: blocked, {1, 6, 0}: blocked, {2, 1, 0}: blocked, {2, 2, 0}: blocked,
	}
	if !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
