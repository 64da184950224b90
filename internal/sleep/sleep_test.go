package sleep

import (
	"context"
	"testing"
	"testing/synctest"
	"time"
)

func TestFor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		for _, c := range []struct {
			ask, took time.Duration
			live      bool
		}{{-time.Second, 0, true}, {time.Second, time.Second, true}, {time.Hour, 59 * time.Second, false}, {0, 0, false}} {
			start := time.Now()
			if live := For(ctx, c.ask); live != c.live || time.Since(start) != c.took {
				t.Errorf("For(%v) = %v after %v, want %v after %v", c.ask, live, time.Since(start), c.live, c.took)
			}
		}
	})
}
