package obs

import "fmt"

// assemble makes the next burst of one Poisson stream, which stands for those of all pairs.
func (r *run) assemble() {
	load, length := r.Erlang+r.BestEffort, r.Burst.Seconds()
	r.queue.After(r.bursts.Exp(length/load/float64(len(r.pairs))), event{kind: assemble})

	pair := r.bursts.IntN(len(r.pairs))
	e := event{kind: control, route: &r.pairs[pair][0], length: r.bursts.Exp(length)}
	r.assembled++
	if n := r.assembled - r.rep.Requests/10; n > 0 && n <= r.rep.Requests {
		e.measured, r.err = true, r.rep.Tick()
	}
	if high := r.bursts.Float64()*load < r.Erlang; high {
		carried := 0.0
		if t := r.up[pair]; t != nil { // otherwise it goes as best effort
			e.tunnel, e.route, carried = t, t.route, 1
		}
		if e.measured {
			r.tunnelled.add(carried)
		}
	}
	r.control(e)
}

// offset returns how far a burst is behind its control packet: the processing that is still to come.
func (r *run) offset(e event) float64 {
	return float64(len(e.route.Links)-e.hop) * r.Processing.Seconds()
}

// control books a channel of the next fiber for a burst, or drops it.
func (r *run) control(e event) {
	f := r.out(e)
	channels := f.horizons[f.reserved:]
	if e.tunnel != nil {
		if f = r.forwarding[e.node()][e.tunnel.label]; f == nil {
			r.err = fmt.Errorf("node %s has a burst of tunnel %d but no forwarding entry", r.topo.Nodes[e.node()].Name, e.tunnel.label)
			return
		}
		channels = f.horizons[:f.reserved]
	}
	if e.measured {
		r.reserved.add(float64(f.reserved))
	}
	arrival := r.queue.Now() + r.offset(e)
	start := arrival
	if r.Reservation == JIT {
		start = r.queue.Now()
	}
	switch {
	case !schedule(channels, start, arrival+e.length):
		r.finish(e, 1)
	case e.hop == len(e.route.Links)-1:
		r.finish(e, 0)
	default:
		r.send(e, 1, r.Processing.Seconds())
	}
}

func (r *run) finish(e event, lost float64) {
	if !e.measured {
		return
	}
	r.finished++
	if e.tunnel != nil {
		r.highLoss.add(lost)
	} else {
		r.bestEffortLoss.add(lost)
	}
}
