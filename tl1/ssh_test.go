package tl1

import (
	"bufio"
	"context"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"

	"github.com/roadmd/roadmd/internal/outside"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func privateKey(seed byte) ed25519.PrivateKey {
	return ed25519.NewKeyFromSeed(append(make([]byte, ed25519.SeedSize-1), seed))
}

func signer(t testing.TB, key any) ssh.Signer {
	s, err := ssh.NewSignerFromKey(key)
	check(t, err)
	return s
}

func keyLine(key ssh.Signer) string { return string(ssh.MarshalAuthorizedKey(key.PublicKey())) }

func tempFile(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "file")
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// serveOnce hands the first connection to serve. Calling wait waits for it.
func serveOnce(t *testing.T, serve func(net.Conn)) (address string, wait func()) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	t.Cleanup(func() { l.Close() })
	done := make(chan struct{})
	go func() {
		defer close(done)
		if conn, err := l.Accept(); err == nil {
			defer conn.Close()
			serve(conn)
		}
	}()
	return l.Addr().String(), func() { <-done }
}

func grantShell(conn net.Conn, config *ssh.ServerConfig) {
	_, channels, _, err := ssh.NewServerConn(conn, config)
	if err != nil {
		return
	}
	for c := range channels {
		if _, requests, err := c.Accept(); err == nil {
			for r := range requests {
				_ = r.Reply(true, nil)
			}
		}
	}
}

func TestSSHLogin(t *testing.T) {
	curve, err := ecdsa.GenerateKey(elliptic.P256(), nil)
	check(t, err)
	host, second, other := signer(t, privateKey(1)), signer(t, curve), signer(t, privateKey(2))
	seen := ssh.FingerprintSHA256(host.PublicKey())
	for _, c := range []struct {
		name, hostKey string
		knownHost     ssh.Signer
		typed         string
		interactive   bool
		sent          int
		is            error
		want          string
	}{
		{name: "fingerprint", hostKey: seen, typed: password, sent: 1},
		{name: "second key", hostKey: "node " + keyLine(second), typed: password, sent: 1},
		{name: "known second key", knownHost: second, typed: password, sent: 1},
		{name: "keyboard-interactive", hostKey: seen, typed: password, interactive: true, sent: 1},
		{name: "no key", want: "is unknown, so no password was sent: the device showed ssh-ed25519 " + seen},
		{name: "changed", hostKey: keyLine(other), want: "is not the one expected"},
		{name: "known and changed", knownHost: other, want: "is not the one expected"},
		{name: "refused", hostKey: seen, typed: "wrong", sent: 1, is: ErrLoginRefused, want: "refused for user U"},
		{name: "refused prompt", hostKey: seen, typed: "wrong", interactive: true, sent: 1, is: ErrLoginRefused, want: "refused"},
		{name: "hung up on", hostKey: seen, typed: "hang up", sent: 1, is: errPasswordUnanswered, want: "not answered"},
	} {
		t.Run(c.name, func(t *testing.T) {
			sent := 0
			address, wait := serveOnce(t, func(conn net.Conn) {
				judge := func(_ ssh.ConnMetadata, typed []byte) (*ssh.Permissions, error) {
					if sent++; string(typed) == "hang up" {
						conn.Close()
					} else if string(typed) == password {
						return &ssh.Permissions{}, nil
					}
					return nil, errors.New("wrong")
				}
				config := &ssh.ServerConfig{}
				config.KeyboardInteractiveCallback = func(m ssh.ConnMetadata, ask ssh.KeyboardInteractiveChallenge) (*ssh.Permissions, error) {
					answers, err := ask("", "", []string{"Password:"}, []bool{false})
					if err != nil {
						return nil, err
					}
					return judge(m, []byte(answers[0]))
				}
				if !c.interactive {
					config.PasswordCallback = judge
				}
				config.AddHostKey(host)
				config.AddHostKey(second)
				grantShell(conn, config)
			})
			cfg := SSHConfig{Account: func() (string, string) { return "U", c.typed }}
			var err error
			if c.knownHost != nil {
				cfg.HostKeys, err = KnownHosts(tempFile(t, knownhosts.Line([]string{address}, c.knownHost.PublicKey())))
			} else if c.hostKey != "" {
				cfg.HostKeys, err = ParseHostKey(c.hostKey)
			}
			check(t, err)
			conn, err := SSH(address, cfg)(t.Context())
			if err == nil {
				conn.Close()
			}
			wait()
			if (err == nil) != (c.want == "") || !strings.Contains(fmt.Sprint(err), c.want) || c.is != nil && !errors.Is(err, c.is) {
				t.Errorf("dialling: %v; want %q, wrapping %v", err, c.want, c.is)
			}
			if sent != c.sent {
				t.Errorf("the password was sent %d times, want %d", sent, c.sent)
			}
		})
	}
}

func TestSSHHandshakeCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	address, wait := serveOnce(t, func(conn net.Conn) {
		_, _ = conn.Read(make([]byte, 1))
		cancel()
		_, _ = io.Copy(io.Discard, conn)
	})
	_, err := SSH(address, SSHConfig{Account: func() (string, string) { return "U", password }})(ctx)
	if wait(); !errors.Is(err, context.Canceled) {
		t.Errorf("dialling: %v, want cancellation", err)
	}
}

func TestSSHWithOpenSSH(t *testing.T) {
	sshd := outside.Program(t, "sshd", "openssh-server")
	me, err := user.Current()
	check(t, err)
	if me.Uid == "0" {
		// Run by root, sshd needs this empty folder, which its service would make.
		check(t, os.MkdirAll("/run/sshd", 0o755))
	}
	hostPEM, err := ssh.MarshalPrivateKey(privateKey(1), "")
	check(t, err)
	// The key is new each time, since it lets its holder in as this user.
	_, fresh, err := ed25519.GenerateKey(nil)
	check(t, err)
	key := signer(t, fresh)
	server := exec.CommandContext(t.Context(), sshd, "-i", "-e", "-f", tempFile(t, fmt.Sprintf(
		"HostKey %s\nAuthorizedKeysFile %s\nStrictModes no\nAuthenticationMethods publickey\nForceCommand cat\n",
		tempFile(t, string(pem.EncodeToMemory(hostPEM))), tempFile(t, keyLine(key)))))
	address, wait := serveOnce(t, func(conn net.Conn) {
		socket, err := conn.(*net.TCPConn).File()
		if err != nil {
			t.Error(err)
			return
		}
		defer socket.Close()
		var log strings.Builder
		server.Stdin, server.Stdout, server.Stderr = socket, socket, &log
		t.Log(server.Run(), log.String())
	})
	defer wait()
	hostKeys, err := ParseHostKey(keyLine(signer(t, privateKey(1))))
	check(t, err)
	conn, err := SSH(address, SSHConfig{hostKeys, func() (string, string) { return me.Username, "" }, key})(t.Context())
	check(t, err)
	defer conn.Close()
	const line = "RTRV-HDR:::1;\r\n"
	_, err = io.WriteString(conn, line)
	check(t, err)
	if got, err := bufio.NewReader(conn).ReadString('\n'); got != line {
		t.Errorf("read %q, %v; want %q", got, err, line)
	}
}

// trustsOneKey holds for any text: it is refused, or names a whole fingerprint.
func trustsOneKey(t *testing.T, text string) {
	if h, err := ParseHostKey(text); err == nil {
		if again, err := ParseHostKey(h.fingerprint); err != nil || again.fingerprint != h.fingerprint {
			t.Errorf("%q gave %q, which gave %q, %v", text, h.fingerprint, again.fingerprint, err)
		}
	}
}

func TestHostKeyWithSlips(t *testing.T) {
	key, random := signer(t, privateKey(1)), rand.New(rand.NewPCG(1, 2))
	for _, text := range []string{keyLine(key), "256 " + ssh.FingerprintSHA256(key.PublicKey()) + " node (ED25519)"} {
		for range 200 {
			at := random.IntN(len(text))
			trustsOneKey(t, text[:at]+string(rune(random.IntN(128)))+text[at+random.IntN(2):])
		}
	}
}

func FuzzParseHostKey(f *testing.F) {
	key := signer(f, privateKey(1))
	f.Add(keyLine(key))
	f.Add(ssh.FingerprintSHA256(key.PublicKey()))
	f.Fuzz(trustsOneKey)
}
