package onos

import (
	"fmt"
	"slices"

	"github.com/roadmd/roadmd/internal/agentapi"
	"github.com/roadmd/roadmd/internal/dpid"
)

// AddAgent adds the device of a running agent.
func (n *Network) AddAgent(s agentapi.Status) error {
	var id dpid.ID
	if err := id.UnmarshalText([]byte(s.DatapathID)); err != nil {
		return fmt.Errorf("node %q: %w", s.Name, err)
	}
	return n.AddDevice(Device{Name: s.Name, ID: id, IsLine: func(port uint32) bool {
		return slices.ContainsFunc(s.Ports, func(p agentapi.Port) bool { return p.Number == port && p.Type == "line" })
	}})
}

// AddDiscovered adds each pair of fibers on which the agents at both ends agree,
// and says why it left out any other port that has a neighbour.
func (n *Network) AddDiscovered(agents []agentapi.Status) (leftOut []string, err error) {
	for _, near := range agents {
		for _, fiber := range near.Neighbours {
			from := End{near.Name, fiber.Port}
			to, why := farEnd(agents, near, fiber)
			if why != "" {
				leftOut = append(leftOut, fmt.Sprintf("%v %s", from, why))
			} else if err := n.AddLink(from, to); err != nil {
				return nil, fmt.Errorf("discovered %w", err)
			}
		}
	}
	return slices.Compact(leftOut), nil
}

func farEnd(agents []agentapi.Status, near agentapi.Status, fiber agentapi.Neighbour) (to End, whyNot string) {
	if !paired(near, fiber.Port, fiber.Peer, fiber.PeerPort) {
		return to, "has no pair of fibers to one port"
	}
	if fiber.Peer == near.DatapathID {
		return to, "is looped back to its own node"
	}
	i := slices.IndexFunc(agents, func(s agentapi.Status) bool { return s.DatapathID == fiber.Peer })
	if i < 0 {
		return to, fmt.Sprintf("leads to %s, whose agent was not given", fiber.Peer)
	}
	to = End{agents[i].Name, fiber.PeerPort}
	if !paired(agents[i], fiber.PeerPort, near.DatapathID, fiber.Port) {
		return to, fmt.Sprintf("leads to %v, which does not say the same", to)
	}
	return to, ""
}

// paired reports whether both fibers of a port lead to that peer.
func paired(s agentapi.Status, port uint32, peer string, peerPort uint32) bool {
	has := func(direction string) bool {
		return slices.Contains(s.Neighbours, agentapi.Neighbour{Port: port, Direction: direction, Peer: peer, PeerPort: peerPort})
	}
	return has(agentapi.RX) && has(agentapi.TX)
}
