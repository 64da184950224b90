package optical

import (
	"math/rand/v2"
	"strings"
	"testing"
)

func TestParseFrequency(t *testing.T) {
	for text, want := range map[string]Frequency{
		"1556.55": 192600 * GHz, " 1556.55 NM ": 192600 * GHz, "1556.56": 192600 * GHz,
		"192.6THz": 192600 * GHz, "192600 ghz": 192600 * GHz, "192600000MHz": 192600 * GHz,
		"-100GHz": -100 * GHz, "6.25GHz": GridStep,
		"1556.53": 192603071, // Too far from the grid to stand for it.
	} {
		if got, err := ParseFrequency(text); got != want || err != nil {
			t.Errorf("%q = %v, %v; want %v", text, got, err, want)
		}
	}
	for text, want := range map[string]string{
		"": "write it like", "1556,55": "write it like", "NaN": "write it like", "1e3": "write it like",
		"192.6": "needs its unit", "0nm": "between 1000 and 2000", "50kHz": "unknown unit", "192600THz": "check its unit",
	} {
		_, err := ParseFrequency(text)
		wantError(t, err, want)
	}
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("error %v; want one with %q", err, want)
	}
}

func checkRoundTrip(t *testing.T, f Frequency) {
	t.Helper()
	var back Frequency
	text, _ := f.MarshalText()
	if err := back.UnmarshalText(text); err != nil || back != f {
		t.Fatalf("%d is written %s and read as %d, %v", f, text, back, err)
	}
}

func TestFrequenciesRoundTrip(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		checkRoundTrip(t, Frequency(r.Int64N(int64(2000*THz))-int64(1000*THz))>>r.IntN(30))
	}
}

func TestTheGridSurvivesNanometres(t *testing.T) {
	for f := WholeBand().Low(); f <= WholeBand().High(); f += GridStep {
		if got, err := ParseFrequency(f.Nanometres()); got != f {
			t.Fatalf("%v is %s nm, which is read as %v, %v", f, f.Nanometres(), got, err)
		}
	}
}

func FuzzParseFrequency(f *testing.F) {
	for _, seed := range []string{"1556.55", "192.6 THz", "-0.0004GHz", "999999999.999999999mhz"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if got, err := ParseFrequency(text); err == nil {
			checkRoundTrip(t, got)
		}
	})
}
