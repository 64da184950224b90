package cli

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

// HangUps are the SIGHUPs that ask a daemon to reload.
type HangUps <-chan os.Signal

// CatchHangUps keeps SIGHUP from ending the process, for the rest of its life. Call it
// before reading what may be reloaded: a signal that comes early is kept for Serve.
func CatchHangUps() HangUps {
	hangUps := make(chan os.Signal, 1)
	signal.Notify(hangUps, syscall.SIGHUP)
	return hangUps
}

// Serve calls reload after each signal, until ctx ends.
func (h HangUps) Serve(ctx context.Context, reload func()) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-h:
			reload()
		}
	}
}
