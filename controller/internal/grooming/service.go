package grooming

import (
	"context"
	"net/netip"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/internal/dpid"
)

// Services is what a northbound protocol needs of a Groomer. Every error is a
// *lightpath.Error.
type Services interface {
	// Compute returns the service that Create would make, and commits nothing.
	Compute(r Request) (Service, error)
	// Create returns once the light and the switches are confirmed.
	Create(ctx context.Context, r Request) (Service, error)
	// Delete takes the name of a service.
	Delete(ctx context.Context, name string) error
	// List returns every service, oldest first.
	List() []Service
	// Changed returns a channel that is closed at the next change. Take it before
	// calling List. It may close for nothing.
	Changed() <-chan struct{}
}

// The reasons that grooming adds to those of package lightpath.
const (
	Blocked      lightpath.Reason = "blocked"       // neither layer has room
	NameTaken    lightpath.Reason = "name_taken"    // another service has that name
	SwitchFailed lightpath.Reason = "switch_failed" // a packet switch did not confirm a change
)

// A Request asks for a two-way packet service.
type Request struct {
	Name string  `json:"name"` // made up if empty
	From string  `json:"from"` // the name or router id of a packet node
	To   string  `json:"to"`
	Gbps float64 `json:"gbps"`

	Owner string `json:"-"` // the part of the controller that asks
}

// A Service is bandwidth between two packet nodes, as the API shows it.
type Service struct {
	// ID is from 1 to MaxID, and lasts as long as the service. It is 0 in a plan.
	ID     uint32          `json:"id"`
	Name   string          `json:"name"`
	From   string          `json:"from"`
	To     string          `json:"to"`
	Gbps   float64         `json:"gbps"`
	State  lightpath.State `json:"state"`
	Detail string          `json:"detail,omitempty"` // why it is not up
	Hops   []Hop           `json:"hops"`             // the client-layer route
	Owner  string          `json:"-"`
}

// MaxID is the highest id of a service, which fits a PLSP-ID (RFC 8231, 7.3).
const MaxID = 1<<20 - 2

// A Hop is a service's use of one virtual link, whose A faces the service's From.
type Hop struct {
	Link VirtualLink `json:"link"`
	// Label is on packets from A to B, and ReverseLabel on those from B to A. Each is
	// unique at the node that receives it.
	Label        uint32 `json:"label"`
	ReverseLabel uint32 `json:"reverse_label"`
}

// A VirtualLink joins two packet nodes over a lightpath.
type VirtualLink struct {
	Lightpath string          `json:"lightpath"` // its id; empty if only planned
	A         End             `json:"a"`
	B         End             `json:"b"`
	State     lightpath.State `json:"state"`
	Metric    int             `json:"metric"`
	Gbps      float64         `json:"gbps"`
	FreeGbps  float64         `json:"free_gbps"`

	// The server-layer route.
	Route      []string `json:"route"`   // ROADMs, from A to B
	Channel    int      `json:"channel"` // the first slot
	Slots      int      `json:"slots"`
	Modulation string   `json:"modulation"`
	Km         float64  `json:"km"`
}

// An End is where a virtual link meets a packet node.
type End struct {
	Node     string     `json:"node"`
	RouterID netip.Addr `json:"router_id"`
	// AddDrop has the port of each transceiver. The lightpath ends at the first.
	AddDrop []uint32 `json:"add_drop"`
}

// Switches programs packet switches. A Groomer makes one call at a time, and none
// for an LSP that has no switch.
type Switches interface {
	// Install returns nil once every switch has confirmed. Remove follows an error.
	Install(ctx context.Context, p LSP) error
	// Remove returns nil once nothing of p is left, even if nothing was there. It is
	// repeated until it does.
	Remove(ctx context.Context, p LSP) error
}

// An LSP is the two-way label-switched path of a service.
type LSP struct {
	ID   uint32 // that of the service
	Name string
	Gbps float64
	Hops []LSPHop // one for each packet node, from the service's From
}

// An LSPHop is what one packet node does for an LSP. In faces the service's From.
type LSPHop struct {
	Node     string
	RouterID netip.Addr
	Switch   dpid.ID // 0 if the node has none to program
	In, Out  Side
}

// A Side is a port of a switch, with the labels of the packets that it receives
// and sends. Both are 0 on a client port.
type Side struct {
	Port          uint32
	Receive, Send uint32
}
