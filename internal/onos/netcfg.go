// Package onos writes the network config that ONOS needs to see agents as linked
// ROADMs. It knows nothing of files, or of how to reach ONOS.
package onos

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/roadmd/roadmd/internal/dpid"
)

// maxName is the longest name that ONOS takes (BasicElementConfig), in bytes.
const maxName = 256

// A Device is one agent.
type Device struct {
	Name string
	ID   dpid.ID
	// IsLine reports whether a link may end on a port.
	IsLine func(port uint32) bool
}

// An End is a line port of the device with that name, in any letter case.
type End struct {
	Node string
	Port uint32
}

func (e End) String() string { return fmt.Sprintf("%s:%d", e.Node, e.Port) }

var linkForm = regexp.MustCompile(`^([^=]+):\s*(\d{1,9})\s*=([^=]+):\s*(\d{1,9})\s*$`)

// ParseLink reads a link written like A:1=B:2, of at most 1 KiB.
func ParseLink(text string) (a, b End, err error) {
	if len(text) > 1024 {
		return End{}, End{}, fmt.Errorf("a link of %d bytes is over the limit of 1024", len(text))
	}
	m := linkForm.FindStringSubmatch(text)
	if m == nil || strings.TrimSpace(m[1]) == "" || strings.TrimSpace(m[3]) == "" {
		return End{}, End{}, fmt.Errorf("link %q: write a node and a line port for each end, like ROADM1:2=ROADM2:1", text)
	}
	end := func(node, port string) End {
		n, _ := strconv.ParseUint(port, 10, 32) // Nine digits always fit.
		return End{strings.TrimSpace(node), uint32(n)}
	}
	return end(m[1], m[2]), end(m[3], m[4]), nil
}

// A Network is a set of devices and links. The zero value is empty.
type Network struct {
	devices []Device
	peers   map[string]string // By connect point, both ways.
}

// AddDevice adds d. If it has the name and id of an earlier one, that one stands.
func (n *Network) AddDevice(d Device) error {
	if d.ID == 0 {
		return fmt.Errorf("node %s has no datapath id", d.Name)
	}
	if len(d.Name) > maxName {
		return fmt.Errorf("the name of node %s is over ONOS's limit of %d bytes", d.ID, maxName)
	}
	for _, old := range n.devices {
		sameName, sameID := strings.EqualFold(old.Name, d.Name), old.ID == d.ID
		if sameName && sameID {
			return nil
		}
		if sameName || sameID {
			return fmt.Errorf("node %s (%s) clashes with %s (%s): each needs its own name and datapath id", d.Name, d.ID, old.Name, old.ID)
		}
	}
	n.devices = append(n.devices, d)
	return nil
}

// AddLink adds a pair of fibers. Adding it again changes nothing.
func (n *Network) AddLink(a, b End) error {
	if strings.EqualFold(a.Node, b.Node) {
		return fmt.Errorf("link %s=%s joins a node to itself", a, b)
	}
	var points [2]string
	for i, e := range []End{a, b} {
		var err error
		if points[i], err = n.connectPoint(e); err != nil {
			return fmt.Errorf("link %s=%s: %w", a, b, err)
		}
	}
	for i, e := range []End{a, b} {
		if peer, ok := n.peers[points[i]]; ok && peer != points[1-i] {
			return fmt.Errorf("link %s=%s: %s is already linked to %s", a, b, e, peer)
		}
	}
	if n.peers == nil {
		n.peers = make(map[string]string)
	}
	n.peers[points[0]], n.peers[points[1]] = points[1], points[0]
	return nil
}

// connectPoint spells a port as ONOS does.
func (n *Network) connectPoint(e End) (string, error) {
	i := slices.IndexFunc(n.devices, func(d Device) bool { return strings.EqualFold(d.Name, e.Node) })
	if i < 0 {
		return "", fmt.Errorf("no node is named %q", e.Node)
	}
	if !n.devices[i].IsLine(e.Port) {
		return "", fmt.Errorf("%s has no line port %d", e.Node, e.Port)
	}
	return fmt.Sprintf("of:%s/%d", n.devices[i].ID, e.Port), nil
}

// Config returns the body for ONOS's network/configuration route, ready for
// encoding/json. The keys are those of BasicDeviceConfig and BasicLinkConfig,
// which take no others.
func (n *Network) Config(driver string) map[string]any {
	type object = map[string]any
	devices, links := object{}, object{}
	for _, d := range n.devices {
		devices["of:"+d.ID.String()] = object{"basic": object{"name": d.Name, "type": "ROADM", "driver": driver}}
	}
	for from, to := range n.peers {
		// ONOS cannot discover an optical link again, so it must never forget one.
		links[from+"-"+to] = object{"basic": object{"type": "OPTICAL", "durable": true}}
	}
	return object{"devices": devices, "links": links}
}
