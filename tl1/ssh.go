package tl1

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"

	"golang.org/x/crypto/ssh"
)

// An SSHConfig says how to recognise a device and log in to its SSH server. The
// TL1 login still follows.
type SSHConfig struct {
	HostKeys HostKeys
	// Account is called at each dial.
	Account func() (user, password string)
	// Key, if set, is tried before the password.
	Key ssh.Signer
}

var (
	errPasswordUnanswered = errors.New("the SSH password was not answered")
	errAskedAgain         = errors.New("the device asks for more than the password")
)

// SSH returns a Dialer for TL1 in an SSH shell at a host:port. Its error wraps a
// [*HostKeyError] for an untrusted device, and [ErrLoginRefused] for a refusal.
func SSH(address string, cfg SSHConfig) Dialer {
	return func(ctx context.Context) (net.Conn, error) {
		user, password := cfg.Account()
		offer := &passwordOffer{password: password}
		config := &ssh.ClientConfig{User: user}
		if cfg.Key != nil {
			config.Auth = append(config.Auth, ssh.PublicKeys(cfg.Key))
		}
		config.Auth = append(config.Auth, ssh.PasswordCallback(offer.take), ssh.KeyboardInteractive(offer.answer))
		if err := cfg.HostKeys.guard(config, address); err != nil {
			return nil, fmt.Errorf("reading the SSH host keys: %w", err)
		}
		conn, err := TCP(address)(ctx)
		if err != nil {
			return nil, err
		}
		stop := context.AfterFunc(ctx, func() { conn.Close() })
		shell, err := openShell(conn, address, config, offer)
		if !stop() {
			err = errors.Join(err, ctx.Err())
			err = &maskedError{"SSH: " + oneLine(err.Error()), []error{err}}
		}
		if err != nil {
			conn.Close()
			return nil, err
		}
		return shell, nil
	}
}

// A passwordOffer gives the password once, by whichever method asks first, since
// each refusal brings the account nearer to being locked.
type passwordOffer struct {
	password string
	taken    bool
}

func (o *passwordOffer) take() (string, error) {
	if o.taken {
		return "", errAskedAgain
	}
	o.taken = true
	return o.password, nil
}

func (o *passwordOffer) answer(_, _ string, questions []string, echoed []bool) ([]string, error) {
	if len(questions) == 0 {
		return nil, nil
	}
	if len(questions) > 1 || echoed[0] {
		return nil, errAskedAgain
	}
	password, err := o.take()
	return []string{password}, err
}

// explain says what a failed handshake means for the account.
func (o *passwordOffer) explain(user string, err error) error {
	if untrusted, ok := errors.AsType[*HostKeyError](err); ok {
		return untrusted
	}
	// The library has no error value for a refusal.
	if errors.Is(err, errAskedAgain) || strings.Contains(err.Error(), "unable to authenticate") {
		if !o.taken {
			return fmt.Errorf("SSH %w for user %s: the device wants a key, or more than a password", ErrLoginRefused, user)
		}
		return fmt.Errorf("SSH %w for user %s", ErrLoginRefused, user)
	}
	if o.taken {
		return fmt.Errorf("%w: %w", errPasswordUnanswered, err)
	}
	return err
}

// openShell asks for no terminal, which would echo the TL1 password.
func openShell(conn net.Conn, address string, config *ssh.ClientConfig, offer *passwordOffer) (net.Conn, error) {
	secured, channels, requests, err := ssh.NewClientConn(conn, address, config)
	if err != nil {
		return nil, offer.explain(config.User, err)
	}
	session, err := ssh.NewClient(secured, channels, requests).NewSession()
	if err != nil {
		return nil, fmt.Errorf("opening an SSH session: %w", err)
	}
	in, inErr := session.StdinPipe()
	out, outErr := session.StdoutPipe()
	if err := errors.Join(inErr, outErr, session.Shell()); err != nil {
		return nil, fmt.Errorf("starting an SSH shell: %w", err)
	}
	return &shellConn{conn, in, out}, nil
}

// A shellConn reads and writes a shell. Closing it closes the socket beneath,
// which needs no help from the device.
type shellConn struct {
	net.Conn
	in  io.Writer
	out io.Reader
}

func (c *shellConn) Read(p []byte) (int, error)  { return c.out.Read(p) }
func (c *shellConn) Write(p []byte) (int, error) { return c.in.Write(p) }
