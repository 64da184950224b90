package bench

import (
	"context"
	"fmt"
	"time"
)

func setupBenchmark() benchmark {
	b := benchmark{name: "setup", run: measureSetup}
	for _, v := range variants() {
		b.rows = append(b.rows, Row{
			Measure: "Request to light, worst of 2 to 8 nodes, " + v.name,
			Against: "the floor", Unit: "ms", Target: Target{AtMost: 1.10},
		})
	}
	return b
}

func measureSetup(ctx context.Context, o Options) (readings []reading, err error) {
	longest := o.size(8, 3)
	for _, v := range variants() {
		var worst reading
		err := v.in(ctx, o, chain(longest), func(n *network) error {
			for nodes := 2; nodes <= longest; nodes++ {
				r, err := n.timeSetups(ctx, o, v, nodes)
				if err != nil {
					return err
				}
				o.logf("setup: %s, %d nodes: %.1f ms", v.name, nodes, r.measured)
				if r.measured*worst.baseline >= worst.measured*r.baseline {
					worst = r
				}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		readings = append(readings, worst)
	}
	return readings, nil
}

// timeSetups returns the median time to light the first so many nodes of a chain.
func (n *network) timeSetups(ctx context.Context, o Options, v variant, nodes int) (reading, error) {
	var times []time.Duration
	var floor time.Duration
	for range o.size(11, 1) {
		asked := time.Now()
		lp, err := n.request(ctx, nodeName(0), nodeName(nodes-1))
		if err != nil {
			return reading{}, err
		}
		lit, err := n.litSince(lp)
		if err != nil {
			return reading{}, fmt.Errorf("the controller reported success too soon: %w", err)
		}
		j := job{}
		j.light(lp.Route)
		times, floor = append(times, lit.Sub(asked)), j.floor(v, o.switchingTime())
		if err := n.release(ctx, lp); err != nil {
			return reading{}, err
		}
	}
	return reading{measured: milliseconds(median(times)), baseline: milliseconds(floor)}, nil
}
