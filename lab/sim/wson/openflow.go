package wson

import "github.com/roadmd/roadmd/internal/pce"

// This file is the thesis's algorithm 1. The controller makes every change, so
// what it knows is never out of date.

func (n *network) askController(p *lightpath) {
	n.send(1) // PACKET_IN
	if !n.compute(p) {
		n.noteBlocked(p, &n.tally.forward)
		n.recycle(p)
		return
	}
	n.known.Take(pce.Assignment{Route: p.route, Block: p.block()})
	lit := n.program(p)
	n.noteLit(p, lit)
	n.events.At(lit+p.hold, event{do: (*network).expire, path: p})
}

// expire frees the channel at once: a node runs its commands in order, so the
// next user's come after the removal.
func (n *network) expire(p *lightpath, _ int) {
	n.trace(p, true)
	n.known.Release(pce.Assignment{Route: p.route, Block: p.block()})
	n.program(p)
	n.recycle(p)
}

// program sends to all nodes of p at once, and returns when the last is done.
func (n *network) program(p *lightpath) (done float64) {
	commands := 1 // a CFLOW_MOD
	if n.ControlPlane == Mapping {
		commands = directions // a FLOW_MOD for each
	}
	for _, node := range p.route.Nodes {
		done = max(done, n.command(node, commands))
	}
	n.send(commands * len(p.route.Nodes))
	return done
}
