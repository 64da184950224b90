package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// loginFlags say which device to log in to. None takes a password, which would
// show in the list of processes and in the shell's history.
type loginFlags struct {
	config string
	device agent.DeviceConfig
}

func (f *loginFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVarP(&f.config, "config", "c", "", "an agent's config `file`, to log in as that agent does")
	flags.StringVar(&f.device.Address, "device", "", "the device's `HOST:PORT`")
	flags.StringVar(&f.device.Transport, "transport", "telnet", "the `kind` of connection: ssh, telnet or tcp")
	flags.StringVar(&f.device.SSH.HostKey, "host-key", "", "the device's SSH host `key`, as in device.ssh.host_key")
	flags.StringVar(&f.device.Dialect, "dialect", "", "a built-in `name` or a file, for logging in and out")
	flags.StringVar(&f.device.TID, "tid", "", "the node's `TID`")
	flags.StringVar(&f.device.Username, "username", "", "the `account` to log in as")
	flags.StringVar(&f.device.PasswordFile, "password-file", "", "a `file` that holds the password (default: $"+cli.PasswordVariable+", or ask)")
	flags.DurationVar(&f.device.CommandTimeout, "timeout", 30*time.Second, "how long to wait for a response")
	for _, name := range []string{"device", "transport", "host-key", "dialect", "tid", "username", "password-file", "timeout"} {
		cmd.MarkFlagsMutuallyExclusive("config", name)
	}
	cmd.MarkFlagsOneRequired("config", "device")
	cmd.MarkFlagsRequiredTogether("device", "dialect")
}

// A login is all that it takes to log in to one device.
type login struct {
	agent.DeviceConfig
	dial   tl1.Dialer
	device *dialect.Device
}

func (f *loginFlags) resolve(cmd *cobra.Command) (l login, err error) {
	l.DeviceConfig = f.device
	if f.config != "" {
		cfg, err := agent.LoadConfig(f.config)
		if err != nil {
			return l, err
		}
		l.DeviceConfig = cfg.Device
	}
	d, err := dialect.Load(l.Dialect)
	if err != nil {
		return l, err
	}
	if l.device, err = d.NewDevice(l.TID, optical.Plan{}); err != nil {
		return l, err
	}
	if f.config == "" {
		if l.Password, err = cli.ReadPassword(cmd, l.PasswordFile); err != nil {
			return l, err
		}
	}
	l.dial, err = l.Dialer()
	return l, err
}

// logIn logs in and asks for autonomous messages, as the agent does.
func (l login) logIn(ctx context.Context, do tl1.DoFunc, t *transcript) error {
	cmd, err := l.device.Login(l.Username, l.Password)
	if err != nil {
		return err
	}
	reply, err := do(ctx, cmd)
	if t.add(cmd, reply, false); err != nil {
		return err
	}
	if l.device.Dialect().Outcome(reply) != dialect.Done {
		return fmt.Errorf("%w for user %s (%s)", tl1.ErrLoginRefused, cmp.Or(l.Username, `""`), reply.Reason())
	}
	for _, allow := range []func() (tl1.Command, error){l.device.AllowAlarms, l.device.AllowChanges} {
		cmd, err := allow()
		if errors.Is(err, dialect.ErrUnsupported) {
			continue
		}
		if err != nil {
			return err
		}
		reply, err := do(ctx, cmd)
		if t.add(cmd, reply, reply.Code == "DENY"); err != nil {
			return err
		}
	}
	return nil
}
