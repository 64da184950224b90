package ofswitch

import (
	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/discovery"
	"github.com/roadmd/roadmd/optical"
)

// setNeighbour records the far end of both fibers of a line port, or with a zero
// peer that it has none.
func (s *Switch) setNeighbour(port uint32, peer discovery.End) {
	s.view(func(st *fabric.State) {
		// The order may have crossed the news that the port is down.
		if peer == (discovery.End{}) || isDown(st, port) {
			delete(s.neighbours, port)
		} else {
			s.neighbours[port] = peer
		}
		for _, t := range s.tables {
			s.announcePorts(t, t.refresh(st, port))
		}
	})
	s.publishNeighbours()
}

// forgetNeighbours forgets those of ports that are down, since a fiber may come
// back to another place. The caller is a watcher, and holds s.mu.
func (s *Switch) forgetNeighbours(st *fabric.State, ports []uint32) {
	known := len(s.neighbours)
	for _, port := range ports {
		if isDown(st, port) {
			delete(s.neighbours, port)
		}
	}
	if len(s.neighbours) < known {
		go s.publishNeighbours() // A watcher must not call the fabric.
	}
}

func isDown(st *fabric.State, port uint32) bool {
	return st.Dark(port, optical.WholeBand()) || st.Locked(port, optical.WholeBand())
}

// publishNeighbours gives the fabric, and so status and SNMP, what is known now.
func (s *Switch) publishNeighbours() {
	s.publishing.Lock()
	defer s.publishing.Unlock()
	var all []fabric.Neighbour
	s.mu.Lock()
	for port, peer := range s.neighbours {
		for _, out := range []bool{false, true} {
			all = append(all, fabric.Neighbour{Port: port, Out: out, Peer: peer.Node, PeerPort: peer.Port})
		}
	}
	s.mu.Unlock()
	s.fabric.SetNeighbours(all)
}
