package fabric

import (
	"context"
	"time"
)

// takeTurn waits until the caller has the device and the table to itself.
func (f *Fabric) takeTurn(ctx context.Context) error {
	if err := f.joinQueue(ctx); err != nil {
		return err
	}
	err := f.await(ctx, f.flight.empty)
	if err != nil {
		f.endTurn()
	}
	return err
}

func (f *Fabric) endTurn() { f.turn <- struct{}{} }

// takeLastTurn is takeTurn for a shutdown. It waits even for a device that is
// unreachable, since a change that is half made may yet be finished.
func (f *Fabric) takeLastTurn() bool {
	late := time.After(shutdownGrace)
	select {
	case <-f.turn:
	case <-late:
		return false
	}
	for !f.flight.empty() {
		select {
		case <-f.flight.moved:
		case <-late:
			return false
		}
	}
	return true
}

// joinQueue waits for the turn, first come first served, unless the device is or
// becomes unreachable. Jobs that earlier holders began may still be in flight.
func (f *Fabric) joinQueue(ctx context.Context) error { return f.receive(ctx, f.turn) }

// await is for the holder of the turn. It waits until the flight meets a condition.
func (f *Fabric) await(ctx context.Context, met func() bool) error {
	for !met() {
		if err := f.receive(ctx, f.flight.moved); err != nil {
			return err
		}
	}
	return nil
}

// receive waits for ready, for as long as there is a device to wait for.
func (f *Fabric) receive(ctx context.Context, ready <-chan struct{}) error {
	for ctx.Err() == nil {
		c, changed := f.health.get()
		if c.login != nil {
			return f.unreachable(c.login)
		}
		select {
		case <-ready:
			return nil
		case <-changed:
		case <-ctx.Done():
		case <-f.stopped:
			return f.unreachable(context.Canceled)
		}
	}
	return ctx.Err()
}
