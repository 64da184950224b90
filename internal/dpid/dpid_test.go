package dpid

import (
	"math/rand/v2"
	"strings"
	"testing"
)

func TestUnmarshalText(t *testing.T) {
	for text, want := range map[string]ID{
		"0000000000000010": 16, "0x10": 16, "00:00:00:00:00:00:00:1A": 26, "of:000000000000001a": 26,
		"0000:0000:0000:001a": 26, "2": 2, "1a": 26, "ffffffffffffffff": 1<<64 - 1,
	} {
		var got ID
		if err := got.UnmarshalText([]byte(text)); err != nil || got != want {
			t.Errorf("%q = %v, %v; want %v", text, got, err, want)
		}
	}
	for text, want := range map[string]string{
		"10": "decimal or hexadecimal", "": "16 hexadecimal", "00000000000000001": "16 hexadecimal",
		"west": "16 hexadecimal", "0:1:a": "two digits each", "-1": "16 hexadecimal",
	} {
		if err := new(ID).UnmarshalText([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want one with %q", text, err, want)
		}
	}
}

func roundTrip(t *testing.T, id ID) {
	t.Helper()
	var again ID
	if err := again.UnmarshalText([]byte(id.String())); err != nil || again != id {
		t.Fatalf("%v read back as %v, %v", id, again, err)
	}
}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		roundTrip(t, ID(r.Uint64()>>r.IntN(64)))
	}
}

func FuzzUnmarshalText(f *testing.F) {
	f.Add([]byte("00:00:00:1a"))
	f.Fuzz(func(t *testing.T, text []byte) {
		var id ID
		if id.UnmarshalText(text) == nil {
			roundTrip(t, id)
		}
	})
}
