package emulator

import (
	"context"
	"fmt"
	"io"

	"golang.org/x/sync/errgroup"
)

// maxFrame holds the largest frame of a TAP device.
const maxFrame = 1 << 16

// A Client is Ethernet equipment plugged into an add/drop port.
type Client struct {
	ROADM *ROADM
	Port  uint32
	// Frames gives or takes one frame a call, as the result of OpenTAP does.
	Frames io.ReadWriteCloser
}

// Carry passes each frame that a client sends to the client where its light comes
// out, and drops it if there is none. It returns nil when ctx ends. Whenever it
// returns, it has closed every client.
func Carry(ctx context.Context, clients []Client) error {
	g, ctx := errgroup.WithContext(ctx)
	for _, c := range clients {
		g.Go(func() error { return c.transmit(ctx, clients) })
	}
	<-ctx.Done()
	for _, c := range clients {
		c.Frames.Close()
	}
	return g.Wait()
}

func (c Client) transmit(ctx context.Context, clients []Client) error {
	frame := make([]byte, maxFrame)
	for {
		n, err := c.Frames.Read(frame)
		if ctx.Err() != nil {
			return nil
		}
		if err != nil {
			return fmt.Errorf("reading frames for port %d of %s: %w", c.Port, c.ROADM.Name(), err)
		}
		drop, lit := c.ROADM.Light(c.Port)
		for _, far := range clients {
			if lit && far.ROADM == drop.ROADM && far.Port == drop.Port {
				_, _ = far.Frames.Write(frame[:n]) // An interface that is down loses the frame.
			}
		}
	}
}
