package pcep

import (
	"fmt"
	"net/netip"
)

const (
	hopIPv4       = 1
	hopLabel      = 3
	hopUnnumbered = 4

	labelMPLS        = 1
	labelGeneralized = 2
	// flexiGrid starts a label: grid 3, with a spacing of 6.25 GHz (RFC 7699 section 4).
	flexiGrid = 3<<5 | 5<<1
)

// An ERO is an explicit route (RFC 5440 section 7.9).
type ERO []Hop

// A Hop is a subobject of an ERO. A label belongs to the link that leaves the hop
// before it.
type Hop interface {
	fmt.Stringer
	subobject() (kind uint8, body []byte)
}

// A Router is a strict hop to one IPv4 address (RFC 3209 section 4.3.3).
type Router struct{ ID netip.Addr }

func (h Router) String() string { return h.ID.String() }

func (h Router) subobject() (uint8, []byte) { return hopIPv4, append(words(ipv4(h.ID)), 32, 0) }

// An Interface is an unnumbered port of a router (RFC 3477 section 4).
type Interface struct {
	Router netip.Addr
	Port   uint32
}

func (h Interface) String() string { return fmt.Sprintf("%v:%d", h.Router, h.Port) }

func (h Interface) subobject() (uint8, []byte) {
	return hopUnnumbered, append([]byte{0, 0}, words(ipv4(h.Router), h.Port)...)
}

// A Label is an MPLS label (RFC 3473 section 5.1.1).
type Label uint32

func (h Label) String() string { return fmt.Sprintf("(label %d)", uint32(h)) }

func (h Label) subobject() (uint8, []byte) {
	return hopLabel, be.AppendUint32([]byte{0, labelMPLS}, uint32(h))
}

// A Slot is centred on 193.1 THz + N × 6.25 GHz, and M × 12.5 GHz wide (RFC 7699).
type Slot struct {
	N int16
	M uint16
}

func (h Slot) String() string { return fmt.Sprintf("(n=%d m=%d)", h.N, h.M) }

func (h Slot) subobject() (uint8, []byte) {
	return hopLabel, append([]byte{0, labelGeneralized}, words(flexiGrid<<24|uint32(uint16(h.N)), uint32(h.M)<<16)...)
}

// otherHop is one that is kept as it came.
type otherHop struct {
	kind uint8
	body string
}

func (h otherHop) String() string { return fmt.Sprintf("(subobject %d)", h.kind) }

func (h otherHop) subobject() (uint8, []byte) { return h.kind, []byte(h.body) }

func (o ERO) encode() (header, []byte) {
	var b []byte
	for _, h := range o {
		kind, body := h.subobject()
		b = append(append(b, kind, byte(2+len(body))), body...)
	}
	return header{classERO, 1, false}, b
}

// decodeERO is given a multiple of 4 bytes.
func decodeERO(b []byte) (Object, error) {
	var route ERO
	for len(b) > 0 {
		n := int(b[1])
		if n == 0 || n%4 != 0 || n > len(b) {
			return nil, fmt.Errorf("a subobject of length %d, with %d bytes left", n, len(b))
		}
		route, b = append(route, decodeHop(b[0], b[2:n])), b[n:]
	}
	return route, nil
}

func decodeHop(kind uint8, b []byte) Hop {
	switch {
	case kind == hopIPv4 && len(b) == 6 && b[4] == 32:
		return Router{address(b)}
	case kind == hopUnnumbered && len(b) == 10:
		return Interface{address(b[2:]), be.Uint32(b[6:])}
	case kind == hopLabel && len(b) == 6 && b[0] == 0 && b[1] == labelMPLS:
		return Label(be.Uint32(b[2:]))
	case kind == hopLabel && len(b) == 10 && b[0] == 0 && b[1] == labelGeneralized && b[2] == flexiGrid:
		return Slot{int16(be.Uint16(b[4:])), be.Uint16(b[6:])}
	}
	return otherHop{kind, string(b)}
}

// A Path is a route through two layers.
type Path struct {
	// Client is the route among packet nodes.
	Client    ERO
	Bandwidth Bandwidth
	// Servers are the routes of the lightpaths under it.
	Servers []ERO
}

// Objects returns p as the end of a reply or a report.
func (p Path) Objects() []Object {
	objects := []Object{p.Client, p.Bandwidth}
	for _, route := range p.Servers {
		objects = append(objects, route, flexiGridLayer())
	}
	return objects
}

// FindPath undoes Path.Objects. Of several client-layer routes it takes the first.
func FindPath(objects []Object) (p Path) {
	for _, group := range Split[ERO](objects) {
		route, _ := Find[ERO](group)
		if _, server := Find[ServerIndication](group); server {
			p.Servers = append(p.Servers, route)
		} else if p.Client == nil {
			p.Client = route
			p.Bandwidth, _ = Find[Bandwidth](group)
		}
	}
	return p
}
