package wson

import "github.com/roadmd/roadmd/lab/sim"

// A tally sums up the measured requests, and the time in which they arrived.
type tally struct {
	lit, forward, backward int
	hops, messages         int
	setup, seconds         float64
}

func (t *tally) settled() int { return t.lit + t.forward + t.backward }

func (t *tally) measures() []sim.Measure {
	requests, lit := float64(t.settled()), float64(t.lit)
	return []sim.Measure{
		{Name: "blocking", Value: float64(t.forward+t.backward) / requests},
		{Name: "setup_ms", Value: 1000 * t.setup / lit},
		{Name: "messages_per_s", Value: float64(t.messages) / t.seconds},
		{Name: "hops", Value: float64(t.hops) / lit},
		{Name: "backward_blocking", Value: float64(t.backward) / requests},
	}
}

func (n *network) measured(request int) bool {
	return request > n.warmUp && request <= n.warmUp+n.replication.Requests
}

func (n *network) send(messages int) {
	if n.measured(n.requests) {
		n.tally.messages += messages
	}
}

// noteLit records that p carries light from a given time.
func (n *network) noteLit(p *lightpath, at float64) {
	if n.measured(p.number) {
		n.tally.lit++
		n.tally.hops += len(p.route.Links)
		n.tally.setup += at - p.asked
	}
	n.trace(p, false)
}

// noteBlocked adds p to one of the tally's counts of blocked requests.
func (n *network) noteBlocked(p *lightpath, count *int) {
	if n.measured(p.number) {
		*count++
	}
	if n.Trace != nil {
		n.Trace(Step{Request: p.number, From: p.from, To: p.to})
	}
}

func (n *network) trace(p *lightpath, release bool) {
	if n.Trace != nil {
		n.Trace(Step{p.number, p.from, p.to, p.route.Nodes, p.channel, release})
	}
}
