package discovery

import (
	"cmp"
	"context"
	"slices"

	"github.com/roadmd/roadmd/optical"
)

// exchange probes every sender once by the paper's exchange: a tone, and the
// same tone sent back. A pair of links is believed when the exchanges of both
// its ports name each other, which no single stray or late tone can fake.
func (c *Controller) exchange(ctx context.Context) {
	waiting := spread(c.clearOfService(c.senders()))
	room := c.answerRoom(waiting)
	named := map[End]End{}
	for len(waiting) > 0 && ctx.Err() == nil {
		var probes map[End]optical.Frequency
		probes, waiting = c.nextExchanges(waiting, room)
		r := c.play(ctx, probes, true)
		for e, f := range probes {
			if !r.answered[e] || len(r.heard[f]) != 1 || r.heard[f][0] == e {
				continue
			}
			l := Link{e, r.heard[f][0]}
			named[e] = l.To
			if back, ok := named[l.To]; ok && back == e {
				c.learn(l)
				c.learn(l.Reverse())
			}
		}
	}
}

// clearOfService narrows senders to the wavelengths that are in service at no
// port at all, since an agent would answer traffic that began in mid-round.
func (c *Controller) clearOfService(senders []sender) []sender {
	c.mu.Lock()
	defer c.mu.Unlock()
	_, width := c.pool()
	var used []optical.Slice
	for _, p := range c.ports {
		used = append(used, p.used...)
	}
	for i, s := range senders {
		senders[i].allowed = slices.DeleteFunc(s.allowed, func(f optical.Frequency) bool { return overlaps(used, f, width) })
	}
	return slices.DeleteFunc(senders, func(s sender) bool { return len(s.allowed) == 0 })
}

// spread spaces each node's senders evenly through the list. A device makes one
// change at a time, so the tones of a round are lit soonest if they leave many.
func spread(senders []sender) []sender {
	ports, seen := map[uint64]float64{}, map[uint64]float64{}
	for _, s := range senders {
		ports[s.Node]++
	}
	place := make(map[End]float64, len(senders))
	for _, s := range senders {
		place[s.End] = (seen[s.Node] + 0.5) / ports[s.Node]
		seen[s.Node]++
	}
	slices.SortStableFunc(senders, func(a, b sender) int { return cmp.Compare(place[a.End], place[b.End]) })
	return senders
}

// nextExchanges gives a wavelength of its own to as many senders as may run
// at once, and returns the rest.
func (c *Controller) nextExchanges(waiting []sender, room func(map[uint64]int, int) bool) (map[End]optical.Frequency, []sender) {
	probes := map[End]optical.Frequency{}
	taken := map[optical.Frequency]bool{}
	load := map[uint64]int{}
	return probes, slices.DeleteFunc(waiting, func(s sender) bool {
		if c.cfg.Method == Sequential && len(probes) > 0 {
			return false
		}
		free := slices.DeleteFunc(slices.Clone(s.allowed), func(f optical.Frequency) bool { return taken[f] })
		if len(free) == 0 {
			return false
		}
		if load[s.Node]++; len(probes) > 0 && !room(load, len(probes)+1) {
			load[s.Node]--
			return false
		}
		f := free[c.rand.IntN(len(free))]
		probes[s.End], taken[f] = f, true
		return true
	})
}

// answerRoom returns a test of whether every node has the transmitters for its
// own probes and for answering all the others, wherever they may arrive.
func (c *Controller) answerRoom(senders []sender) func(load map[uint64]int, total int) bool {
	ports, transmitters := map[uint64]int{}, map[uint64]int{}
	for _, s := range senders {
		ports[s.Node]++
		transmitters[s.Node] = s.transmitters
	}
	return func(load map[uint64]int, total int) bool {
		for id, n := range ports {
			if load[id]+min(total-load[id], n) > transmitters[id] {
				return false
			}
		}
		return true
	}
}
