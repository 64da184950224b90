package dialect

import "testing"

func TestParseDBm(t *testing.T) {
	for text, want := range map[string]struct {
		dbm     float64
		lit, ok bool
	}{
		"-8.81938": {-8.81938, true, true}, "0.0": {0, true, true}, "": {0, false, true}, "na": {0, false, true},
		"NaN": {}, "-Inf": {}, "1e9": {}, "3dBm": {},
	} {
		if dbm, lit, ok := parseDBm(text); ok != want.ok || ok && (dbm != want.dbm || lit != want.lit) {
			t.Errorf("parseDBm(%q) = %v, %v, %v; want %v", text, dbm, lit, ok, want)
		}
	}
}
