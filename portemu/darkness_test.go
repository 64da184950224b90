package portemu

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1/dialect"
)

func second(n int) time.Time { return time.Unix(int64(n), 0) }

func darkening(s string, port uint32, dark optical.Slice) dialect.Alarm {
	a := alarm(s)
	a.Port, a.Dark = port, dark
	return a
}

func TestDarknessHoldsOffAndSoaks(t *testing.T) {
	for name, tt := range map[string]struct {
		holdOff, soak time.Duration
		// script has a word for each second: an alarm of port 1, or a dot for none.
		script, want string
	}{
		"no times":                    {0, 0, "+a -a +a", "down@0 up@1 down@2"},
		"a lasting fault":             {2, 3, "+a . . . -a", "down@2 up@7"},
		"a glitch":                    {2, 3, "+a -a", ""},
		"each glitch starts afresh":   {2, 3, "+a -a +a -a +a", "down@6"},
		"flapping is one failure":     {0, 3, "+a -a +a -a +a -a", "down@0 up@8"},
		"a second cause adds no wait": {2, 3, "+a +b", "down@2"},
		"causes that overlap":         {3, 0, "+a +b -a", "down@3"},
		"the last cause must clear":   {0, 2, "+a/LOS +a/LOS-P -a/LOS . . -a/LOS-P", "down@0 up@7"},
		"a stray clear":               {0, 2, "-a +b -b -a", "down@1 up@4"},
	} {
		t.Run(name, func(t *testing.T) {
			d := Darkness{HoldOff: tt.holdOff * time.Second, Soak: tt.soak * time.Second}
			script := strings.Fields(tt.script)
			var got []string
			for now := range 20 {
				if now < len(script) && script[now] != "." {
					d.Take(darkening(script[now], 1, optical.WholeBand()), second(now))
				}
				for _, port := range d.Advance(second(now)) {
					got = append(got, fmt.Sprint([]string{"up", "down"}[len(d.Of(port))], "@", now))
				}
			}
			if got := strings.Join(got, " "); got != tt.want || !d.Next().IsZero() {
				t.Errorf("got %q with a change due at %v, want %q and none", got, d.Next(), tt.want)
			}
		})
	}
}

func TestDarknessTimesEachPlaceApart(t *testing.T) {
	band, channel := optical.WholeBand(), optical.Slice{Centre: 192600 * optical.GHz, Width: 100 * optical.GHz}
	d := Darkness{HoldOff: 10 * time.Second, Soak: 20 * time.Second}
	expect := func(at int, port uint32, dark ...optical.Slice) {
		t.Helper()
		next := d.Next()
		if ports := d.Advance(next); !next.Equal(second(at)) || !slices.Equal(ports, []uint32{port}) || !slices.Equal(d.Of(port), dark) {
			t.Errorf("at %d ports %v changed, leaving %v; want %d, %d and %v", next.Unix(), ports, d.Of(port), at, port, dark)
		}
	}
	d.Take(darkening("+harmless", 3, optical.Slice{}), second(0))
	d.Take(darkening("+channel", 1, channel), second(1))
	d.Take(darkening("+other", 2, band), second(2))
	d.Take(darkening("+line", 1, band), second(3))
	expect(11, 1, channel)
	expect(12, 2, band)
	expect(13, 1, channel, band)
	d.Take(darkening("-line", 1, band), second(14))
	expect(34, 1, channel)
}
