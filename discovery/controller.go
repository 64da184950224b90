package discovery

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"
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
	// Publish is given each new Result, from the goroutine of Run. It must not
	// change it.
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
	// Log may be nil.
	Log *zap.Logger

	seed uint64 // picks the codes; zero draws one at random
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
// links. Its methods may be called from any goroutine, and only Run and Wait
// block. Send and Publish may call the others.
type Controller struct {
	cfg  Config
	rand *rand.Rand    // Run's alone
	wake chan struct{} // tells Run that something below has changed

	mu     sync.Mutex
	nodes  map[uint64]*node
	ports  map[End]*port
	links  map[End]End // receivers by sender
	cause  bool        // a port or node has come up since the last survey began
	causes int         // how often that has happened, to tell when it stops
	dirty  bool        // result may be out of date
	idle   chan struct{}
	seq    uint32
	round  *round // nil between rounds
	rounds int
	result Result
}

// NewController returns a controller that knows no nodes.
func NewController(cfg Config) *Controller {
	cfg.Method = cmp.Or(cfg.Method, Coded)
	cfg.Timeout = cmp.Or(cfg.Timeout, 2*time.Second)
	cfg.Log = cmp.Or(cfg.Log, zap.NewNop())
	c := &Controller{
		cfg:   cfg,
		rand:  rand.New(rand.NewPCG(cmp.Or(cfg.seed, rand.Uint64()), 0)), //nolint:gosec // Codes must differ, not be secret.
		wake:  make(chan struct{}, 1),
		nodes: map[uint64]*node{},
		ports: map[End]*port{},
		links: map[End]End{},
		idle:  make(chan struct{}),
	}
	close(c.idle)
	return c
}

// Run probes whenever there is cause to, until ctx ends. It returns nil.
func (c *Controller) Run(ctx context.Context) error {
	for ctx.Err() == nil {
		c.publish()
		if c.rest() {
			select {
			case <-c.wake:
			case <-ctx.Done():
			}
			continue
		}
		if c.settle(ctx) {
			c.survey(ctx)
		}
	}
	return nil
}

// rest makes the controller idle, if there is nothing left to do.
func (c *Controller) rest() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.cause || c.dirty {
		return false
	}
	if !closed(c.idle) {
		close(c.idle)
	}
	return true
}

// maxSettles keeps a flapping port from putting discovery off for ever.
const maxSettles = 20

// settle waits for arrivals to cease, and reports whether there were any.
func (c *Controller) settle(ctx context.Context) bool {
	for range maxSettles {
		c.mu.Lock()
		cause, before := c.cause, c.causes
		c.mu.Unlock()
		if !cause {
			return false
		}
		c.await(ctx, c.cfg.Settle, func() bool { return false })
		if c.holds(func() bool { return c.causes == before }) {
			break
		}
	}
	return true
}

// await waits until done holds, for at most limit. It publishes meanwhile, so
// that a link which goes down is not kept until a survey ends.
func (c *Controller) await(ctx context.Context, limit time.Duration, done func() bool) {
	timer := time.NewTimer(limit)
	defer timer.Stop()
	for c.publish(); !c.holds(done); c.publish() {
		select {
		case <-c.wake:
		case <-timer.C:
			return
		case <-ctx.Done():
			return
		}
	}
}

// holds evaluates a condition under the lock.
func (c *Controller) holds(condition func() bool) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return condition()
}

// publish passes on what has changed: peers to the agents, then the result.
func (c *Controller) publish() {
	c.mu.Lock()
	if !c.dirty {
		c.mu.Unlock()
		return
	}
	c.dirty = false
	r := Result{Links: c.sortedLinks(), Findings: c.findings(), Rounds: c.rounds}
	same := r.Rounds == c.result.Rounds && slices.Equal(r.Links, c.result.Links) && slices.Equal(r.Findings, c.result.Findings)
	c.result = r
	peers := c.untoldPeers()
	c.mu.Unlock()

	for _, l := range peers {
		c.cfg.Send(l.From.Node, Order{Kind: Peer, Port: l.From.Port, Peer: l.To})
	}
	if !same && c.cfg.Publish != nil {
		c.cfg.Publish(r)
	}
}

// Idle reports whether all that the controller was told has been dealt with
// and published.
func (c *Controller) Idle() bool {
	return c.holds(func() bool { return closed(c.idle) })
}

// Wait returns once the controller is idle, or with the error of ctx.
func (c *Controller) Wait(ctx context.Context) error {
	c.mu.Lock()
	idle := c.idle
	c.mu.Unlock()
	select {
	case <-idle:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func closed(ch chan struct{}) bool {
	select {
	case <-ch:
		return true
	default:
		return false
	}
}

func (c *Controller) signal() {
	select {
	case c.wake <- struct{}{}:
	default:
	}
}
