// Package pce is the path computation element. It owns the traffic-engineering
// database, routing and spectrum assignment. It has no I/O and no clock, so a
// simulator can run the code that the controller runs.
//
// The core is a [Graph] that finds routes, a [Spectrum] that knows what is free on
// them, and an [Assigner] that chooses. A [Database] adds ports, failures and
// the constraints of a [Request].
//
// Nodes and links are named by their indexes in the topology. Links that are
// added later follow on.
package pce

import (
	"fmt"
	"iter"
	"slices"

	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/optical"
)

// A Point is what a cross-connect joins, and only one can: a channel of a line
// port, or an add/drop port, whose Channel is 0.
type Point struct {
	Node    int
	Port    uint32
	Channel int
}

// A Mark is a set of reasons why a Point is not free.
type Mark uint8

// The marks. Each is set and cleared without regard to the others.
const (
	Reserved Mark = 1 << iota // one of our lightpaths holds it
	Taken                     // somebody else holds it, or the node does not offer it
	Down                      // it carries no light
	Held                      // it has been offered to another domain
)

// A Database knows which parts of a network are free. It is not safe for
// concurrent use, even by callers that only compute.
type Database struct {
	topo  *topology.Topology
	plan  optical.Plan
	nodes []node
	links []*link

	graph    *Graph
	spectrum *Spectrum // what is unmarked at both ends of each link
	assigner *Assigner
	k        int
}

type node struct {
	away    bool
	ports   []*port // by number; nil where there is none
	addDrop []*port // in the topology's order
	links   []*link
}

type port struct {
	number uint32
	marks  []Mark // by channel

	link    *link // of a line port: the latest that was joined to it
	offered Set   // of a border port: the channels that the topology does not reserve

	wavelength optical.Frequency // of an add/drop port; 0 if it is colorless
	reaches    []uint32
}

// New returns the database of a network in which everything is free.
func New(t *topology.Topology, plan optical.Plan) (*Database, error) {
	db := &Database{
		topo: t, plan: plan, nodes: make([]node, len(t.Nodes)),
		graph: NewGraph(len(t.Nodes), nil), spectrum: NewSpectrum(0, plan.Len(), Shared),
	}
	db.SetRouting(Routing{})
	for i, n := range t.Nodes {
		for _, a := range n.AddDrop {
			if err := db.checkWavelength(a.Wavelength); err != nil {
				return nil, fmt.Errorf("port %d of %s: %w", a.Number, n.Name, err)
			}
			p := &port{number: a.Number, marks: make([]Mark, 1), wavelength: a.Wavelength, reaches: a.Reaches}
			db.nodes[i].add(p)
			db.nodes[i].addDrop = append(db.nodes[i].addDrop, p)
		}
	}
	for _, l := range t.Links {
		if i := slices.IndexFunc(l.Reserved, func(c int) bool { return c > plan.Len() }); i >= 0 {
			return nil, fmt.Errorf("link %s reserves channel %d, but plan %v has only %d", t.LinkName(l), l.Reserved[i], plan, plan.Len())
		}
		db.Join(l)
	}
	for _, b := range t.Borders {
		if err := db.addBorder(b); err != nil {
			return nil, err
		}
	}
	return db, nil
}

// checkWavelength reports whether a port of this wavelength could ever be used.
func (db *Database) checkWavelength(f optical.Frequency) error {
	_, onChannel := db.plan.Find(f)
	_, onEdge := db.plan.Find(f - db.plan.Width()/2) // the centre of an even number of slots
	if f == 0 || onChannel || onEdge && db.topo.Flexible {
		return nil
	}
	if _, err := db.plan.Parse(f.Nanometres()); err != nil {
		return err // It names the nearest.
	}
	return fmt.Errorf("%v is not in plan %v", f, db.plan)
}

// SetRouting says how paths are chosen from now on.
func (db *Database) SetRouting(r Routing) {
	if !db.topo.Flexible {
		r.Modulation = Modulation{}
	} else if len(r.Modulation.Formats) == 0 {
		r.Modulation = DeepRMSA()
	}
	if r.K <= 0 {
		r.K = DefaultK
	}
	db.k, db.assigner = min(r.K, MaxK), NewAssigner(db.spectrum, r.Policy, r.Modulation)
}

func (n *node) add(p *port) {
	if missing := int(p.number) + 1 - len(n.ports); missing > 0 {
		n.ports = append(n.ports, make([]*port, missing)...)
	}
	n.ports[p.number] = p
}

// SetAway says whether a node is beyond control. No new path touches one that
// is, but nothing on it has failed.
func (db *Database) SetAway(node int, away bool) { db.nodes[node].away = away }

// Points yields every point of a node. Methods that take a Point panic on any
// other.
func (db *Database) Points(node int) iter.Seq[Point] {
	return func(yield func(Point) bool) {
		for _, p := range db.nodes[node].ports {
			if p == nil {
				continue
			}
			// A line port has no channel 0, and an add/drop port has no other.
			for c := min(1, len(p.marks)-1); c < len(p.marks); c++ {
				if !yield(Point{node, p.number, c}) {
					return
				}
			}
		}
	}
}

// Marks returns the marks that p has.
func (db *Database) Marks(p Point) Mark { return db.nodes[p.Node].ports[p.Port].marks[p.Channel] }

// Set puts the marks m on p, or takes them off.
func (db *Database) Set(p Point, m Mark, on bool) {
	port := db.nodes[p.Node].ports[p.Port]
	if on {
		port.marks[p.Channel] |= m
	} else {
		port.marks[p.Channel] &^= m
	}
	if l := port.link; l != nil {
		db.refresh(l, p.Channel)
	}
}

// ChannelMarks returns the marks that a channel has at either end of a link.
// Lightpaths are two-way, so a mark at one end counts for both. A channel that
// the topology reserves for others is always Taken.
func (db *Database) ChannelMarks(link, channel int) Mark {
	l := db.links[link]
	m := db.Marks(Point{l.A.Node, l.A.Port, channel}) | db.Marks(Point{l.B.Node, l.B.Port, channel})
	if l.barred.Has(channel) {
		m |= Taken
	}
	return m
}

func (db *Database) refresh(l *link, channel int) {
	db.spectrum.SetFree(l.index, Block{channel, 1}, db.ChannelMarks(l.index, channel) == 0)
}

// LinkAt returns the link that p is on. An add/drop or border port is on none.
func (db *Database) LinkAt(p Point) (link int, ok bool) {
	if l := db.nodes[p.Node].ports[p.Port].link; l != nil {
		return l.index, true
	}
	return 0, false
}

// Failed reports whether every channel of a link is down.
func (db *Database) Failed(link int) bool {
	for c := 1; c <= db.plan.Len(); c++ {
		if db.ChannelMarks(link, c)&Down == 0 {
			return false
		}
	}
	return true
}

// Marked returns the first point of path that has any of the marks m.
func (db *Database) Marked(path Path, m Mark) (Point, bool) {
	for _, h := range path.Hops {
		for p := range h.All() {
			if db.Marks(p)&m != 0 {
				return p, true
			}
		}
	}
	return Point{}, false
}

// serves reports whether an add/drop port can use light of a line port.
func (p *port) serves(line uint32, centre optical.Frequency) bool {
	return (p.wavelength == 0 || p.wavelength == centre) && (len(p.reaches) == 0 || slices.Contains(p.reaches, line))
}
