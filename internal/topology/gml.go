package topology

import (
	"fmt"
	"html"
	"regexp"
	"strings"
)

// readGML reads the Graph Modelling Language, as the Topology Zoo writes it.
func readGML(text []byte) (*graph, error) {
	root, err := parseGML(string(text))
	if err != nil {
		return nil, err
	}
	top, err := onlyGraph(root)
	if err != nil {
		return nil, err
	}
	g, directed := &graph{}, top.value("directed") == "1"
	for _, n := range top.all("node") {
		if err := g.addVertex(n.value("id"), n); err != nil {
			return nil, err
		}
	}
	for _, e := range top.all("edge") {
		if err := g.addEdge(e, e, directed); err != nil {
			return nil, err
		}
	}
	return g, nil
}

var (
	// Every character is in some token. A quote is alone only if it is not closed.
	gmlToken = regexp.MustCompile(`^(?:\s+|#.*|"[^"]*"|["\[\]]|[^\s"\[\]]+)`)
	gmlKey   = regexp.MustCompile(`^[\pL_][\pL\d_]*$`)
)

// parseGML reads keys, each followed by a value or by a list in brackets.
func parseGML(text string) (*element, error) {
	open := []*element{{}}
	var key *element // which awaits its value
	for line := 1; text != ""; {
		token := gmlToken.FindString(text)
		switch {
		case strings.TrimSpace(token) == "", token[0] == '#':
		case token == `"`:
			return nil, fmt.Errorf("line %d: a quote is not closed", line)
		case key == nil && token == "]" && len(open) > 1:
			open = open[:len(open)-1]
		case key == nil && gmlKey.MatchString(token):
			key = open[len(open)-1].add(token, "", line)
		case key == nil:
			return nil, fmt.Errorf("line %d: expected a GML key, found %.40q", line, token)
		case token == "]":
			return nil, fmt.Errorf("line %d: %.40s has no value", key.line, key.name)
		case token == "[" && len(open) > maxDepth:
			return nil, fmt.Errorf("line %d: %w", line, errTooDeep)
		case token == "[":
			open, key = append(open, key), nil
		default:
			key.text, key = html.UnescapeString(strings.Trim(token, `"`)), nil
		}
		text, line = text[len(token):], line+strings.Count(token, "\n")
	}
	if last := open[len(open)-1]; len(open) > 1 {
		return nil, fmt.Errorf("line %d: the [ of %.40s is not closed; is the file cut short?", last.line, last.name)
	}
	if key != nil {
		return nil, fmt.Errorf("line %d: %.40s has no value", key.line, key.name)
	}
	return open[0], nil
}
