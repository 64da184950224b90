package topology

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
)

func readXML(text []byte) (*graph, error) {
	root, err := parseXML(text)
	if err != nil {
		return nil, err
	}
	switch root.name {
	case "graphml":
		return readGraphML(root)
	case "network":
		return readSNDlibXML(root)
	}
	return nil, fmt.Errorf("XML that starts with <%.40s> is neither GraphML nor an SNDlib network", root.name)
}

// parseXML returns the root element. It expands no entity that a file declares.
func parseXML(text []byte) (*element, error) {
	d := xml.NewDecoder(bytes.NewReader(text))
	// Whatever the file declares, it is UTF-8 by now.
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	open := []*element{{}}
	var content []byte // since the last tag
	for {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		line, _ := d.InputPos()
		switch token := token.(type) {
		case xml.StartElement:
			if len(open) > maxDepth {
				return nil, fmt.Errorf("line %d: %w", line, errTooDeep)
			}
			e := open[len(open)-1].add(token.Name.Local, "", line)
			for _, a := range token.Attr {
				e.add(a.Name.Local, a.Value, line)
			}
			open, content = append(open, e), content[:0]
		case xml.CharData:
			content = append(content, token...)
		case xml.EndElement:
			open[len(open)-1].text = string(content)
			open, content = open[:len(open)-1], content[:0]
		}
	}
	if roots := open[0].children; len(roots) != 1 {
		return nil, fmt.Errorf("expected one XML root element, found %d", len(roots))
	}
	return open[0].children[0], nil
}

// maxKeys bounds the work of applying GraphML's defaults to every node and edge.
const maxKeys = 256

func readGraphML(root *element) (*graph, error) {
	top, err := onlyGraph(root)
	if err != nil {
		return nil, err
	}
	if found := top.all("hyperedge"); len(found) > 0 {
		return nil, fmt.Errorf("line %d: a hyperedge cannot be a link", found[0].line)
	}
	keys := root.all("key")
	if len(keys) > maxKeys {
		return nil, fmt.Errorf("%d keys are more than the limit of %d", len(keys), maxKeys)
	}
	g, ofNode, ofEdge := &graph{}, attributes(keys, "node"), attributes(keys, "edge")
	for _, n := range top.all("node") {
		if len(n.all("graph")) > 0 {
			return nil, fmt.Errorf("line %d: a node holds a graph; ungroup it", n.line)
		}
		if err := g.addVertex(n.value("id"), ofNode(n)); err != nil {
			return nil, err
		}
	}
	byDefault := top.value("edgedefault")
	for _, e := range top.all("edge") {
		directed := slices.Contains([]string{"true", "1", "directed"}, cmp.Or(e.value("directed"), byDefault))
		if err := g.addEdge(e, ofEdge(e), directed); err != nil {
			return nil, err
		}
	}
	return g, nil
}

// attributes returns a function that gives the data of a node or edge by name,
// as the ids of keys differ from file to file. Defaults come last.
func attributes(keys []*element, kind string) func(*element) *element {
	names, defaults := map[string]string{}, &element{}
	for _, k := range keys {
		if scope := cmp.Or(k.value("for"), "all"); scope == kind || scope == "all" {
			names[k.value("id")] = k.value("attr.name")
			if text := k.value("default"); text != "" {
				defaults.add(k.value("attr.name"), text, k.line)
			}
		}
	}
	return func(e *element) *element {
		named := &element{}
		for _, data := range e.all("data") {
			named.add(names[data.value("key")], data.text, data.line)
		}
		named.children = append(named.children, defaults.children...)
		return named
	}
}
