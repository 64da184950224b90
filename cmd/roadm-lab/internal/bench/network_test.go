package bench

import (
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/roadmd/roadmd/lab/emulator"
)

// No figure may beat its floor: that would take a wrong floor, or a clock that was
// stopped before the light came.
func TestRowsOfANetwork(t *testing.T) {
	for name, count := range map[string]int{"setup": len(variants()), "restore": 2 * len(variants()), "scale": 2} {
		t.Run(name, func(t *testing.T) {
			if name == "scale" && runtime.GOOS != "linux" {
				t.Skip("needs /proc")
			}
			o := builtOptions(t)
			rows, err := Run(t.Context(), o, name)
			if err != nil || len(rows) != count {
				t.Fatalf("got %d rows and %v, want %d", len(rows), err, count)
			}
			wantNothingLeft(t, o.Dir)
			for _, r := range rows {
				if r.Baseline <= 0 || r.Measured <= 0 || r.Against == "the floor" && r.Ratio < 1 {
					t.Errorf("got %+v", r)
				}
			}
		})
	}
}

func TestFloor(t *testing.T) {
	route, oneWay, twoWay := []string{"A", "B", "C"}, variant{commands: 2}, variant{commands: 1}
	for _, c := range []struct {
		add   func(job, []string)
		count int
		v     variant
		ms    time.Duration
	}{
		{job.light, 1, oneWay, 120}, {job.light, 1, twoWay, 60},
		{job.move, 1, oneWay, 240}, {job.move, 32, oneWay, 7680}, {job.move, 32, twoWay, 3840},
	} {
		j := job{}
		for range c.count {
			c.add(j, route)
		}
		if got := j.floor(c.v, Options{}.switchingTime()); got != c.ms*time.Millisecond {
			t.Errorf("%v at %d commands each: got %v, want %d ms", j, c.v.commands, got, c.ms)
		}
	}
}

func TestHalfTheLightIsAnError(t *testing.T) {
	ctx := t.Context()
	err := variants()[0].in(ctx, Options{Quick: true, Dir: t.TempDir()}, chain(2), func(n *network) error {
		lp, err := n.request(ctx, "N1", "N2")
		if err != nil {
			return err
		}
		device := n.Nodes()[0].Device
		device.Intercept(func(emulator.Command) emulator.Fault { return emulator.Fault{Deny: "SROF"} }) // No mending.
		if err := device.Disconnect(device.Circuits()[1].CrossConnect); err != nil {
			return err
		}
		_, err = n.litSince(lp)
		return err
	})
	if err == nil || !strings.Contains(err.Error(), "of N2 does not reach") {
		t.Errorf("got %v, want no light from N2", err)
	}
}
