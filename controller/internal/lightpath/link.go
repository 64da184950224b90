package lightpath

import (
	"slices"

	"github.com/roadmd/roadmd/internal/topology"
)

// onBorder reports whether l claims a port that the topology gives to a border link.
func (s *Service) onBorder(l topology.Link) bool {
	return s.borderAt(l.A.Node, l.A.Port) != "" || s.borderAt(l.B.Node, l.B.Port) != ""
}

// SetLinks replaces the links that new paths may take. A lightpath on a link that
// is left out stays where it is, unless a port of that link is now on another.
func (s *Service) SetLinks(links []topology.Link) {
	links = slices.DeleteFunc(slices.Clone(links), s.onBorder)
	s.update(func() {
		keep := make([]int, len(links))
		for i, l := range links {
			keep[i] = s.db.Join(l)
		}
		for link := range s.db.Links() {
			if !slices.Contains(keep, link) {
				s.db.Withhold(link)
			}
		}
		// A new port counts as free until its node has been read.
		for i := range s.nodes {
			s.nodes[i].marked = nil
			s.readNode(i)
		}
	})
}
