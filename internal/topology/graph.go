package topology

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/roadmd/roadmd/internal/yamlfile"
)

// A graph is a network as another tool writes it: edges name vertices by id,
// and labels need be neither present nor unique.
type graph struct {
	vertices []vertex
	edges    []edge
	notes    []string
}

type vertex struct {
	id, label string
	lat, lon  *float64
}

type edge struct {
	from, to string
	km       *float64
	directed bool
}

func (g *graph) notef(format string, args ...any) {
	g.notes = append(g.notes, fmt.Sprintf(format, args...))
}

// imported makes a parser of a function that reads a graph.
func imported(read func(text []byte) (*graph, error)) parser {
	return func(path string, text []byte) (*Topology, error) {
		var t *Topology
		g, err := read(text)
		if err == nil {
			t, err = g.build()
		}
		if ke, ok := errors.AsType[*yamlfile.KeyError](err); ok {
			err = ke.Err // The key is of our own format.
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		return t, nil
	}
}

func (g *graph) build() (*Topology, error) {
	g.composeIDs()
	nodes, index, err := g.nodes()
	if err != nil {
		return nil, err
	}
	d := draft{Nodes: nodes}
	unmeasured := make([][]int, len(nodes)) // each node's neighbours over links with no length
	edges, oneWay := pairUp(g.edges)
	if len(oneWay) > 0 {
		g.notef("directed edges with no opposite are each taken as a link: %d", len(oneWay))
	}
	for _, e := range edges {
		for _, id := range []string{e.from, e.to} {
			if _, ok := index[id]; !ok {
				return nil, fmt.Errorf("the link from %q to %q: no node has the id %q", e.from, e.to, id)
			}
		}
		a, b := index[e.from], index[e.to]
		if a == b {
			g.notef("a link from %s to itself is left out", nodes[a].Name)
			continue
		}
		if e.km == nil {
			unmeasured[a], unmeasured[b] = append(unmeasured[a], b), append(unmeasured[b], a)
		}
		d.Links = append(d.Links, draftLink{A: nodes[a].Name, B: nodes[b].Name, Km: e.km})
	}
	g.placeAmongNeighbours(nodes, unmeasured)
	t, err := d.build()
	if err != nil {
		return nil, err
	}
	t.Notes = g.notes
	return t, nil
}

// composeIDs lets an id match however its accents are encoded.
func (g *graph) composeIDs() {
	for i, v := range g.vertices {
		g.vertices[i].id = norm.NFC.String(v.id)
	}
	for i, e := range g.edges {
		g.edges[i].from, g.edges[i].to = norm.NFC.String(e.from), norm.NFC.String(e.to)
	}
}

// nodes names each vertex, and returns where each id stands among them.
func (g *graph) nodes() (nodes []Node, index map[string]int, err error) {
	if err := checkNodeCount(len(g.vertices)); err != nil {
		return nil, nil, err
	}
	label := func(v vertex) string { return cmp.Or(tidy(v.label), v.id) }
	uses := map[string]int{}
	for _, v := range g.vertices {
		uses[fold(label(v))]++
	}
	index = map[string]int{}
	for i, v := range g.vertices {
		if _, repeated := index[v.id]; repeated || v.id == "" {
			return nil, nil, fmt.Errorf("node %q needs an id of its own, not %q", label(v), v.id)
		}
		n := Node{Name: label(v), Lat: v.lat, Lon: v.lon}
		if err := n.checkPlace(); err != nil {
			return nil, nil, fmt.Errorf("node %q: %w", n.Name, err)
		}
		if uses[fold(n.Name)] > 1 {
			n.Name = fmt.Sprintf("%s (%s)", n.Name, v.id)
			g.notef("the label %q is repeated, so a node is named %q", label(v), n.Name)
		}
		nodes, index[v.id] = append(nodes, n), i
	}
	return nodes, index, nil
}

// pairUp makes one edge of each two opposite directed ones, with the greater of
// their lengths. It also lists those that have no opposite.
func pairUp(edges []edge) (all, oneWay []edge) {
	waiting := map[[2]string][]int{}
	for _, e := range edges {
		ends, opposite := [2]string{e.from, e.to}, [2]string{e.to, e.from}
		if !e.directed {
			all = append(all, e)
		} else if w := waiting[opposite]; len(w) == 0 {
			waiting[ends] = append(waiting[ends], len(all))
			all = append(all, e)
		} else {
			first := &all[w[0]]
			waiting[opposite], first.directed = w[1:], false
			if first.km == nil || e.km != nil && *e.km > *first.km {
				first.km = e.km
			}
		}
	}
	return all, slices.DeleteFunc(slices.Clone(all), func(e edge) bool { return !e.directed })
}

// placeAmongNeighbours puts each node that has no place at the centre of those
// of its neighbours that have one, working outwards from the known places.
func (g *graph) placeAmongNeighbours(nodes []Node, neighbours [][]int) {
	var queue []int
	for i, n := range nodes {
		if n.Lat != nil {
			queue = append(queue, i)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, i := range neighbours[queue[0]] {
			if n := &nodes[i]; n.Lat == nil {
				n.Lat, n.Lon = centre(nodes, neighbours[i])
				g.notef("%s has no coordinates, so it is placed among its neighbours and the lengths of its links are guesses", n.Name)
				queue = append(queue, i)
			}
		}
	}
}
