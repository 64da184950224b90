package obs

import (
	"fmt"
	"strings"

	"github.com/roadmd/roadmd/internal/pce"
)

// A tunnel is a one-way label-switched path for high-priority bursts.
type tunnel struct {
	pair, label int
	asked       float64
	candidates  int        // Path messages that have not failed
	route       *pce.Route // that of the first Path to arrive
}

func (r *run) askLater(pair int) {
	r.queue.After(r.sessions.Exp(meanPause), event{kind: request, route: &r.pairs[pair][0], tunnel: &tunnel{pair: pair}})
}

// demand returns what e's tunnel asks of the next fiber.
func (r *run) demand(e event) demand {
	d := demand{erlang: r.Erlang, loss: r.Target}
	if r.Reservation == JIT { // a channel is held for the offset too
		d.erlang *= 1 + r.offset(e)/r.Burst.Seconds()
	}
	if !r.PerLink {
		d.loss /= float64(len(e.route.Links))
	}
	return d
}

func (r *run) request(e event) {
	t, routes := e.tunnel, r.pairs[e.tunnel.pair]
	r.labels++
	t.label, t.asked, t.candidates = r.labels, r.queue.Now(), len(routes)
	r.trace(e, "request")
	for i := range routes {
		r.queue.After(endDelay, event{kind: path, route: &routes[i], tunnel: t})
	}
}

// path reserves on the way out, as the thesis's temporary forwarding table does.
func (r *run) path(e event) {
	switch {
	case e.atDestination() && e.tunnel.route == nil:
		r.trace(e, "Path arrives first")
		e.tunnel.route, e.kind = e.route, resv
		r.send(e, -1, endDelay)
	case e.atDestination():
		r.trace(e, "Path arrives second, dropped")
		r.turnBack(e, endDelay)
	case r.out(e).admit(r.demand(e)):
		r.traceFiber(e, "Path")
		r.send(e, 1, 0)
	default:
		r.traceFiber(e, "Path finds no room")
		r.turnBack(e, 0)
	}
}

// turnBack sends PathErr toward the source, which gives up when every Path has failed.
func (r *run) turnBack(e event, wait float64) {
	if e.hop > 0 {
		e.kind = pathErr
		r.send(e, -1, wait)
		return
	}
	if e.tunnel.candidates--; e.tunnel.candidates == 0 {
		r.trace(e, "refused")
		if e.tunnel.asked >= settled {
			r.refused.add(1)
		}
		r.askLater(e.tunnel.pair)
	}
}

func (r *run) pathErr(e event) {
	r.out(e).release(r.demand(e))
	r.traceFiber(e, "PathErr")
	r.turnBack(e, 0)
}

func (r *run) resv(e event) {
	r.forwarding[e.node()][e.tunnel.label] = r.out(e)
	r.traceFiber(e, "Resv fills the forwarding table")
	if e.hop > 0 {
		r.send(e, -1, 0)
		return
	}
	e.kind = confirm
	r.queue.After(endDelay, e)
}

func (r *run) confirm(e event) {
	r.trace(e, "established")
	r.up[e.tunnel.pair] = e.tunnel
	if e.tunnel.asked >= settled {
		r.refused.add(0)
		r.setupMs.add(1000 * (r.queue.Now() - e.tunnel.asked))
	}
	e.kind = expire
	r.queue.After(r.sessions.Exp(r.Hold.Seconds()), e)
}

// expire waits out the offset, so that PathTear cannot overtake the last control packet.
func (r *run) expire(e event) {
	r.up[e.tunnel.pair] = nil
	e.kind = pathTear
	r.queue.After(endDelay+r.offset(e), e)
}

func (r *run) pathTear(e event) {
	if e.atDestination() {
		r.trace(e, "torn down")
		r.askLater(e.tunnel.pair)
		return
	}
	delete(r.forwarding[e.node()], e.tunnel.label)
	r.out(e).release(r.demand(e))
	r.traceFiber(e, "PathTear")
	r.send(e, 1, 0)
}

func (r *run) traceFiber(e event, what string) {
	if r.Trace != nil {
		r.trace(e, fmt.Sprintf("%s; %d reserved toward %s", what, r.out(e).reserved, r.topo.Nodes[e.route.Nodes[e.hop+1]].Name))
	}
}

func (r *run) trace(e event, what string) {
	if r.Trace == nil || r.err != nil {
		return
	}
	names := make([]string, len(e.route.Nodes))
	for i, node := range e.route.Nodes {
		names[i] = r.topo.Nodes[node].Name
	}
	_, r.err = fmt.Fprintf(r.Trace, "%9.3f ms  tunnel %d  [%s]  at %s: %s\n",
		1000*r.queue.Now(), e.tunnel.label, strings.Join(names, " "), names[e.hop], what)
}
