package discovery

import (
	"context"
	"fmt"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/optical"
)

// A Method is a way of sharing wavelengths among the ports to be probed.
type Method string

// The methods.
const (
	Sequential Method = "sequential"
	Parallel   Method = "parallel"
	Coded      Method = "coded"
)

// ParseMethod returns the method of that name. No name means Coded.
func ParseMethod(name string) (Method, error) {
	if name == "" {
		return Coded, nil
	}
	if m := Method(name); slices.Contains([]Method{Sequential, Parallel, Coded}, m) {
		return m, nil
	}
	return "", fmt.Errorf("unknown discovery method %q; want sequential, parallel or coded", name)
}

// Config is what a Controller is made from. Only Send is required.
type Config struct {
	// Method is Coded unless set.
	Method Method
	// Send passes an order to a node's agent, in sequence. Orders for a node
	// that has gone may be dropped.
	Send func(node uint64, o Order)
	// Publish is given each new Result, from the goroutine of Run.
	Publish func(Result)
	// Planned are the links that should exist, one for each direction. If
	// there are any, every difference is a Finding.
	Planned []Link
	// Timeout is how long a lit tone may take to be heard: 2 s unless set.
	// Only a round in which a tone is missing lasts that long.
	Timeout time.Duration
	// Settle is how long the network must be quiet before probing starts, so
	// that nodes which arrive together are probed together.
	Settle time.Duration
	// Seed picks the codes. Zero draws one at random.
	Seed uint64
	Log  *zap.Logger
}

// A FindingKind names a fault in the wiring.
type FindingKind string

// The findings.
const (
	Dark      FindingKind = "dark"      // the port's tones arrive nowhere, and none arrive at it
	Loopback  FindingKind = "loopback"  // a fiber returns to the node that it left
	OneWay    FindingKind = "one-way"   // a fiber has none running back
	Crossed   FindingKind = "crossed"   // a port sends to one port and receives from another
	Untested  FindingKind = "untested"  // no tone could be sent, or none be told apart
	Missing   FindingKind = "missing"   // planned, but not found
	Unplanned FindingKind = "unplanned" // found, but not planned
)

// A Finding is something about a port that an operator should look at.
type Finding struct {
	Kind FindingKind `json:"kind"`
	Port End         `json:"port"`
	// Text says it in a sentence, with the names of the nodes.
	Text string `json:"text"`
}

// A Result is what is known of the wiring.
type Result struct {
	// Links has an entry for each direction, sorted.
	Links    []Link
	Findings []Finding
	// Rounds counts the rounds of tones since the controller started.
	Rounds int
}

// A Controller is the half of the protocol that plans tones and works out
// links. Its methods may be called from any goroutine, and only Run and Wait block.
type Controller struct{ cfg Config }

// NewController returns a controller that knows no nodes.
func NewController(cfg Config) *Controller { return &Controller{cfg} }

// Run probes whenever there is cause to, until ctx ends. It returns nil.
func (c *Controller) Run(ctx context.Context) error { <-ctx.Done(); return nil }

// NodeUp says that a node has connected, and which of its line ports are up.
func (c *Controller) NodeUp(node uint64, name string, up []uint32) {}

// NodeDown says that a node's connection is lost. Its links stay.
func (c *Controller) NodeDown(node uint64) {}

// PortUp says that a line port has come up.
func (c *Controller) PortUp(e End) {}

// PortDown says that a line port has gone down, which removes its links.
func (c *Controller) PortDown(e End) {}

// InUse replaces the spectrum that is in service at a port, in either direction.
func (c *Controller) InUse(e End, used []optical.Slice) {}

// Report takes a report from a node's agent.
func (c *Controller) Report(node uint64, r Report) {}

// Result returns what was last published.
func (c *Controller) Result() Result { return Result{} }

// Idle reports whether all that the controller was told has been dealt with and published.
func (c *Controller) Idle() bool { return true }

// Wait returns once the controller is idle, or with the error of ctx.
func (c *Controller) Wait(ctx context.Context) error { return ctx.Err() }
