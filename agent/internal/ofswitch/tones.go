package ofswitch

import (
	"context"
	"errors"
	"fmt"

	"github.com/roadmd/roadmd/discovery"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/internal/tonewire"
)

// maxOrders bounds the orders of one connection that wait for the device. It is
// several rounds of the largest node.
const maxOrders = 512

// A toneSession is discovery's agent half at work for one connection. It has a
// goroutine of its own, so that tones wait for no flow and no echo for a tone.
type toneSession struct {
	orders chan discovery.Order // Nil once cancelled.
	cancel context.CancelFunc
	done   chan struct{} // Closed once it has put its tones out.
}

// takeOrder passes on an order of discovery, and refuses any other packet.
func (c *conn) takeOrder(m *openflow.PacketOut) error {
	order, err := tonewire.ParseOrder(m)

	// One hold of the lock, so that a controller cannot be deposed in between.
	c.sw.mu.Lock()
	defer c.sw.mu.Unlock()
	switch {
	case c.role == openflow.RoleSlave:
		return openflow.ErrIsSlave
	case errors.Is(err, tonewire.ErrNotDiscovery):
		return checkPacketMessage(m)
	case err != nil:
		return err
	}
	if p, _ := c.sw.node.Port(order.Port); order.Port != 0 && !p.Line {
		return fmt.Errorf("%w: %d is not a line port", openflow.ErrBadPort, order.Port)
	}
	if c.tones.orders == nil {
		c.startTones()
	}
	select {
	case c.tones.orders <- order:
		return nil
	default:
		return fmt.Errorf("%w: %d orders of discovery are waiting already", openflow.ErrRequestDenied, maxOrders)
	}
}

// startTones begins a session, after the end of any earlier one. The caller holds
// sw.mu.
func (c *conn) startTones() {
	ctx, cancel := context.WithCancel(context.Background())
	earlier, s := c.tones, toneSession{make(chan discovery.Order, maxOrders), cancel, make(chan struct{})}
	c.tones = s
	agent := &discovery.Agent{Device: c.sw.fabric.Tones(), OnPeer: c.sw.setNeighbour, Log: c.log}
	go func() {
		defer close(s.done)
		earlier.wait()
		agent.Serve(ctx, s.orders, func(r discovery.Report) { c.send(0, tonewire.Report(r)) })
	}()
}

// stopTones drops the waiting orders, and has the tones put out. The caller holds
// sw.mu.
func (c *conn) stopTones() {
	if c.tones.orders != nil {
		c.tones.cancel()
		c.tones.orders = nil
	}
}

// endTones is stopTones for a connection that will give no more orders, and waits.
func (c *conn) endTones() {
	c.sw.mu.Lock()
	c.stopTones()
	s := c.tones
	c.sw.mu.Unlock()
	s.wait()
}

func (s toneSession) wait() {
	if s.done != nil {
		<-s.done
	}
}
