package topology

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
)

var errPixels = errors.New("the coordinates are pixels, not degrees, and SNDlib gives no lengths; list the links with their km in CSV or YAML")

func readSNDlibXML(root *element) (*graph, error) {
	structure := root.child("networkStructure")
	if structure.name == "" {
		return nil, errors.New("<network> has no <networkStructure>, so this is not an SNDlib network")
	}
	if structure.child("nodes").value("coordinatesType") == "pixel" {
		return nil, errPixels
	}
	g := &graph{}
	for _, n := range structure.child("nodes").all("node") {
		if err := g.addSNDlibNode(n.value("id"), n.child("coordinates")); err != nil {
			return nil, err
		}
	}
	for _, l := range structure.child("links").all("link") {
		g.edges = append(g.edges, edge{from: l.value("source"), to: l.value("target")})
	}
	return g, nil
}

func (g *graph) addSNDlibNode(id string, coordinates *element) (err error) {
	v := vertex{id: id}
	if v.lon, err = coordinates.number("x"); err != nil {
		return err
	}
	if v.lat, err = coordinates.number("y"); err != nil {
		return err
	}
	if v.lat != nil && v.lon != nil && !onEarth(*v.lat, *v.lon) {
		return fmt.Errorf("node %q is at %v, %v: %w", id, *v.lon, *v.lat, errPixels)
	}
	g.vertices = append(g.vertices, v)
	return nil
}

var (
	sndlibSection = regexp.MustCompile(`^([A-Z_]+)\s*\($`)
	sndlibNode    = regexp.MustCompile(`^([^\s()]+)(?:\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\))?$`)
	sndlibLink    = regexp.MustCompile(`^[^\s()]+\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\)[^()]*(?:\([^()]*\))?$`)
)

// readSNDlib reads SNDlib's native format: sections in brackets, with a node or
// link on each line. It skips capacities, costs, demands and paths.
func readSNDlib(text []byte) (*graph, error) {
	g, section, depth := &graph{}, "", 0
	for i, line := range strings.Split(string(text), "\n") {
		line, _, _ = strings.Cut(line, "#")
		line = strings.TrimSpace(line)
		outer := depth
		depth += strings.Count(line, "(") - strings.Count(line, ")")
		var err error
		switch {
		case line == "", outer == 0 && strings.HasPrefix(line, "?SNDlib"), outer == 1 && line == ")":
		case outer == 0:
			m := sndlibSection.FindStringSubmatch(line)
			if m == nil {
				return nil, fmt.Errorf(`line %d: expected a section such as "NODES (", found %.40q`, i+1, line)
			}
			section = m[1]
		case depth > maxDepth:
			err = fmt.Errorf("line %d: %w", i+1, errTooDeep)
		case section == "NODES" || section == "LINKS":
			err = g.addSNDlibLine(section, line, i+1)
		}
		if err != nil {
			return nil, err
		}
	}
	if depth != 0 {
		return nil, fmt.Errorf("the brackets of %.40s do not match; is the file cut short?", section)
	}
	return g, nil
}

func (g *graph) addSNDlibLine(section, text string, line int) error {
	if section == "LINKS" {
		m := sndlibLink.FindStringSubmatch(text)
		if m == nil {
			return fmt.Errorf(`line %d: expected a link like "L1 ( A B ) ...", found %.40q`, line, text)
		}
		g.edges = append(g.edges, edge{from: m[1], to: m[2]})
		return nil
	}
	m := sndlibNode.FindStringSubmatch(text)
	if m == nil {
		return fmt.Errorf(`line %d: expected a node like "A ( longitude latitude )", found %.40q`, line, text)
	}
	coordinates := &element{}
	coordinates.add("x", m[2], line)
	coordinates.add("y", m[3], line)
	return g.addSNDlibNode(m[1], coordinates)
}
