package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/tl1"
)

var errInterrupted = errors.New("interrupted")

// A shell runs the commands on standard input during one login.
type shell struct {
	cmd                    *cobra.Command
	transcript             transcript
	client                 *tl1.Client
	interactive, keepGoing bool
	wait                   time.Duration
}

func shellCommand() *cobra.Command {
	var (
		s      shell
		flags  loginFlags
		record string
	)
	cmd := &cobra.Command{
		Use:   "shell (--config FILE | --device HOST:PORT --dialect DIALECT)",
		Short: "Log in to a device and run TL1 commands, typed or piped",
		Long: `Log in to a device and run TL1 commands, typed or piped, one a line.

Commands go to the device as they stand, TID included, but for the CTAG. None of
the agent's guards apply. Autonomous messages are shown as they arrive. Blank
lines and lines that start with # are skipped. End with exit or Ctrl-D.

Piped commands stop at the first that fails, and the status is then 1.`,
		Example: "  echo 'RTRV-ALM-ALL:::1;' | roadmctl tl1 shell --config roadmd.yaml --record alarms.log",
		Args:    cobra.NoArgs,
	}
	format := cli.FormatFlag(cmd)
	flags.add(cmd)
	cmd.Flags().StringVar(&record, "record", "", "write the exchange, with secrets masked, to this new file")
	cmd.Flags().BoolVar(&s.keepGoing, "keep-going", false, "run the remaining piped commands after a denial")
	cmd.Flags().DurationVar(&s.wait, "wait", 0, "after the last command, how long to listen for autonomous messages")
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		l, err := flags.resolve(cmd)
		if err != nil {
			return cli.Usage(err)
		}
		s.cmd = cmd
		_, s.interactive = cli.Terminal(cmd.InOrStdin())
		s.transcript = transcript{screen: cmd.OutOrStdout(), record: io.Discard, asJSON: format.JSON()}
		if record == "" {
			return s.run(l)
		}
		// An earlier recording may be the only one of a device that is out of reach.
		f, err := os.OpenFile(record, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if err != nil {
			return cli.Usage(err)
		}
		s.transcript.record = f
		return errors.Join(s.run(l), f.Close())
	}
	return cmd
}

// run ends with the connection. Logging in again would hide from the user that
// messages were missed, and could lock the account.
func (s *shell) run(l login) error {
	ctx, end := context.WithCancelCause(s.cmd.Context())
	defer end(nil)
	s.transcript.hide(l.Password)
	keepAlive, _ := l.device.KeepAlive()     // NewDevice has built it once.
	logout, _ := l.device.Logout(l.Username) // The zero Command means none.
	loggedIn := make(chan struct{})
	announce := sync.OnceFunc(func() { close(loggedIn) })
	s.client = tl1.NewClient(tl1.Config{
		Dial: l.dial, KeepAlive: keepAlive, Logout: logout, Timeout: l.CommandTimeout,
		Login:     func(ctx context.Context, do tl1.DoFunc) error { return l.logIn(ctx, do, &s.transcript) },
		OnMessage: func(m tl1.Message) { s.transcript.add(tl1.Command{}, m, true) },
		OnState: func(err error) {
			if err != nil {
				end(fmt.Errorf("%s: %w", l.Address, err))
				return
			}
			announce()
		},
	})
	stopped := make(chan error, 1)
	go func() { stopped <- s.client.Run(ctx) }()

	var err error
	select {
	case <-loggedIn:
		err = s.converse(ctx)
	case <-ctx.Done():
		err = context.Cause(ctx)
	}
	if s.cmd.Context().Err() != nil && !errors.Is(err, tl1.ErrNoReply) {
		err = errInterrupted
	}
	end(nil)
	if stopErr := <-stopped; err == nil {
		err = errors.Join(stopErr, s.transcript.failure())
	}
	return err
}

func (s *shell) converse(ctx context.Context) error {
	var failed error
	next := lineReader(ctx, s.cmd.InOrStdin())
	for n := 1; ; n++ {
		if s.interactive {
			s.cmd.PrintErr("tl1> ")
		}
		line, err := next()
		if errors.Is(err, io.EOF) || strings.EqualFold(line, "exit") {
			break
		}
		if err != nil {
			return err
		}
		if line == "" || line[0] == '#' {
			continue
		}
		switch err := s.send(ctx, line); {
		case s.transcript.failure() != nil:
			return errors.Join(err, s.transcript.failure())
		case err == nil:
		case s.interactive && ctx.Err() == nil:
			s.cmd.PrintErrln(err)
		case s.keepGoing && errors.Is(err, errDenied):
			failed = errors.Join(failed, fmt.Errorf("line %d: %w", n, err))
		default:
			return errors.Join(failed, fmt.Errorf("line %d: %w", n, err))
		}
	}
	if s.wait <= 0 {
		return failed
	}
	select {
	case <-time.After(s.wait):
		return failed
	case <-ctx.Done():
		return errors.Join(failed, context.Cause(ctx))
	}
}

var errDenied = errors.New("the device did not complete the command")

func (s *shell) send(ctx context.Context, line string) error {
	cmd, secrets, err := parseTyped(line)
	if err != nil {
		return err
	}
	s.transcript.hide(secrets...)
	reply, err := s.client.Do(ctx, cmd)
	if !errors.Is(err, tl1.ErrNotSent) {
		s.transcript.add(cmd, reply, true)
	}
	if err == nil && reply.Code != "COMPLD" {
		return errDenied
	}
	return err
}

// lineReader returns a function that gives the next line, of at most 64 KiB.
// Reading a terminal or a pipe can block for ever, and must not outlast ctx.
func lineReader(ctx context.Context, r io.Reader) func() (string, error) {
	lines := bufio.NewScanner(decodeByBOM(r))
	return func() (string, error) {
		scanned := make(chan bool, 1)
		go func() { scanned <- lines.Scan() }()
		select {
		case <-ctx.Done():
			return "", context.Cause(ctx)
		case ok := <-scanned:
			if ok {
				return strings.TrimSpace(lines.Text()), nil
			}
			if err := lines.Err(); err != nil {
				return "", fmt.Errorf("reading commands: %w", err)
			}
			return "", io.EOF
		}
	}
}
