package emulator

import (
	"bytes"
	"context"
	"io"
	"net"
	"regexp"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/roadmd/roadmd/optical"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	west, east                   = 1, 2
	coloured, colorless, dropper = 101, 102, 103

	addEast  = "CHAN-1-14-28-RX,LINEWL-1-17-2-TX-1556.55"
	bothEast = "CHAN-1-14-28-RX&LINEWL-1-17-2-RX-1556.55,LINEWL-1-17-2-TX-1556.55&CHAN-1-13-28-TX"
	loginCmd = "ACT-USER::USER1:100::pass#1;"
)

var (
	red  = optical.Slice{Centre: 192600 * optical.GHz, Width: 100 * optical.GHz} // 1556.55 nm
	blue = optical.Slice{Centre: 195900 * optical.GHz, Width: 100 * optical.GHz} // 1530.33 nm
	los  = Alarm{AID: "LINE-1-17-2-RX", Type: "OTS", Severity: "CR", Condition: "LOS", Text: "Loss Of Signal"}
)

func testConfig() Config {
	return Config{
		Name: "NE1", Username: "USER1", Password: "pass#1", CommandTime: NoDelay,
		Ports: []Port{
			{Number: west, Line: true, RX: "LINE-1-1-2-RX", TX: "LINE-1-1-2-TX"},
			{Number: east, Line: true, RX: "LINE-1-17-2-RX", TX: "LINE-1-17-2-TX"},
			{Number: coloured, RX: "CHAN-1-14-28-RX", TX: "CHAN-1-13-28-TX", Wavelength: red.Centre, Reaches: []uint32{east}},
			{Number: colorless, RX: "chan-4-1-rx", TX: "CHAN-5-1-TX"},
			{Number: dropper, TX: "CHAN-5-2-TX"},
		},
	}
}

func overTelnet(c *Config) { c.Telnet = true }
func slow(c *Config)       { c.CommandTime = 0 }

func oneWay(in, out uint32, s optical.Slice) optical.CrossConnect {
	return optical.CrossConnect{In: in, Out: out, Slice: s}
}

func twoWay(in, out uint32, s optical.Slice) optical.CrossConnect {
	return optical.CrossConnect{In: in, Out: out, Slice: s, TwoWay: true}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t testing.TB, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("\n got %#v\nwant %#v", got, want)
	}
}

func newROADM(t testing.TB, edits ...func(*Config)) *ROADM {
	t.Helper()
	cfg := testConfig()
	for _, edit := range edits {
		edit(&cfg)
	}
	r, err := New(cfg)
	must(t, err)
	return r
}

// A bench is a ROADM served in memory, inside a synctest bubble.
type bench struct {
	*ROADM
	t     *testing.T
	conns chan net.Conn
	stop  func()
}

func (b *bench) Accept() (net.Conn, error) {
	if conn, ok := <-b.conns; ok {
		return conn, nil
	}
	return nil, net.ErrClosed
}

func (b *bench) Close() error   { close(b.conns); return nil }
func (b *bench) Addr() net.Addr { return nil }

func onBench(t *testing.T, test func(*testing.T, *bench), edits ...func(*Config)) {
	synctest.Test(t, func(t *testing.T) {
		b := &bench{ROADM: newROADM(t, edits...), t: t, conns: make(chan net.Conn)}
		ctx, cancel := context.WithCancel(t.Context())
		done := make(chan error)
		go func() { done <- b.Serve(ctx, b) }()
		b.stop = sync.OnceFunc(func() {
			cancel()
			must(t, <-done)
		})
		defer b.stop()
		test(t, b)
	})
}

// always gives every command with the verb the same fault.
func (b *bench) always(verb string, f Fault) {
	b.Intercept(func(c Command) Fault {
		if c.Verb != verb {
			return Fault{}
		}
		return f
	})
}

// elapse moves the bubble's clock on, and lets everything settle.
func elapse(d time.Duration) {
	<-time.After(d)
	synctest.Wait()
}

// A peer collects all that a session sends.
type peer struct {
	net.Conn
	t *testing.T

	mu     sync.Mutex
	got    bytes.Buffer
	hungUp bool
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func (b *bench) pipe() net.Conn {
	near, far := net.Pipe()
	b.conns <- far
	return near
}

func (b *bench) dial() *peer {
	p := &peer{Conn: b.pipe(), t: b.t}
	go func() {
		_, _ = io.Copy(writerFunc(func(data []byte) (int, error) {
			p.mu.Lock()
			defer p.mu.Unlock()
			return p.got.Write(data)
		}), p.Conn)
		p.mu.Lock()
		defer p.mu.Unlock()
		p.hungUp = true
	}()
	return p
}

func (b *bench) loggedIn() *peer {
	b.t.Helper()
	p := b.dial()
	if got := p.send(loginCmd); !strings.Contains(got, "M  100 COMPLD") {
		b.t.Fatalf("login: %q", got)
	}
	return p
}

// take returns what has arrived since it was last called.
func (p *peer) take() string {
	synctest.Wait()
	p.mu.Lock()
	defer p.mu.Unlock()
	defer p.got.Reset()
	return p.got.String()
}

func (p *peer) closed() bool {
	synctest.Wait()
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.hungUp
}

func (p *peer) send(text string) string {
	p.t.Helper()
	_, err := io.WriteString(p, text)
	must(p.t, err)
	return p.take()
}

// expect sends a command, and compares the gist of what comes at once.
func (p *peer) expect(command, want string) {
	p.t.Helper()
	if got := gist(p.send(command)); got != want {
		p.t.Errorf("%s\n got %s\nwant %s", command, got, want)
	}
}

var headerLine = regexp.MustCompile(`\r\n\n   NE1 \d{4}-\d\d-\d\d \d\d:\d\d:\d\d\r\n`)

// gist puts messages on one line, without their headers.
func gist(text string) string {
	return strings.Join(strings.Fields(headerLine.ReplaceAllString(text, " ")), " ")
}
