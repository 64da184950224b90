package events

import (
	"fmt"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
)

// A Kind says what an Alarm is about.
type Kind string

// The kinds.
const (
	NodeAway      Kind = "node_away"      // its agent is not connected
	LinkDown      Kind = "link_down"      // no channel works
	ChannelsDown  Kind = "channels_down"  // some channels of a link do not
	PortDown      Kind = "port_down"      // an add/drop port
	LightpathDown Kind = "lightpath_down" // failed, with no backup
)

// Kinds lists every Kind.
var Kinds = []Kind{NodeAway, LinkDown, ChannelsDown, PortDown, LightpathDown}

// An Alarm is something that is wrong now.
type Alarm struct {
	// ID stays the same for as long as the alarm stands.
	ID     string `json:"id"`
	Kind   Kind   `json:"kind"`
	Detail string `json:"detail"`
	// An alarm of a link has the node and port of its end a.
	Node      string `json:"node,omitempty"`
	Port      uint32 `json:"port,omitempty"`
	Link      *int   `json:"link,omitempty"` // an index into Network.Links
	Channels  []int  `json:"channels,omitempty"`
	Lightpath string `json:"lightpath,omitempty"`
	// Cleared is set only in the event that ends an alarm.
	Cleared bool `json:"cleared,omitempty"`
}

// alarms keeps no state of its own, so it cannot disagree with the topology.
func alarms(network lightpath.Network, lightpaths []lightpath.Status) []Alarm {
	all := []Alarm{}
	raise := func(a Alarm, format string, args ...any) {
		a.ID, a.Detail = fmt.Sprintf("%s/%s:%d", a.Kind, a.Node, a.Port), fmt.Sprintf(format, args...)
		if a.Port == 0 {
			a.ID = fmt.Sprintf("%s/%s%s", a.Kind, a.Node, a.Lightpath)
		}
		all = append(all, a)
	}
	for _, n := range network.Nodes {
		if !n.Connected {
			raise(Alarm{Kind: NodeAway, Node: n.Name}, "the agent of %s is not connected", n.Name)
		}
		for _, p := range n.AddDrop {
			if p.State == "down" {
				raise(Alarm{Kind: PortDown, Node: n.Name, Port: p.Number}, "port %d of %s is down", p.Number, n.Name)
			}
		}
	}
	for i, l := range network.Links {
		name := fmt.Sprintf("the link from %s:%d to %s:%d", l.A, l.APort, l.B, l.BPort)
		if l.State == "down" {
			raise(Alarm{Kind: LinkDown, Node: l.A, Port: l.APort, Link: &i}, "%s is down", name)
		} else if len(l.Down) > 0 {
			raise(Alarm{Kind: ChannelsDown, Node: l.A, Port: l.APort, Link: &i, Channels: l.Down},
				"%s has %d of %d channels down", name, len(l.Down), network.Channels)
		}
	}
	for _, lp := range lightpaths {
		if lp.State == lightpath.Down {
			raise(Alarm{Kind: LightpathDown, Lightpath: lp.ID}, "lightpath %s from %s to %s is down: %s", lp.ID, lp.From, lp.To, lp.Detail)
		}
	}
	return all
}
