package mpls

import (
	"context"
	"errors"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/edge"
	"github.com/roadmd/roadmd/controller/internal/grooming"
	"github.com/roadmd/roadmd/internal/dpid"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/internal/sleep"
)

// holdOff follows each round of repairs, so that a switch that refuses flows, or
// another controller that deletes them, is not fought at full speed.
const holdOff = time.Second

// Connected takes a switch, which may have come back empty.
func (f *Fabric) Connected(c *edge.Conn) { f.connected(c.ID(), c) }

func (f *Fabric) connected(id dpid.ID, c conn) {
	f.locked(func() { f.conns[id] = c })
	f.doubt(id)
}

// Received notices when somebody else deletes a flow of an LSP.
func (f *Fabric) Received(id dpid.ID, m openflow.Message) {
	removed, ok := m.(*openflow.FlowRemoved)
	if !ok {
		return
	}
	lsp := uint32(removed.Cookie)
	f.locked(func() { ok = removed.Cookie == cookie(lsp) && f.holds(lsp) })
	if ok {
		f.doubt(id)
	}
}

func (f *Fabric) doubt(id dpid.ID) {
	f.locked(func() { f.doubted[id] = true })
	select {
	case f.wake <- struct{}{}:
	default:
	}
}

// Run adopts the LSPs that are on record, and repairs switches until ctx ends. It
// then forgets the LSPs, which the next leader may remove, and leaves their flows.
func (f *Fabric) Run(ctx context.Context, recorded func() []grooming.LSP) {
	f.adopt(recorded)
	defer f.forget()
	for {
		select {
		case <-f.wake:
			f.repairDoubted(ctx)
		case <-ctx.Done():
			return
		}
		sleep.For(ctx, holdOff)
	}
}

// adopt asks under the lock, so that it cannot revive an LSP that was just removed.
func (f *Fabric) adopt(recorded func() []grooming.LSP) {
	f.changing.Lock()
	defer f.changing.Unlock()
	older := slices.DeleteFunc(recorded(), func(p grooming.LSP) bool { return f.holds(p.ID) })
	f.locked(func() { f.lsps = append(older, f.lsps...) })
}

func (f *Fabric) forget() {
	f.changing.Lock()
	defer f.changing.Unlock()
	f.locked(func() { f.lsps = nil })
}

func (f *Fabric) repairDoubted(ctx context.Context) {
	var doubted map[dpid.ID]bool
	f.locked(func() { doubted, f.doubted = f.doubted, map[dpid.ID]bool{} })
	for id := range doubted {
		err := f.repair(ctx, id)
		if err != nil && ctx.Err() == nil {
			f.log.Warn("label-switched paths are not repaired", zap.Error(err))
		}
		// A switch that is away raises doubt by coming back.
		if refusal := new(openflow.Error); errors.As(err, &refusal) {
			f.doubt(id)
		}
	}
}

// repair states every flow of a switch afresh, which disturbs none that is there.
func (f *Fabric) repair(ctx context.Context, id dpid.ID) (errs error) {
	f.changing.Lock()
	defer f.changing.Unlock()
	for _, p := range f.lsps {
		for _, h := range p.Hops {
			if h.Switch == id {
				errs = errors.Join(errs, f.apply(ctx, h, append(labelFlows(p.ID, h), f.steer(p, h)...)...))
			}
		}
	}
	return errs
}
