package emulator

import (
	"crypto/ed25519"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"

	"golang.org/x/crypto/ssh"
)

// OverSSH returns a listener for [ROADM.Serve] whose connections are SSH shells
// on l, and the fingerprint of its host key. SSH takes the account's password, and
// the TL1 login still follows. The key is made from the ROADM's name, so it
// survives a restart and protects nothing.
func (r *ROADM) OverSSH(l net.Listener) (secured net.Listener, fingerprint string, err error) {
	seed := sha256.Sum256([]byte("emulated ROADM " + r.Name()))
	key, err := ssh.NewSignerFromKey(ed25519.NewKeyFromSeed(seed[:]))
	if err != nil {
		return nil, "", fmt.Errorf("%s: make an SSH host key: %w", r.Name(), err)
	}
	config := &ssh.ServerConfig{PasswordCallback: r.checkSSHPassword}
	config.AddHostKey(key)
	return sshListener{l, config}, ssh.FingerprintSHA256(key.PublicKey()), nil
}

func (r *ROADM) checkSSHPassword(c ssh.ConnMetadata, password []byte) (*ssh.Permissions, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if c.User() != r.cfg.Username || string(password) != r.cfg.Password {
		r.account.failed++
		return nil, errors.New("wrong user or password")
	}
	return &ssh.Permissions{}, nil
}

type sshListener struct {
	net.Listener
	config *ssh.ServerConfig
}

// Accept leaves the handshake to the first Read or Write, so that a slow client
// holds up no other.
func (l sshListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return sshConn{conn, sync.OnceValues(func() (ssh.Channel, error) { return acceptShell(conn, l.config) })}, nil
}

func acceptShell(conn net.Conn, config *ssh.ServerConfig) (ssh.Channel, error) {
	_, channels, requests, err := ssh.NewServerConn(conn, config)
	if err != nil {
		return nil, err
	}
	go ssh.DiscardRequests(requests)
	first, ok := <-channels
	if !ok {
		return nil, io.EOF
	}
	go func() {
		for extra := range channels {
			_ = extra.Reject(ssh.Prohibited, "one session a connection") // It fails only if the client has gone.
		}
	}()
	if first.ChannelType() != "session" {
		return nil, errors.New("the SSH channel is not a session")
	}
	shell, wishes, err := first.Accept()
	if err != nil {
		return nil, err
	}
	go func() {
		for wish := range wishes {
			_ = wish.Reply(wish.Type == "shell", nil) // Likewise.
		}
	}()
	return shell, nil
}

type sshConn struct {
	net.Conn
	shell func() (ssh.Channel, error)
}

func (c sshConn) Read(p []byte) (int, error) {
	shell, err := c.shell()
	if err != nil {
		return 0, err
	}
	return shell.Read(p)
}

func (c sshConn) Write(p []byte) (int, error) {
	shell, err := c.shell()
	if err != nil {
		return 0, err
	}
	return shell.Write(p)
}
