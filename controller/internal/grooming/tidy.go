package grooming

import (
	"context"
	"errors"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/internal/sleep"
)

// retryPause follows a removal that has failed.
const retryPause = time.Second

// Run finishes the removals that a failure or a restart has interrupted, and
// announces changes of the light, until ctx ends.
func (g *Groomer) Run(ctx context.Context) {
	var wg sync.WaitGroup
	defer wg.Wait()
	wg.Go(func() { g.keepTidy(ctx) })
	for ctx.Err() == nil {
		changed := g.cfg.Lightpaths.Changed()
		g.update(func() {})
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
}

func (g *Groomer) tidyLater() {
	select {
	case g.untidy <- struct{}{}:
	default:
	}
}

func (g *Groomer) keepTidy(ctx context.Context) {
	for said := ""; ; {
		select {
		case <-g.untidy:
		case <-ctx.Done():
			return
		}
		err := g.inTurn(ctx, func() error { return g.tidy(ctx) })
		if err == nil || ctx.Err() != nil {
			said = ""
			continue
		}
		if err.Error() != said {
			said = err.Error()
			g.cfg.Log.Warn("part of a service is left; will keep trying to remove it", zap.Error(err))
		}
		if sleep.For(ctx, retryPause) {
			g.tidyLater()
		}
	}
}

// tidy removes the services that are being released, and any light of ours that no
// record lists.
func (g *Groomer) tidy(ctx context.Context) error {
	var errs []error
	for _, rec := range g.snapshot() {
		if rec.State == lightpath.Releasing {
			errs = append(errs, g.release(ctx, rec))
		}
	}
	load := loadOf(g.snapshot())
	for _, lp := range g.cfg.Lightpaths.List() {
		if lp.Owner == owner && !load.has(lp.ID) {
			errs = append(errs, g.darken(ctx, lp.ID))
		}
	}
	return errors.Join(errs...)
}

// darken returns nil once a lightpath is gone, whoever removed it.
func (g *Groomer) darken(ctx context.Context, id string) error {
	err := g.cfg.Lightpaths.Release(ctx, owner, id)
	if e, ok := errors.AsType[*lightpath.Error](err); ok && e.Reason == lightpath.NotFound {
		return nil
	}
	return err
}
