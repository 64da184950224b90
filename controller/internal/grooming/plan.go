package grooming

import (
	"slices"
	"strings"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/topology"
)

const (
	maxName = 255
	minGbps = 0.001
	maxGbps = 100_000
)

// plan returns the record of a service that has no id, and no light on its new links.
func (g *Groomer) plan(v view, r Request) (record, error) {
	from, to, err := g.check(r)
	if err != nil {
		return record{}, err
	}
	network := g.cfg.Lightpaths.Network()
	p := planner{topo: g.cfg.Topology, view: v}
	p.takeStock(network)
	graph, spectrum := p.opticalLayer(network)
	legs := pce.NewGroomer(graph, spectrum, g.cfg.Transponder).Route(p.layer, p.index(from), p.index(to), pce.Mbps(r.Gbps))
	if legs == nil {
		return record{}, p.explain(network, from, to, r.Gbps)
	}
	rec := record{Version: recordVersion, Owner: r.Owner, LSP: LSP{Name: r.Name, Gbps: r.Gbps}}
	for _, leg := range legs {
		rec.Hops = append(rec.Hops, Hop{Link: p.link(leg)})
	}
	return rec, p.label(&rec)
}

// check returns the names of the ends of r.
func (g *Groomer) check(r Request) (from, to string, err error) {
	a, aKnown := g.cfg.Topology.FindPacketNode(r.From)
	b, bKnown := g.cfg.Topology.FindPacketNode(r.To)
	switch {
	case !aKnown:
		err = errorf(lightpath.Invalid, "from: no packet node has the name or router id %q", r.From)
	case !bKnown:
		err = errorf(lightpath.Invalid, "to: no packet node has the name or router id %q", r.To)
	case a.Node == b.Node:
		err = errorf(lightpath.Invalid, "from and to are both %s", a.Node)
	case !(r.Gbps >= minGbps && r.Gbps <= maxGbps):
		err = errorf(lightpath.Invalid, "gbps is %v; give a rate from %v to %d", r.Gbps, minGbps, maxGbps)
	case len(r.Name) > maxName || strings.ContainsFunc(r.Name, func(c rune) bool { return c < ' ' || c > '~' || c == '/' }):
		err = errorf(lightpath.Invalid, "a name is at most %d characters of printable ASCII, with no slash", maxName)
	case r.Name == "." || r.Name == "..":
		err = errorf(lightpath.Invalid, "name %q cannot be part of a URL", r.Name)
	}
	return a.Node, b.Node, err
}

// A planner turns names and ports into the indexes and counts of package pce, and back.
type planner struct {
	topo *topology.Topology
	view
	layer  pce.PacketLayer
	usable []VirtualLink // as layer.Links
	idle   [][]uint32    // by node: the add/drop ports of its free transceivers
}

func (p *planner) index(name string) int {
	i, _ := p.topo.Find(name)
	return i
}

// takeStock finds what is free in the packet layer.
func (p *planner) takeStock(network lightpath.Network) {
	p.layer.Nodes, p.idle = make([]pce.PacketNode, len(p.topo.Nodes)), make([][]uint32, len(p.topo.Nodes))
	for _, n := range p.topo.PacketNodes {
		i := p.index(n.Node)
		p.layer.Nodes[i].FreeMbps = pce.Mbps(n.PortGbps)
		for _, x := range n.Transceivers {
			if slices.ContainsFunc(network.Nodes[i].AddDrop, func(a lightpath.PortStatus) bool { return a.Number == x.AddDrop && a.State == "free" }) {
				p.idle[i] = append(p.idle[i], x.AddDrop)
			}
		}
	}
	for _, l := range p.load.links {
		l = p.view.link(l)
		if a, b := p.occupy(l.A, l.Gbps), p.occupy(l.B, l.Gbps); a && b && l.State == lightpath.Up {
			p.usable = append(p.usable, l)
			p.layer.Links = append(p.layer.Links, pce.VirtualLink{A: p.index(l.A.Node), B: p.index(l.B.Node), Metric: l.Metric, FreeMbps: pce.Mbps(l.FreeGbps)})
		}
	}
	for i, ports := range p.idle {
		p.layer.Nodes[i].FreeTransceivers = len(ports)
	}
}

// occupy counts one end of a link, lit or not, and reports whether the topology
// still has its transceiver.
func (p *planner) occupy(e End, gbps float64) bool {
	n, ok := p.topo.FindPacketNode(e.Node)
	if !ok {
		return false
	}
	i := p.index(n.Node)
	p.layer.Nodes[i].FreeMbps -= pce.Mbps(gbps)
	p.layer.Nodes[i].Lightpaths++
	p.idle[i] = slices.DeleteFunc(p.idle[i], func(port uint32) bool { return slices.Contains(e.AddDrop, port) })
	_, ok = switchPort(n, e)
	return ok && n.Node == e.Node
}

// opticalLayer returns the links that can take new light, with what is free on them.
func (p *planner) opticalLayer(network lightpath.Network) (*pce.Graph, *pce.Spectrum) {
	var links []topology.Link
	spectrum := pce.NewSpectrum(len(network.Links), network.Channels, pce.Shared)
	for _, l := range network.Links {
		a, b := p.index(l.A), p.index(l.B)
		if l.State != "up" || !network.Nodes[a].Connected || !network.Nodes[b].Connected {
			continue
		}
		for _, slot := range slices.Concat(l.Used, l.Taken, l.Down) {
			spectrum.SetFree(len(links), pce.Block{First: slot, Slots: 1}, false)
		}
		links = append(links, topology.Link{A: topology.End{Node: a}, B: topology.End{Node: b}, Km: l.Km})
	}
	return pce.NewGraph(len(network.Nodes), links), spectrum
}

func (p *planner) explain(network lightpath.Network, from, to string, gbps float64) error {
	for _, name := range []string{from, to} {
		if !network.Nodes[p.index(name)].Connected {
			return &lightpath.Error{Reason: lightpath.Reason(pce.NodeAway), Node: name, Detail: "the agent of " + name + " is not connected"}
		}
	}
	a, b := p.layer.Nodes[p.index(from)], p.layer.Nodes[p.index(to)]
	return errorf(Blocked, "no virtual links have %v Gb/s free from %s to %s, and no new lightpath fits the ports, spectrum and reach; "+
		"the ends have %d and %d Gb/s of port, and %d and %d transceivers, free",
		gbps, from, to, a.FreeMbps/1000, b.FreeMbps/1000, a.FreeTransceivers, b.FreeTransceivers)
}

// link returns the virtual link of a leg. A new one takes its transceivers.
func (p *planner) link(leg pce.PacketLeg) VirtualLink {
	if leg.Link != pce.NewLink {
		return p.usable[leg.Link].from(p.topo.Nodes[leg.From].Name)
	}
	end := func(i int) End {
		n, _ := p.topo.FindPacketNode(p.topo.Nodes[i].Name)
		e := End{Node: n.Node, RouterID: n.RouterID, AddDrop: p.idle[i][:leg.Transceivers]}
		p.idle[i] = p.idle[i][leg.Transceivers:]
		return e
	}
	l := VirtualLink{
		A: end(leg.From), B: end(leg.To), Metric: leg.Metric(), Gbps: float64(leg.Mbps) / 1000,
		Channel: leg.First, Slots: leg.Slots, Modulation: leg.Modulation, Km: leg.Route.Km,
	}
	for _, i := range leg.Route.Nodes {
		l.Route = append(l.Route, p.topo.Nodes[i].Name)
	}
	return l
}
