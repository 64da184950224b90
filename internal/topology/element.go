package topology

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// maxDepth is how deeply XML, GML and JSON may nest.
const maxDepth = 32

var errTooDeep = fmt.Errorf("the nesting is deeper than the limit of %d", maxDepth)

// An element is a named value or list of an XML or GML file. XML attributes are
// children like any other.
type element struct {
	name, text string
	line       int
	children   []*element
}

func (e *element) add(name, text string, line int) *element {
	child := &element{name: name, text: text, line: line}
	e.children = append(e.children, child)
	return child
}

// all returns the children that have one of these names, in any letter case.
func (e *element) all(names ...string) (found []*element) {
	for _, c := range e.children {
		if slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, c.name) }) {
			found = append(found, c)
		}
	}
	return found
}

// child returns the child with the earliest of these names, or an empty element.
func (e *element) child(names ...string) *element {
	for _, name := range names {
		if found := e.all(name); len(found) > 0 {
			return found[0]
		}
	}
	return &element{}
}

func (e *element) value(names ...string) string { return strings.TrimSpace(e.child(names...).text) }

// number returns nil if there is no such child, or it is empty.
func (e *element) number(names ...string) (*float64, error) {
	c, text := e.child(names...), e.value(names...)
	if text == "" {
		return nil, nil
	}
	f, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(f) || math.IsInf(f, 0) {
		return nil, fmt.Errorf("line %d: %s %.40q is not a number like 12.5", c.line, c.name, text)
	}
	return &f, nil
}

// addVertex and addEdge read the attributes that GML and GraphML have in common.
func (g *graph) addVertex(id string, attributes *element) (err error) {
	v := vertex{id: id, label: attributes.value("label", "name")}
	if v.lat, err = attributes.number("latitude", "lat"); err != nil {
		return err
	}
	if v.lon, err = attributes.number("longitude", "lon", "long"); err != nil {
		return err
	}
	g.vertices = append(g.vertices, v)
	return nil
}

func (g *graph) addEdge(ends, attributes *element, directed bool) error {
	km, err := attributes.number("km", "length_km", "length", "distance", "dist")
	if err != nil {
		return err
	}
	g.edges = append(g.edges, edge{ends.value("source"), ends.value("target"), km, directed})
	return nil
}

func onlyGraph(parent *element) (*element, error) {
	graphs := parent.all("graph")
	if len(graphs) != 1 {
		return nil, fmt.Errorf("expected one graph, found %d", len(graphs))
	}
	return graphs[0], nil
}
