// Package survey looks at a device without changing it: it finds the ports for a
// new config, and tests those of an existing one. It knows no vendor, no config
// file and no state file, and it has no way to send a connect or a disconnect.
package survey

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/roadmd/roadmd/tl1"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// A Target is a device and an account on it.
type Target struct {
	Address            string
	Dial               tl1.Dialer
	Device             *dialect.Device
	Username, Password string
	Timeout            time.Duration
}

var errUnreachable = errors.New("cannot reach the device")

// A visit is one login.
type visit struct {
	Target
	client *tl1.Client
	// name is what the device calls itself.
	name string
}

// visit logs in, calls look and logs out. It tries once only, so that a wrong
// password cannot lock the account.
func (t Target) visit(ctx context.Context, look func(*visit) error) error {
	logout, err := t.Device.Logout(t.Username)
	if err != nil && !errors.Is(err, dialect.ErrUnsupported) {
		return err
	}
	running, stop := context.WithCancel(ctx)
	var wg sync.WaitGroup
	defer wg.Wait()
	defer stop()

	v, first := &visit{Target: t}, make(chan error, 1)
	var reached atomic.Bool
	v.client = tl1.NewClient(tl1.Config{
		Dial: func(ctx context.Context) (net.Conn, error) {
			conn, err := t.Dial(ctx)
			reached.Store(err == nil || errors.Is(err, tl1.ErrLoginRefused))
			return conn, err
		},
		Login: v.login, Logout: logout, Timeout: t.Timeout,
		OnState: func(err error) {
			select {
			case first <- err:
			default:
			}
			if err != nil {
				stop()
			}
		},
	})
	wg.Go(func() { _ = v.client.Run(running) }) // It ends only by cancellation.
	select {
	case err = <-first:
	case <-ctx.Done():
		return ctx.Err()
	}
	switch {
	case err == nil:
		return look(v)
	case !reached.Load():
		return fmt.Errorf("%w at %s: %w", errUnreachable, t.Address, err)
	}
	return fmt.Errorf("logging in to %s: %w", t.Address, err)
}

func (v *visit) login(ctx context.Context, do tl1.DoFunc) error {
	cmd, err := v.Device.Login(v.Username, v.Password)
	if err != nil {
		return err
	}
	reply, err := do(ctx, cmd)
	if err != nil {
		return err
	}
	if v.Device.Dialect().Outcome(reply) != dialect.Done {
		return fmt.Errorf("%w for user %s (%s); check device.username, device.password and device.tid",
			tl1.ErrLoginRefused, v.Username, reply.Reason())
	}
	v.name = reply.SID
	return nil
}

// read sends a command, and takes anything short of success for an error.
func (v *visit) read(ctx context.Context, cmd tl1.Command) (tl1.Message, error) {
	reply, err := v.client.Do(ctx, cmd)
	if err == nil && v.Device.Dialect().Outcome(reply) != dialect.Done {
		err = fmt.Errorf("%v got %s", cmd, reply.Reason())
	}
	return reply, err
}

// inventory runs every listing. A row that is not understood is an error, since
// it may be the one that holds a port.
func (v *visit) inventory(ctx context.Context) (dialect.Inventory, error) {
	listings, err := v.Device.Listings()
	if err != nil {
		return nil, err
	}
	inv := dialect.Inventory{}
	for _, l := range listings {
		reply, err := v.read(ctx, l.Command)
		if err == nil {
			err = misfit(inv.Add(l, reply))
		}
		if err != nil {
			return nil, err
		}
	}
	return inv, nil
}

func misfit(unread []string) error {
	if len(unread) == 0 {
		return nil
	}
	return fmt.Errorf("rows that do not fit the dialect: %d, the first %.200q", len(unread), unread[0])
}
