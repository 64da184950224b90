package edge

import (
	"context"
	"fmt"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/internal/topology"
)

// owner marks, in the store, the lightpaths that the edge must release.
const owner = "edge"

// A light is the lightpath under a link.
type light struct {
	id   string
	ours bool // one made through the API is used, but never released

	gone         chan struct{} // closed once somebody releases it
	stopWatching func()
}

func (l *light) released() <-chan struct{} {
	if l == nil {
		return nil
	}
	return l.gone
}

// obtainLight returns once every node has confirmed a lightpath between the trunks.
func (l *link) obtainLight(ctx context.Context) error {
	for _, f := range l.flows {
		if l.conn(f.sw) == nil {
			return fmt.Errorf("dropping packets: switch %v is not connected", f.sw)
		}
	}
	a, b := l.spec.A, l.spec.B
	there := lightpath.Request{From: a.Node, FromPort: a.AddDrop, To: b.Node, ToPort: b.AddDrop, Owner: owner}
	for _, lp := range l.lightpaths.List() {
		if (runs(lp, a, b) || runs(lp, b, a)) && lp.State == lightpath.Up {
			l.use(ctx, lp.ID, lp.Owner == owner)
			return nil
		}
	}
	lp, err := l.lightpaths.Create(ctx, there)
	if err != nil {
		return fmt.Errorf("dropping packets: no lightpath: %w", err)
	}
	l.use(ctx, lp.ID, true)
	return nil
}

// inherit takes over the light that an earlier run left under the link. Any of its
// flows may be carrying traffic, so each is live until it has been stated afresh.
func (l *link) inherit(ctx context.Context) {
	a, b := l.spec.A, l.spec.B
	for _, lp := range l.lightpaths.List() {
		if !runs(lp, a, b) && !runs(lp, b, a) || lp.State == lightpath.Releasing || lp.Reason == lightpath.Misfit {
			continue
		}
		l.use(ctx, lp.ID, lp.Owner == owner)
		for _, f := range l.flows {
			l.cookie++
			l.locked(func() { l.live[l.cookie] = f })
		}
		return
	}
}

func runs(lp lightpath.Status, from, to topology.PacketEnd) bool {
	return lp.From == from.Node && lp.FromPort == from.AddDrop && lp.To == to.Node && lp.ToPort == to.AddDrop
}

func (l *link) use(ctx context.Context, id string, ours bool) {
	l.log.Info("traffic has light", zap.String("lightpath", id))
	ctx, cancel := context.WithCancel(ctx)
	gone, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(done)
		if l.lightpaths.AwaitRelease(ctx, id) == nil {
			close(gone)
		}
	}()
	l.light = &light{id: id, ours: ours, gone: gone, stopWatching: func() { cancel(); <-done }}
}

// release gives up the light. The lightpath service retries a removal that fails.
func (l *link) release(ctx context.Context) error {
	was := l.light
	l.darken()
	if !was.ours {
		return nil
	}
	l.log.Info("no flow is left; releasing", zap.String("lightpath", was.id))
	return l.lightpaths.Delete(ctx, was.id)
}

// darken forgets the light, and the flows that used it.
func (l *link) darken() {
	if l.light != nil {
		l.light.stopWatching()
	}
	l.light = nil
	l.locked(func() { clear(l.live) })
}
