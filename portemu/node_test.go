package portemu

import (
	"errors"
	"slices"
	"testing"

	"github.com/roadmd/roadmd/optical"
)

func testNode(t *testing.T) *Node {
	t.Helper()
	plan, err := optical.PlanSpec{First: 193 * optical.THz, Spacing: 100 * optical.GHz, Count: 3}.Resolve(nil)
	if err != nil {
		t.Fatal(err)
	}
	return NewNode(plan, []Port{
		{Number: 1, Name: "west", Line: true},
		{Number: MaxLinePort, Name: "east", Line: true},
		{Number: 101, Name: "fixed", Wavelength: plan.Channel(2).Centre, Reaches: []uint32{1}},
		{Number: MaxAddDropPort, Name: "free"},
	})
}

func TestEmulatedPorts(t *testing.T) {
	n := testNode(t)
	var listed, found []Emulated
	var numbers []uint32
	for _, p := range n.Ports() {
		listed = slices.AppendSeq(listed, n.Emulate(p))
	}
	for number := range uint32(1 << 17) {
		if e, ok := n.emulated(number); ok {
			found, numbers = append(found, e), append(numbers, number)
		}
	}
	if want := []uint32{101, 999, 1001, 1002, 1003, 64001, 64002, 64003}; !slices.Equal(numbers, want) {
		t.Errorf("ports %v; want %v", numbers, want)
	}
	slices.SortFunc(listed, func(a, b Emulated) int { return int(a.Number) - int(b.Number) })
	if !slices.Equal(listed, found) {
		t.Errorf("listed %v, but found %v", listed, found)
	}
}

func TestJoin(t *testing.T) {
	n := testNode(t)
	for _, tt := range []struct {
		in, out uint32
		want    error
	}{
		{101, 1002, nil}, {1002, 101, nil}, {999, 64003, nil}, {1001, 64001, nil},
		{1, 101, ErrNoInput}, {1004, 999, ErrNoInput}, {999, 2001, ErrNoOutput}, {999, 1000, ErrNoOutput},
		{101, 64002, ErrUnreachable}, {64002, 101, ErrUnreachable}, {101, 999, ErrUnreachable}, {1001, 1001, ErrUnreachable},
		{101, 1001, ErrWavelength}, {1003, 101, ErrWavelength}, {1001, 64002, ErrWavelength},
	} {
		x, err := n.Join(tt.in, tt.out)
		if !errors.Is(err, tt.want) {
			t.Errorf("%d to %d: %v; want %v", tt.in, tt.out, err, tt.want)
		}
		if in, out, ok := n.Ends(x); err == nil && (!ok || in != tt.in || out != tt.out) {
			t.Errorf("%d to %d is %v, whose ends are %d and %d", tt.in, tt.out, x, in, out)
		}
	}
}

func TestASliceOffThePlanIsNoChannel(t *testing.T) {
	n := testNode(t)
	x := optical.CrossConnect{In: 999, Out: 1, Slice: optical.Slice{Centre: 193 * optical.THz, Width: 50 * optical.GHz}}
	if _, _, ok := n.Ends(x); ok || !errors.Is(n.Check(x), ErrWavelength) {
		t.Errorf("%v has ends: %v; Check: %v", x, ok, n.Check(x))
	}
}

func TestFlexibleSlots(t *testing.T) {
	fixed := testNode(t) // It spans 192.95 to 193.25 THz, and port 101 passes 193.1 THz.
	flexible := NewFlexibleNode(fixed.Plan(), fixed.Ports())
	for _, tt := range []struct {
		in              uint32
		low, high       optical.Frequency
		fixed, flexible bool
	}{
		{MaxLinePort, 192_950_000, 193_050_000, true, true},
		{MaxLinePort, 192_950_000, 192_987_500, false, true},
		{MaxLinePort, 192_950_000, 193_250_000, false, true},
		{MaxLinePort, 192_943_750, 192_981_250, false, false},
		{MaxLinePort, 193_237_500, 193_262_500, false, false},
		{MaxLinePort, 193_001_000, 193_038_500, false, false},
		{MaxLinePort, 193_090_000, 193_110_000, false, false},
		{MaxLinePort, 193_100_000, 193_100_000, false, false},
		{101, 193_081_250, 193_118_750, false, true},
		{101, 193_087_500, 193_125_000, false, false},
	} {
		x := optical.CrossConnect{In: tt.in, Out: 1, Slice: optical.Between(tt.low, tt.high)}
		for n, want := range map[*Node]bool{fixed: tt.fixed, flexible: tt.flexible} {
			if err := n.Check(x); (err == nil) != want || err != nil && !errors.Is(err, ErrWavelength) {
				t.Errorf("%v, flexible %v: %v", x, n.Flexible(), err)
			}
		}
	}
}
