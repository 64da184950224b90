package topology

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
)

// gnpyDefaultLength is what GNPy assumes of a fiber that states none.
const gnpyDefaultLength = 80

type gnpyFile struct {
	Elements    []gnpyElement
	Connections []struct {
		From string `json:"from_node"`
		To   string `json:"to_node"`
	}
}

type gnpyElement struct {
	UID, Type string
	Params    struct {
		Length *float64
		Units  string `json:"length_units"`
	}
	Metadata struct {
		Location struct{ Latitude, Longitude *float64 }
	}

	next []*gnpyElement
	used bool
}

var roadmPrefix = regexp.MustCompile(`^(?i)roadm[ _]`)

// readGNPy reads a GNPy network. Each Roadm is a node, and a link is a chain of
// other elements in each direction between two.
func readGNPy(text []byte) (*graph, error) {
	var file gnpyFile
	if err := decodeJSON(text, &file); err != nil {
		return nil, err
	}
	roadms, err := file.connect()
	if err != nil {
		return nil, err
	}
	g := &graph{}
	for _, r := range roadms {
		g.vertices = append(g.vertices, r.vertex())
		for _, first := range r.next {
			if err := g.followChain(r, first); err != nil {
				return nil, err
			}
		}
	}
	// 0, 0 on every element is how GNPy's files say that they have no map.
	if !slices.ContainsFunc(g.vertices, func(v vertex) bool { return v.lat != nil && (*v.lat != 0 || *v.lon != 0) }) {
		for i := range g.vertices {
			g.vertices[i].lat, g.vertices[i].lon = nil, nil
		}
	}
	// In order of length, each of several parallel fibers meets its own opposite.
	slices.SortStableFunc(g.edges, func(a, b edge) int { return cmp.Compare(*a.km, *b.km) })
	if _, oneWay := pairUp(g.edges); len(oneWay) > 0 {
		return nil, fmt.Errorf("a fiber from %q to %q has none back; a link is a pair of fibers", oneWay[0].from, oneWay[0].to)
	}
	return g, nil
}

// connect gives each element its successors, and returns the Roadms.
func (f gnpyFile) connect() (roadms []*gnpyElement, err error) {
	if f.Elements == nil {
		return nil, errors.New(`there is no "elements" list at the top; convert GNPy's YANG form to its plain JSON`)
	}
	byUID := map[string]*gnpyElement{}
	for _, e := range f.Elements {
		if byUID[e.UID] != nil {
			return nil, fmt.Errorf("two elements have the uid %q", e.UID)
		}
		byUID[e.UID] = &e
		if e.Type == "Roadm" {
			roadms = append(roadms, &e)
		}
	}
	if len(roadms) == 0 {
		return nil, errors.New(`this GNPy network has no ROADM: no element has the type "Roadm"`)
	}
	for _, c := range f.Connections {
		for _, uid := range []string{c.From, c.To} {
			if byUID[uid] == nil {
				return nil, fmt.Errorf("the connection from %q to %q: no element has the uid %q", c.From, c.To, uid)
			}
		}
		byUID[c.From].next = append(byUID[c.From].next, byUID[c.To])
	}
	return roadms, nil
}

// vertex drops a place that is not on earth, as lengths do not depend on it.
func (e *gnpyElement) vertex() vertex {
	v := vertex{id: e.UID, label: roadmPrefix.ReplaceAllString(e.UID, "")}
	if at := e.Metadata.Location; at.Latitude != nil && at.Longitude != nil && onEarth(*at.Latitude, *at.Longitude) {
		v.lat, v.lon = at.Latitude, at.Longitude
	}
	return v
}

// followChain adds the edge that leaves roadm by e, if it reaches another.
func (g *graph) followChain(roadm, e *gnpyElement) error {
	total := 0.0
	for ; e.Type != "Roadm"; e = e.next[0] {
		switch {
		case e.Type == "Transceiver":
			return nil
		case e.used || len(e.next) > 1:
			return fmt.Errorf("the line branches or loops at %q; only a Roadm may have several inputs or outputs", e.UID)
		case len(e.next) == 0:
			g.notef("the line from %q ends at %q, and is left out", roadm.UID, e.UID)
			return nil
		}
		km, err := e.km()
		if err != nil {
			return fmt.Errorf("element %q: %w", e.UID, err)
		}
		total, e.used = total+km, true
	}
	g.edges = append(g.edges, edge{roadm.UID, e.UID, new(max(math.Round(total*1000)/1000, minKm)), true})
	return nil
}

func (e *gnpyElement) km() (float64, error) {
	switch e.Type {
	case "Edfa", "Multiband_amplifier", "Fused":
		return 0, nil
	case "Fiber", "RamanFiber":
	default:
		return 0, fmt.Errorf("type %q is not a fiber, an amplifier or a fused joint", e.Type)
	}
	length := *cmp.Or(e.Params.Length, new(float64(gnpyDefaultLength)))
	if length < 0 {
		return 0, fmt.Errorf("length %v is negative", length)
	}
	switch e.Params.Units {
	case "", "km":
		return length, nil
	case "m":
		return length / 1000, nil
	}
	return 0, fmt.Errorf("length_units %q is neither km nor m", e.Params.Units)
}
