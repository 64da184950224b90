package discovery

import (
	"cmp"
	"maps"
	"slices"

	"github.com/roadmd/roadmd/optical"
)

// A node is what the controller knows of one agent.
type node struct {
	name         string
	connected    bool
	mute         bool   // it let an order go unanswered, and is left out until it answers
	ready        uint32 // the Seq of its last Ready
	transmitters int
	offers       map[uint32][]optical.Frequency
}

func (n *node) usable() bool { return n != nil && n.connected && !n.mute }

// A port is what the controller knows of one line port.
type port struct {
	up   bool
	used []optical.Slice

	pending  bool   // its outgoing link is to be found, or checked
	changed  bool   // it went up or down in this survey, which voids what was heard
	silent   bool   // its last tones arrived nowhere
	untested string // why its last probing came to nothing, if it did

	told    End  // the peer that its agent was last given
	mustSay bool // its agent may remember another
}

func compareEnds(a, b End) int {
	return cmp.Or(cmp.Compare(a.Node, b.Node), cmp.Compare(a.Port, b.Port))
}

// NodeUp says that a node has connected, and which of its line ports are up.
// Links that it had are checked, since fibers may have moved meanwhile.
func (c *Controller) NodeUp(id uint64, name string, up []uint32) {
	c.change(true, func() {
		c.nodes[id] = &node{name: name, connected: true, offers: map[uint32][]optical.Frequency{}}
		for _, number := range up {
			c.port(End{id, number})
		}
		for e, p := range c.ports {
			if e.Node == id {
				c.setPort(e, slices.Contains(up, e.Port))
				p.mustSay = true
			}
		}
		for from, to := range c.links {
			if to.Node == id {
				c.ports[from].pending = true
			}
		}
	})
}

// NodeDown says that a node's connection is lost. Its links stay.
func (c *Controller) NodeDown(id uint64) {
	c.change(false, func() {
		if n := c.nodes[id]; n != nil {
			n.connected = false
		}
	})
}

// PortUp says that a line port is up. Saying so twice does nothing.
func (c *Controller) PortUp(e End) {
	if !c.holds(func() bool { return c.port(e).up }) {
		c.change(true, func() { c.setPort(e, true) })
	}
}

// PortDown says that a line port has gone down, which removes its links.
func (c *Controller) PortDown(e End) {
	c.change(false, func() { c.setPort(e, false) })
}

// InUse replaces the spectrum that is in service at a line port, in either
// direction. A round whose tones might now run into it is cut short.
func (c *Controller) InUse(e End, used []optical.Slice) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.port(e).used = slices.Clone(used)
	if r := c.round; r != nil && c.exposed(e) {
		if slices.ContainsFunc(r.wavelengths, func(f optical.Frequency) bool { return overlaps(used, f, r.width) }) {
			r.spoiled = true
			c.signal()
		}
	}
}

// maxOffers bounds the line ports that one agent can claim to have.
const maxOffers = 1024

// Report takes a report from a node's agent.
func (c *Controller) Report(id uint64, r Report) {
	c.mu.Lock()
	defer c.mu.Unlock()
	n := c.nodes[id]
	if n == nil || !n.connected {
		return
	}
	switch r.Kind {
	case Offer:
		if _, known := n.offers[r.Port]; known || len(n.offers) < maxOffers {
			n.offers[r.Port] = slices.Compact(slices.Sorted(slices.Values(r.Wavelengths)))
		}
	case Ready:
		n.ready, n.transmitters, n.mute = r.Seq, r.Transmitters, false
	case Heard, Answered, Failed:
		// A port whose neighbour is known may carry traffic on a wavelength of
		// the pool, and traffic that flickers looks like a tone to its agent.
		at := End{id, r.Port}
		if p := c.ports[at]; c.round != nil && (r.Kind == Failed || p == nil || !overlaps(p.used, r.Wavelength, c.round.width)) {
			c.round.note(at, r)
		}
	}
	c.signal()
}

// change applies an event, which may be cause for a survey.
func (c *Controller) change(cause bool, apply func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	apply()
	if cause {
		c.cause = true
		c.causes++
	}
	c.dirty = true
	if closed(c.idle) {
		c.idle = make(chan struct{})
	}
	c.signal()
}

// The methods below need the lock to be held.

func (c *Controller) port(e End) *port {
	if c.ports[e] == nil {
		c.ports[e] = &port{}
	}
	return c.ports[e]
}

func (c *Controller) setPort(e End, up bool) {
	p := c.port(e)
	p.up, p.pending, p.changed, p.silent, p.untested = up, up, true, false, ""
	if !up {
		maps.DeleteFunc(c.links, func(from, to End) bool { return from == e || to == e })
	}
}

func (c *Controller) has(l Link) bool {
	to, ok := c.links[l.From]
	return ok && to == l.To
}

// peer returns the port with which e has a fiber each way, or the zero End.
func (c *Controller) peer(e End) End {
	if to, ok := c.links[e]; ok && to != e && c.has(Link{to, e}) {
		return to
	}
	return End{}
}

func (c *Controller) sortedLinks() []Link {
	var links []Link
	for _, from := range slices.SortedFunc(maps.Keys(c.links), compareEnds) {
		links = append(links, Link{from, c.links[from]})
	}
	return links
}

// untoldPeers returns the peers that agents have yet to be told, as told.
func (c *Controller) untoldPeers() (untold []Link) {
	for e, p := range c.ports {
		if peer := c.peer(e); c.nodes[e.Node].usable() && (peer != p.told || p.mustSay && !p.pending) {
			p.told, p.mustSay = peer, false
			untold = append(untold, Link{e, peer})
		}
	}
	return untold
}

// exposed reports whether a tone might arrive at e, or leave it.
func (c *Controller) exposed(e End) bool {
	if n := c.nodes[e.Node]; n != nil && len(n.offers) > 0 {
		if _, line := n.offers[e.Port]; !line {
			return false
		}
	}
	peer := c.peer(e)
	return peer == End{} || c.ports[e].pending || c.ports[peer].pending
}

// widestTone is the width assumed of a tone when the offers suggest no less.
const widestTone = 100 * optical.GHz

// pool returns the wavelengths that are safe for tones, and a tone's width.
// Nobody knows where a tone will arrive, so it must be free wherever it might.
func (c *Controller) pool() (pool []optical.Frequency, width optical.Frequency) {
	offered := map[optical.Frequency]bool{}
	width = widestTone
	for _, n := range c.nodes {
		for _, offer := range n.offers {
			for i, f := range offer {
				offered[f] = true
				if i > 0 {
					width = min(width, f-offer[i-1])
				}
			}
		}
	}
	pool = slices.Sorted(maps.Keys(offered))
	for e, p := range c.ports {
		if len(p.used) > 0 && c.exposed(e) {
			pool = slices.DeleteFunc(pool, func(f optical.Frequency) bool { return overlaps(p.used, f, width) })
		}
	}
	return pool, width
}

func overlaps(used []optical.Slice, centre, width optical.Frequency) bool {
	return slices.ContainsFunc(used, optical.Slice{Centre: centre, Width: width}.Overlaps)
}
