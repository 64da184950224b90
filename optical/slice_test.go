package optical

import "testing"

func TestOverlaps(t *testing.T) {
	s := Slice{193 * THz, 100 * GHz}
	for o, want := range map[Slice]bool{
		s: true, WholeBand(): true, {193050 * GHz, 50 * GHz}: true,
		{193100 * GHz, 100 * GHz}: false, {192925 * GHz, 50 * GHz}: false, {}: false,
	} {
		if s.Overlaps(o) != want || o.Overlaps(s) != want {
			t.Errorf("%v overlaps %v: want %v", s, o, want)
		}
	}
}

func TestCanonical(t *testing.T) {
	s := Slice{192600 * GHz, 100 * GHz}
	for x, want := range map[CrossConnect]string{
		{101, 2, s, false}:          "101 -> 2 at 1556.55 nm (100GHz)",
		{101, 2, s, true}:           "2 <-> 101 at 1556.55 nm (100GHz)",
		{2, 101, WholeBand(), true}: "2 <-> 101 at the whole band",
	} {
		if got := x.Canonical().String(); got != want {
			t.Errorf("got %s; want %s", got, want)
		}
	}
}
