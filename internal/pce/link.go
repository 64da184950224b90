package pce

import (
	"slices"

	"github.com/roadmd/roadmd/internal/topology"
)

type link struct {
	topology.Link
	index    int
	barred   Set // the channels that the topology reserves
	withheld bool
}

// from returns the ends of l, that at node first.
func (l *link) from(node int) (near, far topology.End) {
	if l.A.Node == node {
		return l.A, l.B
	}
	return l.B, l.A
}

// Join puts a link between two line ports in use, and returns its index. A link
// that the database has had before keeps its index and length. Any other link at
// either port is replaced, and the ports keep their marks.
func (db *Database) Join(tl topology.Link) int {
	i := slices.IndexFunc(db.nodes[tl.A.Node].links, func(l *link) bool { return l.Joins(tl.A, tl.B) })
	var l *link
	if i >= 0 {
		l = db.nodes[tl.A.Node].links[i]
	} else {
		l = &link{Link: tl, index: len(db.links), barred: NewSet(db.plan.Len())}
		for c := 1; c <= db.plan.Len(); c++ {
			l.barred.Put(Block{c, 1}, slices.Contains(tl.Reserved, c))
		}
		db.graph.add(tl)
		db.spectrum.add()
		db.links = append(db.links, l)
		db.nodes[l.A.Node].links = append(db.nodes[l.A.Node].links, l)
		db.nodes[l.B.Node].links = append(db.nodes[l.B.Node].links, l)
	}
	db.plug(l, l.A)
	db.plug(l, l.B)
	l.withheld = false
	for c := 1; c <= db.plan.Len(); c++ {
		db.refresh(l, c)
	}
	return l.index
}

func (db *Database) plug(l *link, end topology.End) {
	n := &db.nodes[end.Node]
	if int(end.Port) >= len(n.ports) || n.ports[end.Port] == nil {
		n.add(&port{number: end.Port, marks: make([]Mark, db.plan.Len()+1), link: l})
	}
	p := n.ports[end.Port]
	p.link.withheld, p.link = true, l
}

// Withhold keeps new paths off a link until it is joined again.
func (db *Database) Withhold(link int) { db.links[link].withheld = true }

// Withheld reports whether a link is withheld, as a replaced one always is.
func (db *Database) Withheld(link int) bool { return db.links[link].withheld }

// Replaced reports whether a port of a link has been joined to another since.
func (db *Database) Replaced(link int) bool {
	l := db.links[link]
	return db.nodes[l.A.Node].ports[l.A.Port].link != l || db.nodes[l.B.Node].ports[l.B.Port].link != l
}

// Links returns how many links the database has had.
func (db *Database) Links() int { return len(db.links) }

// Link returns the ends and length of a link.
func (db *Database) Link(link int) topology.Link { return db.links[link].Link }
