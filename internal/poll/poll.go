// Package poll waits for a condition that nothing announces. It is for the lab
// and for tests; the agent and the controller wait for events.
package poll

import (
	"context"
	"fmt"
	"time"
)

const interval = 2 * time.Millisecond

// Until returns nil once check does, or check's last error when ctx ends.
func Until(ctx context.Context, check func() error) error {
	tick := time.NewTicker(interval)
	defer tick.Stop()
	for {
		err := check()
		if err == nil {
			return nil
		}
		select {
		case <-tick.C:
		case <-ctx.Done():
			return fmt.Errorf("%w (%w)", err, context.Cause(ctx))
		}
	}
}
