package ofnet

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/roadmd/roadmd/internal/ofnet/certtest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// wantError checks that err says want, or is nil if want is empty.
func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
		t.Errorf("got error %v, want %q", err, want)
	}
}

var listenAddresses = map[string]string{
	"tcp:127.0.0.1:0": "", "TCP:LocalHost:1": "", "tcp:[::1]:1": "", "tcp:127.8.8.8:1": "", "tls:0.0.0.0:1": "",

	"tcp:0.0.0.0:1":           "beyond loopback",
	"tcp:[::]:1":              "beyond loopback",
	"tcp:192.0.2.1:1":         "beyond loopback",
	"tcp:localhost.example:1": "beyond loopback",
	"tcp::1":                  "not a host and port",
	"tls:a:65536":             "does not end in a port",
	"ssl:127.0.0.1:1":         "write tls:",
	"127.0.0.1:1":             "is not like tcp:",
}

func TestAddresses(t *testing.T) {
	for address, want := range listenAddresses {
		_, err := ListenAddress("k", address, false, &Credentials{})
		wantError(t, err, want)
	}
	_, err := DialAddress("k", "tls:a:1", "a:1", &Credentials{})
	wantError(t, err, `k.server_name: "a:1" is not a host name`)
}

// staysPrivate holds for any text: what may listen unasked has TLS or is on loopback.
func staysPrivate(t *testing.T, text string) {
	if a, err := ListenAddress("k", text, false, &Credentials{}); err == nil && a.TLS == nil {
		host, _, _ := net.SplitHostPort(a.HostPort)
		if ip, _, _ := strings.Cut(host, "%"); !net.ParseIP(ip).IsLoopback() && !strings.EqualFold(host, "localhost") {
			t.Errorf("%q is admitted", text)
		}
	}
}

func TestAddressesWithSlips(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		text := []byte([]string{"tcp:127.0.0.1:1", "tcp:[::1]:1", "tls:0.0.0.0:1"}[random.IntN(3)])
		text[random.IntN(len(text))] = "019.:[]%c "[random.IntN(10)]
		staysPrivate(t, string(text))
	}
}

func FuzzListenAddress(f *testing.F) {
	for address := range listenAddresses {
		f.Add(address)
	}
	f.Fuzz(staysPrivate)
}

func TestFiles(t *testing.T) {
	ca := certtest.New(t, "ca")
	good, old := ca.Issue("a"), certtest.New(t, "old", certtest.Expired).Issue("a")
	early := ca.Issue("a", func(c *x509.Certificate) { c.NotBefore = c.NotAfter })
	read := func(path string) string { return string(must(os.ReadFile(path))) }
	write := func(text string) string {
		path := filepath.Join(t.TempDir(), "file")
		wantError(t, os.WriteFile(path, []byte(text), 0o600), "")
		return path
	}
	both := write("\uFEFF" + strings.ReplaceAll(read(good.KeyFile)+read(good.CertFile), "\n", "\r\n"))
	for _, c := range []struct{ cert, key, ca, want string }{
		{both, both, write(read(old.CAFile) + read(good.CAFile)), ""},
		{good.CertFile, good.KeyFile, "", "ca_file: missing"},
		{good.CertFile, good.KeyFile + "x", good.CAFile, "key_file: open "},
		{good.KeyFile, good.CertFile, good.CAFile, "holds no PEM certificate"},
		{good.CertFile, old.KeyFile, good.CAFile, `is not the key of the certificate for "CN=a"`},
		{good.CertFile, write(strings.ReplaceAll(read(good.KeyFile)[:60], "PRIVATE", "ENCRYPTED PRIVATE")), good.CAFile, "has a passphrase"},
		{ca.Issue("a", certtest.Expired).CertFile, good.KeyFile, good.CAFile, `cert_file: the certificate for "CN=a" expired at `},
		{early.CertFile, early.KeyFile, good.CAFile, "is not valid until"},
		{good.CertFile, good.KeyFile, old.CAFile, `ca_file: the certificate for "CN=old" expired at `},
		{good.CertFile, good.KeyFile, write(read(good.CAFile) + read(old.CAFile)[:99]), "damaged or cut short"},
		{good.CertFile, good.KeyFile, write(strings.Repeat("#", maxPEMFile+1)), "larger than the limit"},
	} {
		_, err := Load(Files{c.cert, c.key, c.ca})
		wantError(t, err, c.want)
	}
}

// serve listens with files, and sends one byte to each peer that is admitted.
func serve(t *testing.T, files certtest.Files) (string, *observer.ObservedLogs) {
	core, logs := observer.New(zap.WarnLevel)
	l := must(must(ListenAddress("k", "tls:127.0.0.1:0", false, must(Load(Files(files))))).Listen(zap.New(core)))
	t.Cleanup(func() { l.Close() })
	go func() {
		for conn, err := l.Accept(); err == nil; conn, err = l.Accept() {
			fmt.Fprint(conn, "!")
			conn.Close()
		}
	}()
	return l.Addr().String(), logs
}

// greeted returns nil if the server admits the connection.
func greeted(conn net.Conn, err error) error {
	if err == nil {
		defer conn.Close()
		_, err = conn.Read(make([]byte, 1))
	}
	return err
}

func TestDialChecksTheServer(t *testing.T) {
	ca := certtest.New(t, "ca")
	named, creds := ca.Issue("server", certtest.NoAddress), must(Load(Files(ca.Issue("client"))))
	for _, c := range []struct {
		server     certtest.Files
		name, want string
	}{
		{ca.Issue("server"), "", ""},
		{named, "server", ""},
		{named, "", "cannot validate certificate for 127.0.0.1"},
		{named, "other", "valid for server, not other"},
		{certtest.New(t, "other").Issue("server"), "", `issued by "CN=other": x509: certificate signed by unknown authority`},
	} {
		address, _ := serve(t, c.server)
		wantError(t, greeted(must(DialAddress("k", "tls:"+address, c.name, creds)).Dial(t.Context())), c.want)
	}
}

func TestListenerSaysWhyItRefuses(t *testing.T) {
	ca := certtest.New(t, "ca")
	foreign, anonymous, old := ca.Peer("a"), ca.Peer("a"), ca.Peer("a")
	foreign.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
		return &certtest.New(t, "other").Peer("a").Certificates[0], nil
	}
	anonymous.Certificates, old.MinVersion, old.MaxVersion = nil, tls.VersionTLS10, tls.VersionTLS11
	for want, config := range map[string]*tls.Config{
		"unknown authority": foreign, "didn't provide a certificate": anonymous, "unsupported versions": old,
		"has expired": ca.Peer("a", certtest.Expired), "does not speak TLS": nil,
	} {
		address, logs := serve(t, ca.Issue("server"))
		conn := must(net.Dial("tcp", address))
		if config == nil {
			fmt.Fprint(conn, "\x04\x00\x00\x08\x00\x00\x00\x01") // A HELLO.
		} else if _, err := tls.Client(conn, config).Read(make([]byte, 1)); err == nil {
			t.Errorf("%s: the peer is admitted", want)
		}
		_, _ = io.Copy(io.Discard, conn) // The reason is logged before the hang-up.
		conn.Close()
		if got := fmt.Sprint(logs.All()[0].ContextMap()); !strings.Contains(got, want) {
			t.Errorf("logged %s, want %q", got, want)
		}
	}
}

func TestSilentPeersLockNobodyOut(t *testing.T) {
	ca := certtest.New(t, "ca")
	address, logs := serve(t, ca.Issue("server"))
	silent := make([]net.Conn, maxHandshakes+10)
	for i := range silent {
		silent[i] = must(net.Dial("tcp", address))
		t.Cleanup(func() { silent[i].Close() })
	}
	wantError(t, greeted(tls.Dial("tcp", address, ca.Peer("a"))), "")
	wantError(t, greeted(silent[0], nil), "EOF")
	for logs.Len() == 0 {
		time.Sleep(time.Millisecond)
	}
	if got := logs.All()[0].ContextMap()["error"]; got != errDisplaced.Error() {
		t.Errorf("logged %v, want %v", got, errDisplaced)
	}
}

func TestHandshakeHasATimeLimit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ours, _ := net.Pipe()
		wantError(t, handshake(t.Context(), tls.Server(ours, &tls.Config{})), "no TLS handshake within 10s")
	})
}
