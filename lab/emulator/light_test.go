package emulator

import (
	"strings"
	"sync"
	"testing"

	"github.com/roadmd/roadmd/optical"
)

// ring joins each ROADM's east to the next one's west.
func ring(t *testing.T, nodes ...*ROADM) []*Fiber {
	var fibers []*Fiber
	for i, r := range nodes {
		f, err := Join(r, east, nodes[(i+1)%len(nodes)], west)
		must(t, err)
		fibers = append(fibers, f)
	}
	return fibers
}

func expectLight(t *testing.T, r *ROADM, add uint32, want Drop) {
	t.Helper()
	if got, lit := r.Light(add); got != want || lit != (want != Drop{}) {
		t.Errorf("light from port %d: got %v, %v; want %v", add, got, lit, want)
	}
}

func TestLightAcrossThreeNodes(t *testing.T) {
	onBench(t, func(t *testing.T, middle *bench) {
		a, b, c := newROADM(t), middle.ROADM, newROADM(t)
		fibers := ring(t, a, b, c)
		p := middle.loggedIn()
		there, back := Drop{c, colorless, red.Centre}, Drop{a, coloured, red.Centre}

		must(t, a.Connect(twoWay(coloured, east, red), ""))
		must(t, c.Connect(twoWay(west, colorless, red), ""))
		must(t, b.Connect(twoWay(west, east, blue), ""))
		expectLight(t, a, coloured, Drop{})
		must(t, b.Connect(oneWay(west, east, red), ""))
		expectLight(t, a, coloured, there)
		expectLight(t, c, colorless, Drop{})
		must(t, b.Connect(oneWay(east, west, red), ""))
		expectLight(t, c, colorless, back)
		expectLight(t, b, west, Drop{})
		expectLight(t, b, 999, Drop{})

		fibers[1].Cut()
		fibers[1].Cut()
		expectLight(t, a, coloured, Drop{})
		expectLight(t, c, colorless, Drop{})
		equal(t, gist(p.take()), `*C 4.4 REPT ALM OTS "LINE-1-17-2-RX:CR,LOS,SA,01-01,00-00-00,NEND,RCV:\"Loss Of Signal\",OPT-BST" ;`)
		equal(t, c.standing()[0].AID, "LINE-1-1-2-RX")
		equal(t, len(a.standing()), 0)

		fibers[1].Repair()
		expectLight(t, a, coloured, there)
		expectLight(t, c, colorless, back)
		equal(t, strings.Count(p.take(), "A  5.4 REPT ALM OTS"), 1)
		equal(t, len(b.standing())+len(c.standing()), 0)
	})
}

// The two halves of this path never exist together, and the ring is sometimes a
// closed loop.
func TestLightNeverSeesAPathThatNeverWas(t *testing.T) {
	a, b := newROADM(t), newROADM(t)
	fibers := ring(t, a, b)
	add, drop, through := oneWay(colorless, east, red), oneWay(west, colorless, red), oneWay(west, east, red)
	hold := func(r *ROADM, x optical.CrossConnect, meanwhile func()) {
		if err := r.Connect(x, ""); err != nil {
			t.Error(err)
		}
		meanwhile()
		if err := r.Disconnect(x); err != nil {
			t.Error(err)
		}
	}
	done := make(chan struct{})
	var wg sync.WaitGroup
	defer wg.Wait()
	wg.Go(func() {
		defer close(done)
		for range 3000 {
			hold(a, add, fibers[1].Cut)
			hold(b, drop, fibers[1].Repair)
			hold(a, through, func() { hold(b, through, func() {}) })
		}
	})
	for !t.Failed() {
		select {
		case <-done:
			return
		default:
			expectLight(t, a, colorless, Drop{})
		}
	}
}

func TestJoinRefuses(t *testing.T) {
	a, b := newROADM(t), newROADM(t, func(c *Config) { c.Name = "NE2" })
	_, err := Join(a, east, b, coloured)
	expectError(t, err, "NE2 has no line port 101")
	_, err = Join(a, east, b, west)
	must(t, err)
	_, err = Join(a, west, b, west)
	expectError(t, err, "port 1 of NE2 already has one")
}
