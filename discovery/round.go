package discovery

import (
	"context"
	"maps"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/optical"
)

// patience is how long an agent may take over the orders of one step.
const patience = 30 * time.Second

// A round is a set of tones that are lit together, and what came of them.
type round struct {
	probes      map[End]optical.Frequency
	answer      bool // whether receivers send the tones back
	wavelengths []optical.Frequency
	width       optical.Frequency

	heard    map[optical.Frequency][]End
	answered map[End]bool
	failed   map[End]optical.Frequency // tones that could not be lit
	deaf     bool                      // some node may have missed what arrived
	spoiled  bool                      // a wavelength went into service, so nothing heard counts
}

func (r *round) note(at End, report Report) {
	switch f := report.Wavelength; {
	case report.Kind == Failed && at.Port == 0:
		r.deaf = true
	case report.Kind == Failed:
		r.failed[at] = f
	case report.Kind == Answered && r.probes[at] == f:
		r.answered[at] = true
	case slices.Contains(r.wavelengths, f) && !slices.Contains(r.heard[f], at):
		r.heard[f] = append(r.heard[f], at)
	}
}

// over reports whether there is nothing more to wait for.
func (r *round) over() bool {
	if r.spoiled {
		return true
	}
	due := map[optical.Frequency]int{}
	for e, f := range r.probes {
		if r.failed[e] == f {
			continue
		}
		if due[f]++; due[f] > len(r.heard[f]) {
			return false
		}
		if r.answer && !r.answered[e] && r.failed[r.heard[f][0]] != f {
			return false
		}
	}
	return true
}

// play runs one round. Each step waits for every agent, so no tone is lit
// before all have their baseline, and none is left when the next round begins.
func (c *Controller) play(ctx context.Context, probes map[End]optical.Frequency, answer bool) *round {
	r, nodes := c.open(probes, answer)
	wait := c.cfg.Timeout
	if answer {
		wait *= 2
	}
	listen := Order{Kind: Listen, Wavelengths: r.wavelengths, Answer: answer, Lease: min(patience+wait, MaxLease)}
	all := c.ask(ctx, nodes, listen)
	if ctx.Err() == nil && c.holds(func() bool { return !r.spoiled }) {
		var senders []uint64
		for _, e := range slices.SortedFunc(maps.Keys(probes), compareEnds) {
			c.cfg.Send(e.Node, Order{Kind: Probe, Port: e.Port, Wavelength: probes[e]})
			senders = append(senders, e.Node)
		}
		// The time-out counts from when the slowest device has lit its tones.
		all = c.ask(ctx, slices.Compact(senders), listen) && all
		c.await(ctx, wait, r.over)
	}
	all = c.ask(ctx, nodes, Order{Kind: Stop}) && all

	c.mu.Lock()
	defer c.mu.Unlock()
	c.round = nil
	r.deaf = r.deaf || !all
	if r.spoiled {
		clear(r.heard)
	}
	return r
}

// open begins a round, and returns the nodes that take part.
func (c *Controller) open(probes map[End]optical.Frequency, answer bool) (*round, []uint64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	pool, width := c.pool()
	r := &round{
		probes: probes, answer: answer, width: width,
		wavelengths: slices.Compact(slices.Sorted(maps.Values(probes))),
		heard:       map[optical.Frequency][]End{},
		answered:    map[End]bool{},
		failed:      map[End]optical.Frequency{},
	}
	// The pool may have shrunk since the tones were planned.
	r.spoiled = slices.ContainsFunc(r.wavelengths, func(f optical.Frequency) bool { return !slices.Contains(pool, f) })
	c.round = r
	c.rounds++
	return r, c.usableNodes()
}

func (c *Controller) usableNodes() []uint64 {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(c.nodes)), func(id uint64) bool { return !c.nodes[id].usable() })
}

// ask sends o to the nodes, and reports whether every one of them said Ready.
func (c *Controller) ask(ctx context.Context, ids []uint64, o Order) bool {
	c.mu.Lock()
	c.seq++
	o.Seq = c.seq
	asked := make([]*node, len(ids))
	for i, id := range ids {
		asked[i] = c.nodes[id]
	}
	c.mu.Unlock()

	for _, id := range ids {
		c.cfg.Send(id, o)
	}
	// A node that has reconnected is a new one, which never got the order.
	owes := func(id uint64) bool {
		n := c.nodes[id]
		return n.usable() && n.ready != o.Seq && slices.Contains(asked, n)
	}
	c.await(ctx, patience, func() bool { return !slices.ContainsFunc(ids, owes) })

	c.mu.Lock()
	defer c.mu.Unlock()
	for _, id := range ids {
		if n := c.nodes[id]; owes(id) && ctx.Err() == nil {
			n.mute = true
			c.cfg.Log.Warn("agent does not answer discovery orders", zap.String("node", n.name))
		}
	}
	return !slices.ContainsFunc(asked, func(n *node) bool { return n.ready != o.Seq })
}
