package lab

import (
	"context"
	"errors"

	"golang.org/x/sync/errgroup"
)

// A layer is parts that run side by side, each until its context is cancelled.
type layer []func(context.Context) error

// runLayers runs all layers until ctx is cancelled or a part fails. It stops the
// last layer first, so that no part sees what it stands on go away.
func runLayers(ctx context.Context, layers ...layer) error {
	if len(layers) == 0 {
		<-ctx.Done()
		return nil
	}
	ctx, stopAbove := context.WithCancel(ctx)
	defer stopAbove()
	own, stop := context.WithCancel(context.WithoutCancel(ctx))
	var parts errgroup.Group
	for _, run := range layers[0] {
		parts.Go(func() error {
			defer stopAbove()
			return run(own)
		})
	}
	err := runLayers(ctx, layers[1:]...)
	stop()
	return errors.Join(err, parts.Wait())
}
