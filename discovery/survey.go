package discovery

import (
	"context"
	"maps"
	"slices"

	"github.com/roadmd/roadmd/optical"
)

// A survey gives up on the ports that are left after maxPasses, or after
// maxQuiet passes in a row in which nothing was heard anywhere.
const (
	maxPasses = 12
	maxQuiet  = 4
)

// A sender is a port to be probed, and the means that it has.
type sender struct {
	End
	allowed      []optical.Frequency
	transmitters int // of its node
}

// A pass is the outcome of probing each sender once.
type pass struct {
	found   map[End]End    // receivers by sender
	excuses map[End]string // why a sender's silence proves nothing
	heard   bool           // whether any tone arrived
	anomaly bool           // whether any was missing or unexplained
}

// The reasons for which a port is untested.
const (
	noAnswer      = "its agent does not answer"
	noTransmitter = "no test transmitter reaches it"
	noWavelength  = "every wavelength that it can send is in service at some port whose link is unknown"
	notLit        = "its device did not light the tone"
	disturbed     = "the network changed, or a device could not be read, while it was probed"
	ambiguous     = "its tones could not be told from other light"
)

// survey finds the outgoing link of every port that lacks one.
func (c *Controller) survey(ctx context.Context) {
	c.ask(ctx, c.begin(), Order{Kind: Describe})
	if c.cfg.Method != Coded {
		c.exchange(ctx)
	}
	var (
		sighted = map[End]End{} // links seen once, in a survey that has had an anomaly
		excuses = map[End]string{}
		tested  = map[End]bool{}
		wary    = c.cfg.Method != Coded // whatever the exchanges left is one
	)
	for passes, quiet := 0, 0; passes < maxPasses && quiet < maxQuiet && ctx.Err() == nil; passes++ {
		senders := c.senders()
		if len(senders) == 0 {
			break
		}
		p := c.codedPass(ctx, senders)
		wary = wary || p.anomaly
		for _, s := range senders {
			to, found := p.found[s.End]
			before, seen := sighted[s.End]
			switch excuse := p.excuses[s.End]; {
			case found && (!wary || seen && before == to):
				c.learn(Link{s.End, to})
			case found:
				sighted[s.End] = to
			case excuse == "":
				tested[s.End] = true
			case excuses[s.End] != ambiguous:
				excuses[s.End] = excuse
			}
		}
		if quiet++; p.heard {
			quiet = 0
		}
	}
	maps.DeleteFunc(excuses, func(e End, excuse string) bool { return tested[e] && excuse != ambiguous })
	for e := range sighted {
		excuses[e] = ambiguous
	}
	if ctx.Err() == nil {
		c.conclude(excuses)
	}
}

// begin marks the ports to be probed, and returns the nodes that take part.
// A port that was dark is among them: its far end may be what just came up.
func (c *Controller) begin() []uint64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.cause, c.dirty = false, true
	for e, p := range c.ports {
		to, known := c.links[e]
		n := c.nodes[e.Node]
		p.changed = false
		p.pending = p.up && n != nil && n.connected && (!known || p.pending && c.nodes[to.Node].usable())
	}
	return c.usableNodes()
}

// senders returns the ports that are still to be probed, and can be.
func (c *Controller) senders() (senders []sender) {
	c.mu.Lock()
	defer c.mu.Unlock()
	pool, _ := c.pool()
	for _, e := range slices.SortedFunc(maps.Keys(c.ports), compareEnds) {
		if p := c.ports[e]; p.pending && !p.changed {
			if s, obstacle := c.sender(e, pool); obstacle == "" {
				senders = append(senders, s)
			}
		}
	}
	return senders
}

func (c *Controller) sender(e End, pool []optical.Frequency) (s sender, obstacle string) {
	n := c.nodes[e.Node]
	if !n.usable() {
		return s, noAnswer
	}
	if n.transmitters <= 0 || len(n.offers[e.Port]) == 0 {
		return s, noTransmitter
	}
	allowed := slices.DeleteFunc(slices.Clone(n.offers[e.Port]), func(f optical.Frequency) bool {
		_, free := slices.BinarySearch(pool, f)
		return !free
	})
	if len(allowed) == 0 {
		return s, noWavelength
	}
	return sender{e, allowed, n.transmitters}, ""
}

// learn records l, unless one of its ports has changed since the survey began.
func (c *Controller) learn(l Link) {
	c.mu.Lock()
	defer c.mu.Unlock()
	from, to := c.ports[l.From], c.ports[l.To]
	if from.changed || to == nil || to.changed || !to.up {
		return
	}
	maps.DeleteFunc(c.links, func(_, receiver End) bool { return receiver == l.To })
	c.links[l.From] = l.To
	from.pending, from.silent, from.untested = false, false, ""
	c.dirty = true
}

// conclude gives a verdict on each port whose link was not found. A link that
// was known is dropped only if its tones were sent, and could have been heard.
func (c *Controller) conclude(excuses map[End]string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.dirty = true
	if c.cause {
		return // The next survey takes these ports over.
	}
	pool, _ := c.pool()
	for e, p := range c.ports {
		if !p.pending {
			continue
		}
		if _, p.untested = c.sender(e, pool); p.untested == "" {
			p.untested = excuses[e]
		}
		p.pending, p.silent = false, p.untested == ""
		if to, known := c.links[e]; known && p.silent && c.nodes[to.Node].usable() {
			delete(c.links, e)
		}
	}
}
