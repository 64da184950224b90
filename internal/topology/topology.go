// Package topology owns the description of a network: its nodes, their
// add/drop ports, the links between them, and the files that hold all this. It
// knows nothing of what is lit or broken, and no protocol or vendor.
package topology

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/roadmd/roadmd/internal/dpid"
	"github.com/roadmd/roadmd/optical"
)

// A Topology is a checked network with every default filled in, so that a
// controller and a lab built from the same file agree on every number.
type Topology struct {
	Name     string
	Channels optical.PlanSpec
	// Flexible says that Channels are slots of 12.5 GHz, and that a lightpath
	// takes as many neighbouring ones as it needs.
	Flexible bool
	Nodes    []Node
	Links    []Link
	Borders  []Border

	PacketLinks []PacketLink
	PacketNodes []PacketNode
	Clients     []Client

	// Notes tell what had to be assumed in reading another tool's file.
	Notes []string
}

// A Node is one ROADM.
type Node struct {
	Name       string    `yaml:"name"`
	DatapathID dpid.ID   `yaml:"datapath_id"`
	AddDrop    []AddDrop `yaml:"add_drop"`

	// A node may have a place: in degrees north and east, or else on a drawing
	// whose y grows downwards. Each pair is set or nil together.
	Lat *float64 `yaml:"lat"`
	Lon *float64 `yaml:"lon"`
	X   *float64 `yaml:"x"`
	Y   *float64 `yaml:"y"`
}

// An AddDrop is a port where lightpaths start and end.
type AddDrop struct {
	Number uint32 `yaml:"number"`
	Name   string `yaml:"name"`
	// Wavelength is zero on a colorless port.
	Wavelength optical.Frequency `yaml:"wavelength"`
	// Reaches lists line ports. It is empty on a directionless port.
	Reaches []uint32 `yaml:"reaches"`
}

// A Link is a pair of fibers, one for each direction.
type Link struct {
	A, B End
	Km   float64
	// Reserved lists, in order, the channels that no lightpath may take. Those of
	// a named plan may lie beyond its end, which this package does not know.
	Reserved []int
}

// An End is a line port. Node is an index into Topology.Nodes.
type End struct {
	Node int
	Port uint32
}

// Find returns the index of the node with this name, in any letter case.
func (t *Topology) Find(name string) (int, bool) {
	name = fold(name)
	for i, n := range t.Nodes {
		if fold(n.Name) == name {
			return i, true
		}
	}
	return 0, false
}

// FindDatapath returns the index of the node with this datapath id.
func (t *Topology) FindDatapath(id dpid.ID) (int, bool) {
	i := slices.IndexFunc(t.Nodes, func(n Node) bool { return n.DatapathID == id })
	return i, i >= 0
}

// LinkName names a link for people: "ROADM2-ROADM3".
func (t *Topology) LinkName(l Link) string {
	return fmt.Sprintf("%s-%s", t.Nodes[l.A.Node].Name, t.Nodes[l.B.Node].Name)
}

// tidy removes the differences between two names that nobody can see.
func tidy(name string) string { return norm.NFC.String(strings.Join(strings.Fields(name), " ")) }

func fold(name string) string { return strings.ToLower(tidy(name)) }
