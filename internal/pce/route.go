package pce

import (
	"math"
	"slices"
)

// A cost orders routes by length, then by number of links. It is an integer, so
// that routes of one length tie whatever the order of addition.
type cost int64

const (
	hop         cost = 1
	metre            = hop << 16
	unreachable cost = math.MaxInt64
)

// A route is a list of links, in order from the source.
type route []*link

func (r route) cost() (sum cost) {
	for _, l := range r {
		sum += l.cost
	}
	return sum
}

type visit struct {
	node int
	cost cost
}

// shortest returns the cheapest route over usable links and nodes that are not
// away, or nil. Of two that tie, it takes the one whose last link comes first in
// the topology, and so on backwards. It is Dijkstra's algorithm.
func (db *Database) shortest(from, to int, usable func(*link) bool) route {
	for i := range db.nodes {
		db.nodes[i].cost, db.nodes[i].via = unreachable, nil
	}
	db.nodes[from].cost = 0
	db.queue = append(db.queue[:0], visit{node: from})
	for len(db.queue) > 0 {
		v := db.queue[len(db.queue)-1]
		db.queue = db.queue[:len(db.queue)-1]
		if v.node == to {
			return db.trace(from, to)
		}
		if v.cost > db.nodes[v.node].cost {
			continue
		}
		for _, l := range db.nodes[v.node].links {
			_, far := l.from(v.node)
			n, c := &db.nodes[far.Node], v.cost+l.cost
			if c > n.cost || c == n.cost && l.index > n.via.index || n.away || !usable(l) {
				continue
			}
			if c < n.cost {
				db.enqueue(visit{far.Node, c})
			}
			n.cost, n.via = c, l
		}
	}
	return nil
}

// enqueue keeps the cheapest visit last. The frontier of a fiber network is a
// handful of nodes, too few to repay a heap.
func (db *Database) enqueue(v visit) {
	i := len(db.queue)
	for i > 0 && db.queue[i-1].cost < v.cost {
		i--
	}
	db.queue = slices.Insert(db.queue, i, v)
}

// trace follows the links that shortest chose, back from the destination.
func (db *Database) trace(from, to int) route {
	r := make(route, db.nodes[to].cost%metre)
	for i := len(r) - 1; to != from; i-- {
		r[i] = db.nodes[to].via
		_, far := r[i].from(to)
		to = far.Node
	}
	return r
}
