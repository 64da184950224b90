package discovery

import (
	"fmt"
	"maps"
	"slices"
)

// A FindingKind names a fault in the wiring.
type FindingKind string

// The findings.
const (
	Dark      FindingKind = "dark"      // the port's tones arrive nowhere, and none arrive at it
	Loopback  FindingKind = "loopback"  // a fiber returns to the node that it left
	OneWay    FindingKind = "one-way"   // a fiber has none running back
	Crossed   FindingKind = "crossed"   // a port sends to one port and receives from another
	Untested  FindingKind = "untested"  // no tone could be sent, or none be told apart
	Missing   FindingKind = "missing"   // planned, but not found
	Unplanned FindingKind = "unplanned" // found, but not planned
)

// A Finding is something about a port that an operator should look at.
type Finding struct {
	Kind FindingKind `json:"kind"`
	Port End         `json:"port"`
	// Text says it in a sentence, with the names of the nodes.
	Text string `json:"text"`
}

// findings judges the ports that are not waiting to be probed.
func (c *Controller) findings() []Finding {
	senders := make(map[End]End, len(c.links))
	for from, to := range c.links {
		senders[to] = from
	}
	var found []Finding
	for _, e := range slices.SortedFunc(maps.Keys(c.ports), compareEnds) {
		if p := c.ports[e]; p.up && !p.pending {
			if kind, text := c.judge(e, senders); kind != "" {
				found = append(found, Finding{kind, e, text})
			}
		}
	}
	return append(found, c.differences()...)
}

func (c *Controller) judge(e End, senders map[End]End) (FindingKind, string) {
	to, sends := c.links[e]
	from, receives := senders[e]
	switch p := c.ports[e]; {
	case p.untested != "":
		return Untested, fmt.Sprintf("%s is untested: %s", c.name(e), p.untested)
	case sends && to.Node == e.Node:
		return Loopback, fmt.Sprintf("%s is looped back to %s", c.name(e), c.name(to))
	case sends && receives && to != from:
		return Crossed, fmt.Sprintf("%s has crossed fibers: it sends to %s but receives from %s", c.name(e), c.name(to), c.name(from))
	case sends && !receives && c.ports[to].untested == "" && !c.ports[to].pending:
		return OneWay, fmt.Sprintf("%s sends to %s, but nothing comes back", c.name(e), c.name(to))
	case !sends && !receives && p.silent:
		return Dark, fmt.Sprintf("%s is dark: its tones arrive nowhere, and none arrive at it", c.name(e))
	}
	return "", ""
}

// differences compares the links with the plan, if there is one.
func (c *Controller) differences() (found []Finding) {
	if len(c.cfg.Planned) == 0 {
		return nil
	}
	planned := make(map[Link]bool, len(c.cfg.Planned))
	for _, l := range c.cfg.Planned {
		planned[l] = true
		if p := c.ports[l.From]; !c.has(l) && (p == nil || !p.pending) {
			found = append(found, Finding{Missing, l.From, fmt.Sprintf("%s to %s is planned, but was not found", c.name(l.From), c.name(l.To))})
		}
	}
	for _, l := range c.sortedLinks() {
		if !planned[l] {
			found = append(found, Finding{Unplanned, l.From, fmt.Sprintf("%s to %s was found, but is not planned", c.name(l.From), c.name(l.To))})
		}
	}
	return found
}

func (c *Controller) name(e End) string {
	if n := c.nodes[e.Node]; n != nil && n.name != "" {
		return fmt.Sprintf("%s port %d", n.name, e.Port)
	}
	return fmt.Sprintf("%016x port %d", e.Node, e.Port)
}
