package requestwire

import (
	"encoding/hex"
	"errors"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/roadmd/roadmd/internal/openflow"
)

var (
	request = Request{ID: 7, To: netip.MustParseAddr("10.2.0.14"), Gbps: 100, Duration: time.Minute}
	outcome = Outcome{ID: 7, Result: Lit, Text: "ab"}
)

func TestBytes(t *testing.T) {
	head := "020000000000 020000000000 88b6" + hex.EncodeToString(header[14:])
	for want, got := range map[string][]byte{
		head + "0001 00000007 00000064 000000000000ea60 00000000000000000000ffff0a02000e": request.Message().Data,
		head + "0002 00000007 0001 6162": outcome.Message().Data,
	} {
		if hex.EncodeToString(got) != strings.ReplaceAll(want, " ", "") {
			t.Errorf("got %x, want %s", got, want)
		}
	}
	if got, err := ParseRequest(request.Message()); got != request || err != nil {
		t.Errorf("got %v, %v", got, err)
	}
	if got, err := ParseOutcome(outcome.Message()); got != outcome || err != nil {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestBadOutcomes(t *testing.T) {
	good := outcome.Message().Data
	for name, c := range map[string]struct {
		data []byte
		want error
	}{
		"foreign":   {[]byte("lldp"), ErrOther},
		"short":     {good[:len(header)+3], openflow.ErrBadLen},
		"long":      {slices.Concat(good, make([]byte, maxText)), openflow.ErrBadLen},
		"a request": {request.Message().Data, openflow.ErrBadExperimenterType},
		"no result": {Outcome{}.Message().Data, openflow.ErrBadExperimenterType},
	} {
		if _, err := ParseOutcome(&openflow.PacketOut{Data: c.data}); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

func TestTextIsCleanedAndCut(t *testing.T) {
	got, err := ParseOutcome(Outcome{Result: Refused, Text: "\x1b\xffa" + strings.Repeat("é", maxText)}.Message())
	if want := "a" + strings.Repeat("é", maxText/2-1); got.Text != want || err != nil {
		t.Errorf("got %q, %v", got.Text, err)
	}
}

// roundTrip holds that what parses can be written and parsed again.
func roundTrip(t *testing.T, data []byte) {
	if r, err := ParseRequest(&openflow.PacketIn{Data: data}); err == nil && r.Check() == nil {
		if again := r.Message().Data; !slices.Equal(again, data) {
			t.Errorf("%x became %x", data, again)
		}
	}
	if o, err := ParseOutcome(&openflow.PacketOut{Data: data}); err == nil {
		if again, err := ParseOutcome(o.Message()); again != o || err != nil {
			t.Errorf("%v became %v, %v", o, again, err)
		}
	}
}

func TestDamagedPackets(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		for _, data := range [][]byte{request.Message().Data, outcome.Message().Data} {
			data[random.IntN(len(data))] = byte(random.Uint32())
			roundTrip(t, data)
			roundTrip(t, data[:random.IntN(len(data))])
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(request.Message().Data)
	f.Add(outcome.Message().Data)
	f.Fuzz(roundTrip)
}
