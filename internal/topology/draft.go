package topology

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/roadmd/roadmd/internal/dpid"
	"github.com/roadmd/roadmd/internal/yamlfile"
	"github.com/roadmd/roadmd/optical"
)

const (
	maxNodes = 2000
	maxName  = 100 // bytes
	minKm    = 0.001
	maxKm    = 100_000

	// An agent's port numbers have the same limits.
	maxLinePort = 64
	maxPort     = 999

	firstAddDrop   = 101
	addDropPerLine = 32 // With the default plan, spectrum runs out before ports do.
)

// A draft is a topology as a file gives it. Every format is read into one, so
// that defaults and checks are the same for all.
type draft struct {
	Grid     string           `yaml:"grid"`
	Channels optical.PlanSpec `yaml:"channels"`
	Nodes    []Node           `yaml:"nodes"`
	Links    []draftLink      `yaml:"links"`
	Borders  []draftBorder    `yaml:"borders"`

	PacketLinks []PacketLink `yaml:"packet_links"`
	PacketNodes []PacketNode `yaml:"packet_nodes"`
	Clients     []Client     `yaml:"clients"`
}

type draftLink struct {
	A        string   `yaml:"a"`
	APort    uint32   `yaml:"a_port"`
	B        string   `yaml:"b"`
	BPort    uint32   `yaml:"b_port"`
	Km       *float64 `yaml:"km"`
	Reserved []string `yaml:"reserved"`
}

func nodeKey(i int) string { return fmt.Sprintf("nodes[%d]", i) }
func linkKey(i int) string { return fmt.Sprintf("links[%d]", i) }

// build fills in the defaults and checks the result. An error about one entry
// is a yamlfile.KeyError.
func (d draft) build() (*Topology, error) {
	t := &Topology{Nodes: d.Nodes}
	err := t.setGrid(d.Grid, d.Channels)
	if err != nil {
		return nil, err
	}
	if len(t.Nodes) == 0 {
		if t.Nodes, err = impliedNodes(d.Links); err != nil {
			return nil, err
		}
	}
	if err := checkNodeCount(len(t.Nodes)); err != nil {
		return nil, err
	}
	if err := t.identifyNodes(); err != nil {
		return nil, err
	}
	if err := t.addLinks(d.Links); err != nil {
		return nil, err
	}
	if err := t.addBorders(d.Borders); err != nil {
		return nil, err
	}
	lines, err := t.numberLinePorts()
	if err != nil {
		return nil, err
	}
	for i := range t.Nodes {
		if err := t.Nodes[i].completePorts(nodeKey(i), lines[i]); err != nil {
			return nil, err
		}
	}
	if err := t.addPacketLinks(d.PacketLinks); err != nil {
		return nil, err
	}
	if err := t.addPacketNodes(d.PacketNodes); err != nil {
		return nil, err
	}
	if err := t.addClients(d.Clients); err != nil {
		return nil, err
	}
	return t, nil
}

func checkNodeCount(n int) error {
	if n == 0 {
		return errors.New("there are no nodes and no links")
	}
	if n > maxNodes {
		return fmt.Errorf("%d nodes are more than the limit of %d", n, maxNodes)
	}
	return nil
}

// impliedNodes returns the nodes that links name: by number if all are numbers,
// else in order of appearance.
func impliedNodes(links []draftLink) ([]Node, error) {
	var nodes []Node
	spelling, numbers := map[string]string{}, map[string]uint64{}
	for i, l := range links {
		for _, name := range []string{tidy(l.A), tidy(l.B)} {
			if err := checkName(name); err != nil {
				return nil, yamlfile.Errorf(linkKey(i), "%w", err)
			}
			key := fold(name)
			if n, err := strconv.ParseUint(name, 10, 64); err == nil {
				numbers[name], key = n, strconv.FormatUint(n, 10)
			}
			if first, ok := spelling[key]; !ok {
				spelling[key] = name
				nodes = append(nodes, Node{Name: name})
			} else if first != name {
				return nil, yamlfile.Errorf(linkKey(i), "node %q was spelled %q before; use one spelling", name, first)
			}
		}
	}
	if len(numbers) == len(nodes) {
		slices.SortFunc(nodes, func(a, b Node) int { return cmp.Compare(numbers[a.Name], numbers[b.Name]) })
	}
	return nodes, nil
}

func checkName(name string) error {
	switch {
	case name == "":
		return errors.New("a node's name is missing")
	case len(name) > maxName:
		return fmt.Errorf("a node's name is longer than %d bytes", maxName)
	case name[0] == '#':
		return fmt.Errorf("name %q starts with #, which marks a comment", name)
	case strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) }):
		return fmt.Errorf("name %q holds an invisible character", name)
	}
	return nil
}

func (t *Topology) identifyNodes() error {
	names, ids := map[string]bool{}, map[dpid.ID]string{}
	for i := range t.Nodes {
		n := &t.Nodes[i]
		n.Name = tidy(n.Name)
		n.DatapathID = cmp.Or(n.DatapathID, dpid.ID(i+1))
		if err := checkName(n.Name); err != nil {
			return yamlfile.Errorf(nodeKey(i), "%w", err)
		}
		if err := n.checkPlace(); err != nil {
			return yamlfile.Errorf(nodeKey(i), "%s: %w", n.Name, err)
		}
		if names[fold(n.Name)] {
			return yamlfile.Errorf(nodeKey(i), "there is already a node named %q", n.Name)
		}
		if other, ok := ids[n.DatapathID]; ok {
			return yamlfile.Errorf(nodeKey(i), "%s and %s both have datapath id %v; give each its own datapath_id", other, n.Name, n.DatapathID)
		}
		names[fold(n.Name)], ids[n.DatapathID] = true, n.Name
	}
	return nil
}

func (t *Topology) addLinks(links []draftLink) error {
	index := map[string]int{}
	for i, n := range t.Nodes {
		index[fold(n.Name)] = i
	}
	for i, l := range links {
		for _, name := range []string{l.A, l.B} {
			if _, ok := index[fold(name)]; !ok {
				return yamlfile.Errorf(linkKey(i), "node %q is not listed under nodes", name)
			}
		}
		link := Link{A: End{index[fold(l.A)], l.APort}, B: End{index[fold(l.B)], l.BPort}}
		if link.A.Node == link.B.Node {
			return yamlfile.Errorf(linkKey(i), "the link joins %s to itself", l.A)
		}
		var err error
		if link.Km, err = t.length(link, l.Km); err != nil {
			return yamlfile.Errorf(linkKey(i), "%w", err)
		}
		if link.Reserved, err = parseChannels(l.Reserved, cmp.Or(t.Channels.Count, optical.MaxChannels)); err != nil {
			return yamlfile.Errorf(linkKey(i)+".reserved", "%w", err)
		}
		t.Links = append(t.Links, link)
	}
	return nil
}

// numberLinePorts gives each end that has no port the lowest number that its
// node has free. It returns each node's line ports.
func (t *Topology) numberLinePorts() ([][]uint32, error) {
	lines := make([][]uint32, len(t.Nodes))
	// Stated numbers go first, so that no default takes one.
	for _, stated := range []bool{true, false} {
		for i, end := range t.lineEnds() {
			if (end.Port != 0) != stated {
				continue
			}
			node := t.Nodes[end.Node]
			if !stated {
				end.Port = node.freePort(lines[end.Node])
			}
			if end.Port > maxLinePort {
				return nil, yamlfile.Errorf(t.entryKey(i), "%s would need line port %d; line ports run from 1 to %d", node.Name, end.Port, maxLinePort)
			}
			if slices.Contains(lines[end.Node], end.Port) {
				return nil, yamlfile.Errorf(t.entryKey(i), "line port %d of %s already has a link", end.Port, node.Name)
			}
			lines[end.Node] = append(lines[end.Node], end.Port)
		}
	}
	return lines, nil
}

func (n Node) freePort(lines []uint32) uint32 {
	for port := uint32(1); ; port++ {
		isAddDrop := slices.ContainsFunc(n.AddDrop, func(p AddDrop) bool { return p.Number == port })
		if port > maxLinePort || !isAddDrop && !slices.Contains(lines, port) {
			return port
		}
	}
}

// completePorts checks the add/drop ports of n, or supplies them if the file
// was silent. An empty list is not silence.
func (n *Node) completePorts(key string, lines []uint32) error {
	if n.AddDrop == nil {
		n.AddDrop = make([]AddDrop, min(addDropPerLine*max(1, len(lines)), maxPort-firstAddDrop+1))
		for i := range n.AddDrop {
			n.AddDrop[i].Number = uint32(firstAddDrop + i)
		}
		return nil
	}
	seen := map[uint32]bool{}
	for i, p := range n.AddDrop {
		key := fmt.Sprintf("%s.add_drop[%d]", key, i)
		switch {
		case p.Number < 1 || p.Number > maxPort:
			return yamlfile.Errorf(key, "the port needs a number from 1 to %d", maxPort)
		case seen[p.Number] || slices.Contains(lines, p.Number):
			return yamlfile.Errorf(key, "%s already has a port %d", n.Name, p.Number)
		case p.Reaches != nil && len(p.Reaches) == 0:
			return yamlfile.Errorf(key, "reaches is empty; leave it out for a port that reaches every line")
		}
		seen[p.Number] = true
		for _, line := range p.Reaches {
			if line < 1 || line > maxLinePort {
				return yamlfile.Errorf(key, "reaches names line port %d; line ports run from 1 to %d", line, maxLinePort)
			}
			// The line ports of a node with no links are left to discovery.
			if len(lines) > 0 && !slices.Contains(lines, line) {
				return yamlfile.Errorf(key, "reaches names line port %d, but %s has links on %v", line, n.Name, lines)
			}
		}
	}
	return nil
}
