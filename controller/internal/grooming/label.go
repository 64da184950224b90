package grooming

import "github.com/roadmd/roadmd/internal/topology"

// Labels have 20 bits, and the first 16 are reserved (RFC 3032, 2.1).
const (
	firstLabel = 16
	lastLabel  = 1<<20 - 1
)

// label gives each hop of rec its labels, and works out the LSP.
func (p *planner) label(rec *record) (err error) {
	rec.LSP.Hops = []LSPHop{p.lspHop(rec.Hops[0].Link.A)}
	for i := range rec.Hops {
		h := &rec.Hops[i]
		rec.LSP.Hops = append(rec.LSP.Hops, p.lspHop(h.Link.B))
		a, b := &rec.LSP.Hops[i], &rec.LSP.Hops[i+1]
		if h.ReverseLabel, err = p.freeLabel(*a); err != nil {
			return err
		}
		if h.Label, err = p.freeLabel(*b); err != nil {
			return err
		}
		a.Out = Side{Port: p.trunk(h.Link.A), Receive: h.ReverseLabel, Send: h.Label}
		b.In = Side{Port: p.trunk(h.Link.B), Receive: h.Label, Send: h.ReverseLabel}
	}
	return nil
}

// lspHop returns a hop with the client port on both sides.
func (p *planner) lspHop(e End) LSPHop {
	n, _ := p.topo.FindPacketNode(e.Node)
	return LSPHop{Node: n.Node, RouterID: n.RouterID, Switch: n.Switch, In: Side{Port: n.ClientPort}, Out: Side{Port: n.ClientPort}}
}

func (p *planner) trunk(e End) uint32 {
	n, _ := p.topo.FindPacketNode(e.Node)
	port, _ := switchPort(n, e)
	return port
}

func switchPort(n topology.PacketNode, e End) (port uint32, ok bool) {
	for _, x := range n.Transceivers {
		if len(e.AddDrop) > 0 && x.AddDrop == e.AddDrop[0] {
			return x.SwitchPort, true
		}
	}
	return 0, false
}

// freeLabel returns the lowest label that the node of at does not yet receive.
func (p *planner) freeLabel(at LSPHop) (uint32, error) {
	taken := map[uint32]bool{at.In.Receive: true}
	for _, rec := range p.records {
		for _, h := range rec.LSP.Hops {
			if h.Node == at.Node {
				taken[h.In.Receive], taken[h.Out.Receive] = true, true
			}
		}
	}
	for label := uint32(firstLabel); label <= lastLabel; label++ {
		if !taken[label] {
			return label, nil
		}
	}
	return 0, errorf(Blocked, "%s has no free label", at.Node)
}
