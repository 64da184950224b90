package wson

import "github.com/roadmd/roadmd/internal/pce"

// This file is the thesis's algorithms 2 to 4. Each node answers for the link
// that leads on from it. The PCE remembers none of its replies and learns only
// from link-state updates, so it can give one channel to two requests.

// directions is how many one-way cross-connects a lightpath has in a node.
const directions = 2

// An update is a link-state advertisement on its way to the PCE.
type update struct {
	due   float64
	link  int
	block pce.Block
	free  bool
}

func (n *network) askPCE(p *lightpath) {
	n.send(2) // PCReq and PCRep
	n.learn()
	if !n.compute(p) {
		n.noteBlocked(p, &n.tally.forward)
		n.recycle(p)
		return
	}
	n.path(p, 0)
}

// path handles a Path message. A node claims the channel before it programs it.
func (n *network) path(p *lightpath, hop int) {
	if hop < len(p.route.Links) {
		taken := n.taken[p.route.Links[hop]]
		if taken.Has(p.channel) {
			n.noteBlocked(p, &n.tally.backward)
			n.refuse(p, hop)
			return
		}
		taken.Put(p.block(), true)
	}
	n.work(p, hop, (*network).connected)
}

func (n *network) connected(p *lightpath, hop int) {
	n.advertise(p, hop, false)
	if hop < len(p.route.Links) {
		n.send(1) // Path
		n.path(p, hop+1)
		return
	}
	n.send(hop) // Resv, over each link
	n.noteLit(p, n.events.Now())
	n.events.After(p.hold, event{do: (*network).tear, path: p})
}

// refuse has the nodes before hop remove their cross-connects, last first.
func (n *network) refuse(p *lightpath, hop int) {
	if hop == 0 {
		n.recycle(p)
		return
	}
	n.send(1) // PathErr
	n.work(p, hop-1, (*network).undone)
}

func (n *network) undone(p *lightpath, hop int) {
	n.free(p, hop)
	n.refuse(p, hop)
}

func (n *network) tear(p *lightpath, _ int) {
	n.trace(p, true)
	n.work(p, 0, (*network).disconnected)
}

func (n *network) disconnected(p *lightpath, hop int) {
	n.free(p, hop)
	if hop == len(p.route.Links) {
		n.recycle(p)
		return
	}
	n.send(1) // PathTear
	n.work(p, hop+1, (*network).disconnected)
}

// work has a node make or remove its cross-connects, and then goes on.
func (n *network) work(p *lightpath, hop int, then func(*network, *lightpath, int)) {
	n.events.At(n.command(p.route.Nodes[hop], directions), event{then, p, hop})
}

func (n *network) free(p *lightpath, hop int) {
	if hop < len(p.route.Links) {
		n.taken[p.route.Links[hop]].Put(p.block(), false)
	}
	n.advertise(p, hop, true)
}

// advertise sends an update for each cross-connect that a node has changed.
// Those of the last node tell the PCE nothing new.
func (n *network) advertise(p *lightpath, hop int, free bool) {
	n.send(directions)
	if hop < len(p.route.Links) {
		due := n.events.Now() + n.UpdateDelay.Seconds()
		n.updates = append(n.updates, update{due, p.route.Links[hop], p.block(), free})
	}
}

// learn applies the updates that have reached the PCE by now.
func (n *network) learn() {
	for ; len(n.updates) > 0 && n.updates[0].due <= n.events.Now(); n.updates = n.updates[1:] {
		u := n.updates[0]
		n.known.SetFree(u.link, u.block, u.free)
	}
}
