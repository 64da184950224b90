package emulator

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// toneNode has the lines 1 and 2, and test transmitter 9.
func toneNode(t *testing.T, edit func(*Config)) *ROADM {
	return newROADM(t, func(c *Config) {
		c.Ports = []Port{{Number: 9, RX: "CHAN-9-1-RX", TestTransmitter: true}}
		for n := uint32(1); n <= 2; n++ {
			c.Ports = append(c.Ports, Port{Number: n, Line: true, RX: fmt.Sprintf("LINE-%d-2-RX", n), TX: fmt.Sprintf("LINE-%d-2-TX", n)})
		}
	}, edit)
}

// arrivals returns the AIDs of the channels on which RTRV-OCH shows light coming in.
func arrivals(r *ROADM) string {
	var aids []string
	for _, row := range r.face.(*cisco).channelRows() {
		if aid, _, lit := strings.Cut(row, "::OPWR="); lit && strings.Contains(aid, "-RX-") {
			aids = append(aids, aid)
		}
	}
	return strings.Join(aids, " ")
}

func TestToneArrivesOverOneStrandAfterToneTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		late := func(c *Config) { c.ToneTime = time.Second }
		a, b := toneNode(t, late), toneNode(t, late)
		fiber, err := JoinStrand(a, 1, b, 2)
		must(t, err)
		if _, err := Join(b, 1, a, 1); err == nil {
			t.Error("two strands leave by one port")
		}
		_, err = JoinStrand(b, 1, b, 1) // The failed Join must have left it free.
		must(t, err)

		must(t, a.Connect(oneWay(9, 1, Channels32().Channel(1)), ""))
		elapse(time.Second - 1)
		equal(t, arrivals(b), "")
		must(t, b.Connect(oneWay(9, 1, Channels32().Channel(2)), ""))
		elapse(1)
		equal(t, arrivals(b), "LINEWL-2-2-RX-1530.33")
		elapse(time.Second)
		fiber.Cut()
		equal(t, arrivals(b), "LINEWL-1-2-RX-1531.12")
		equal(t, arrivals(a), "")
	})
}

func TestToneLossIsSeeded(t *testing.T) {
	lost := func(seed uint64) (which []int) {
		r := toneNode(t, func(c *Config) { c.ToneLoss, c.Seed = 0.25, seed })
		_, err := JoinStrand(r, 1, r, 2)
		must(t, err)
		x := oneWay(9, 1, Channels32().Channel(1))
		for i := range 400 {
			must(t, r.Connect(x, ""))
			if arrivals(r) == "" {
				which = append(which, i)
			}
			must(t, r.Disconnect(x))
		}
		return which
	}
	if one := lost(1); len(one) < 70 || len(one) > 130 || !slices.Equal(one, lost(1)) || slices.Equal(one, lost(2)) {
		t.Errorf("seed 1 lost %v; seed 2 lost %v", one, lost(2))
	}
}
