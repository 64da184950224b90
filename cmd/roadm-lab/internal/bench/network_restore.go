package bench

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"time"
)

// A crowd is some lightpaths that share a fiber, and how often that is cut.
type crowd struct {
	name             string
	lightpaths, cuts int
}

func crowds(o Options) []crowd {
	return []crowd{{"1 lightpath", 1, o.size(11, 2)}, {"32 lightpaths", o.size(32, 3), o.size(3, 1)}}
}

func restoreBenchmark() benchmark {
	b := benchmark{name: "restore", run: measureRestore}
	for _, c := range crowds(Options{}) {
		for _, v := range variants() {
			b.rows = append(b.rows, Row{
				Measure: fmt.Sprintf("Fiber cut to backup lit, %s, %s", c.name, v.name),
				Against: "the floor", Unit: "ms", Target: Target{AtMost: 1.15},
			})
		}
	}
	return b
}

// measureRestore uses a ring of five. Its two routes from N1 to N3 share only their
// ends, and each cut sends the lightpaths over to the other.
func measureRestore(ctx context.Context, o Options) (readings []reading, err error) {
	ring := append(chain(5), fiber{nodeName(4), nodeName(0)})
	for _, c := range crowds(o) {
		for _, v := range variants() {
			err := v.in(ctx, o, ring, func(n *network) error {
				r, err := n.timeCuts(ctx, o, v, c)
				readings = append(readings, r)
				return err
			})
			if err != nil {
				return nil, err
			}
		}
	}
	return readings, nil
}

// timeCuts returns the median time from a cut until the whole crowd has light.
func (n *network) timeCuts(ctx context.Context, o Options, v variant, c crowd) (reading, error) {
	for range c.lightpaths {
		if _, err := n.request(ctx, nodeName(0), nodeName(2)); err != nil {
			return reading{}, err
		}
	}
	var times []time.Duration
	var floor time.Duration
	lightpaths, err := n.atRest(ctx)
	if err != nil {
		return reading{}, err
	}
	for range c.cuts {
		took, err := n.timeCut(ctx, lightpaths)
		if err != nil {
			return reading{}, err
		}
		if lightpaths, err = n.atRest(ctx); err != nil {
			return reading{}, err
		}
		j := job{}
		for _, lp := range lightpaths {
			j.move(lp.Route)
		}
		times, floor = append(times, took), j.floor(v, o.switchingTime())
	}
	o.logf("restore: %s, %s: %.1f ms", c.name, v.name, milliseconds(median(times)))
	return reading{measured: milliseconds(median(times)), baseline: milliseconds(floor)}, nil
}

// timeCut cuts the first fiber of the lightpaths, so that a device with the most to
// do also has the alarm to report. It repairs the fiber once all have light again.
func (n *network) timeCut(ctx context.Context, lightpaths []lightpath) (time.Duration, error) {
	route := lightpaths[0].Route
	if i := slices.IndexFunc(lightpaths, func(lp lightpath) bool { return !slices.Equal(lp.Route, route) }); i >= 0 {
		return 0, fmt.Errorf("lightpaths are on both %v and %v, so one cut would not hit them all", route, lightpaths[i].Route)
	}
	cut := time.Now()
	if err := n.Cut(route[0], route[1]); err != nil {
		return 0, err
	}
	var lit time.Time
	err := eventually(ctx, func() (err error) {
		lit, err = n.litSince(lightpaths...)
		return err
	})
	if err != nil {
		return 0, err
	}
	return lit.Sub(cut), n.Repair(route[0], route[1])
}

// atRest returns the lightpaths once all are up and lit, and the controller has seen
// every channel come back and every old cross-connect go.
func (n *network) atRest(ctx context.Context) (lightpaths []lightpath, err error) {
	err = eventually(ctx, func() error {
		var topology struct{ Links []struct{ Used, Down []int } }
		if err := n.api.Call(ctx, http.MethodGet, "/v1/lightpaths", nil, http.StatusOK, &lightpaths); err != nil {
			return err
		}
		if err := n.api.Call(ctx, http.MethodGet, "/v1/topology", nil, http.StatusOK, &topology); err != nil {
			return err
		}
		var odd int
		for _, l := range topology.Links {
			odd += len(l.Used) + len(l.Down)
		}
		for _, lp := range lightpaths {
			if odd -= len(lp.Route) - 1; lp.State != "up" {
				return fmt.Errorf("lightpath %s is %s", lp.ID, lp.State)
			}
		}
		if odd != 0 {
			return fmt.Errorf("%d channels are down, or in use by no lightpath", odd)
		}
		_, err := n.litSince(lightpaths...)
		return err
	})
	return lightpaths, err
}
