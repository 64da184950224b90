// Package mpls programs label-switched paths on OpenFlow 1.3 switches, and keeps
// them there. It chooses no route or label, and knows nothing of light.
package mpls

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/grooming"
	"github.com/roadmd/roadmd/internal/dpid"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/internal/topology"
)

// A conn is what a Fabric needs of an edge.Conn.
type conn interface {
	Apply(messages ...openflow.Message) error
}

// A Fabric is the switches of the packet nodes. It is a [grooming.Switches], and
// the edge.Policy of each switch. It removes flows only when told to, so those of
// an LSP that it has not heard of go on carrying traffic.
type Fabric struct {
	log     *zap.Logger
	clients map[string][]netip.Prefix // by node
	wake    chan struct{}

	// changing is held while switches are programmed, so that a repair cannot put
	// back what is being removed. It comes before mu.
	changing sync.Mutex

	mu      sync.Mutex
	lsps    []grooming.LSP // oldest first; written under both locks
	conns   map[dpid.ID]conn
	doubted map[dpid.ID]bool // switches that may have lost flows
}

// New returns a Fabric with no LSP and no switch connected.
func New(clients []topology.Client, log *zap.Logger) *Fabric {
	f := &Fabric{
		log: log, clients: map[string][]netip.Prefix{}, wake: make(chan struct{}, 1),
		conns: map[dpid.ID]conn{}, doubted: map[dpid.ID]bool{},
	}
	for _, c := range clients {
		f.clients[c.Node] = append(f.clients[c.Node], c.Prefix)
	}
	return f
}

func (f *Fabric) locked(do func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	do()
}

// Install returns nil once a barrier has confirmed p at every switch. It may be
// repeated. After an error some of p may be in place, until Remove.
func (f *Fabric) Install(ctx context.Context, p grooming.LSP) error {
	f.changing.Lock()
	defer f.changing.Unlock()
	if !f.holds(p.ID) {
		f.locked(func() { f.lsps = append(f.lsps, p) })
	}
	// No packet gets a label until every node knows what to do with it.
	for _, h := range p.Hops {
		if err := f.apply(ctx, h, labelFlows(p.ID, h)...); err != nil {
			return err
		}
	}
	for _, h := range ends(p) {
		if err := f.apply(ctx, h, f.steer(p, h)...); err != nil {
			return err
		}
	}
	return nil
}

// Remove returns nil once every switch has confirmed that nothing of p is left. A
// switch that fails does not keep the others from being cleared.
func (f *Fabric) Remove(ctx context.Context, p grooming.LSP) (errs error) {
	f.changing.Lock()
	defer f.changing.Unlock()
	f.locked(func() { f.lsps = slices.DeleteFunc(f.lsps, func(q grooming.LSP) bool { return q.ID == p.ID }) })
	// If another LSP can take the traffic, both ends move to it first.
	for _, h := range ends(p) {
		errs = errors.Join(errs, f.apply(ctx, h, f.steer(p, h)...))
	}
	for _, h := range p.Hops {
		errs = errors.Join(errs, f.apply(ctx, h, removeAll(p.ID)))
	}
	return errs
}

// holds needs either lock.
func (f *Fabric) holds(id uint32) bool {
	return slices.ContainsFunc(f.lsps, func(p grooming.LSP) bool { return p.ID == id })
}

func ends(p grooming.LSP) [2]grooming.LSPHop {
	return [2]grooming.LSPHop{p.Hops[0], p.Hops[len(p.Hops)-1]}
}

// facing returns the two ends of p, if one is at the node.
func facing(p grooming.LSP, node string) (near, far grooming.LSPHop, ok bool) {
	e := ends(p)
	if e[1].Node == node {
		return e[1], e[0], true
	}
	return e[0], e[1], e[0].Node == node
}

// steer returns the flows by which h, if it is an end of p, sends its client's
// traffic to the other end. LSPs between the same nodes would all match the same
// packets, so the oldest gets them, and that need not be p.
func (f *Fabric) steer(p grooming.LSP, h grooming.LSPHop) []openflow.Message {
	_, target, ok := facing(p, h.Node)
	if !ok {
		return nil
	}
	for _, q := range f.lsps {
		if near, far, ok := facing(q, h.Node); ok && far.Node == target.Node {
			return pushFlows(q.ID, near, f.addresses(far))
		}
	}
	return nil
}

func (f *Fabric) addresses(h grooming.LSPHop) []netip.Prefix {
	if prefixes := f.clients[h.Node]; prefixes != nil {
		return prefixes
	}
	return []netip.Prefix{netip.PrefixFrom(h.RouterID, 32)}
}

// apply returns nil once the switch of h, if it has one, has confirmed the messages.
func (f *Fabric) apply(ctx context.Context, h grooming.LSPHop, messages ...openflow.Message) error {
	if h.Switch == 0 || len(messages) == 0 {
		return nil
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	var c conn
	f.locked(func() { c = f.conns[h.Switch] })
	if c == nil {
		return fmt.Errorf("switch %v of %s is not connected", h.Switch, h.Node)
	}
	if err := c.Apply(messages...); err != nil {
		return fmt.Errorf("switch %v of %s: %w", h.Switch, h.Node, err)
	}
	return nil
}
