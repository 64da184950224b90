// Package oftest is the controller's end of an OpenFlow connection, for tests of
// a switch. It knows the codec and nothing of the switch.
//
// A refusal by the switch is returned as an [*openflow.Error]. Anything else that
// goes wrong fails the test, so a Conn belongs to the test's goroutine.
package oftest

import (
	"bufio"
	"errors"
	"io"
	"net"
	"slices"
	"testing"
	"time"

	"github.com/roadmd/roadmd/internal/openflow"
)

// Patience bounds every wait. Only a test that is failing waits so long.
const Patience = 30 * time.Second

// A Conn is one connection to a switch. It is closed when the test ends.
type Conn struct {
	// Version is the one that Send speaks, and that the switch must answer in.
	Version openflow.Version

	t       testing.TB
	nc      net.Conn
	r       *bufio.Reader
	xid     uint32
	backlog []received // Read while waiting for something else.
}

type received struct {
	frame   openflow.Frame
	message openflow.Message
}

// New takes over nc and sends nothing, for tests of the handshake itself.
func New(t testing.TB, nc net.Conn, v openflow.Version) *Conn {
	t.Cleanup(func() { nc.Close() })
	return &Conn{Version: v, t: t, nc: nc, r: bufio.NewReader(nc)}
}

// Dial connects to a switch and agrees on v.
func Dial(t testing.TB, address string, v openflow.Version) *Conn {
	t.Helper()
	nc, err := net.DialTimeout("tcp", address, Patience)
	if err != nil {
		t.Fatalf("dialling the switch: %v", err)
	}
	c := New(t, nc, v)
	c.Hello()
	return c
}

// Accept waits for a switch to connect and agrees on v.
func Accept(t testing.TB, l net.Listener, v openflow.Version) *Conn {
	t.Helper()
	defer time.AfterFunc(Patience, func() { l.Close() }).Stop()
	nc, err := l.Accept()
	if err != nil {
		t.Fatalf("waiting for the switch to connect: %v", err)
	}
	c := New(t, nc, v)
	c.Hello()
	return c
}

// Hello offers only c.Version. It returns once the switch has answered in it, so
// the connection hears of whatever the test does next.
func (c *Conn) Hello() {
	c.t.Helper()
	c.Send(&openflow.Hello{Versions: []openflow.Version{c.Version}})
	if f, _ := c.Receive(); f.Name() != "HELLO" {
		c.t.Fatalf("the switch began with %s, not HELLO", f.Name())
	}
	c.Echo()
}

// Close hangs up.
func (c *Conn) Close() { c.nc.Close() }

// Send sends m, and returns its xid.
func (c *Conn) Send(m openflow.Message) uint32 {
	c.t.Helper()
	return c.SendRaw(c.Marshal(m))
}

// Marshal encodes m with a new xid, for a test to spoil and give to SendRaw.
func (c *Conn) Marshal(m openflow.Message) []byte {
	c.t.Helper()
	c.xid++
	b, err := openflow.Marshal(c.Version, c.xid, m)
	if err != nil {
		c.t.Fatal(err)
	}
	return b
}

// SendRaw sends any bytes, and returns what stands in the place of an xid.
func (c *Conn) SendRaw(b []byte) uint32 {
	c.t.Helper()
	_ = c.nc.SetWriteDeadline(time.Now().Add(Patience)) // A closed connection fails in Write.
	if _, err := c.nc.Write(b); err != nil {
		c.t.Fatalf("writing to the switch: %v", err)
	}
	return openflow.Frame(b).XID()
}

// Receive returns the oldest message that nothing has claimed yet.
func (c *Conn) Receive() (openflow.Frame, openflow.Message) {
	c.t.Helper()
	r := c.await(func(received) bool { return true })
	return r.frame, r.message
}

// WaitClosed discards what the switch sends until it hangs up.
func (c *Conn) WaitClosed() {
	c.t.Helper()
	_ = c.nc.SetReadDeadline(time.Now().Add(Patience)) // A closed connection fails in Read.
	_, err := io.Copy(io.Discard, c.r)
	if e, ok := errors.AsType[net.Error](err); ok && e.Timeout() {
		c.t.Fatal("the switch keeps the connection open")
	}
}

// await returns the oldest message that is wanted, and keeps the others.
func (c *Conn) await(wanted func(received) bool) received {
	c.t.Helper()
	if i := slices.IndexFunc(c.backlog, wanted); i >= 0 {
		r := c.backlog[i]
		c.backlog = slices.Delete(c.backlog, i, i+1)
		return r
	}
	_ = c.nc.SetReadDeadline(time.Now().Add(Patience)) // A closed connection fails in Read.
	for {
		r := c.read()
		if echo, ok := r.message.(*openflow.EchoRequest); ok {
			c.answer(r.frame.XID(), echo)
		} else if wanted(r) {
			return r
		} else {
			c.backlog = append(c.backlog, r)
		}
	}
}

// claim returns every wanted message that has already been read.
func (c *Conn) claim(wanted func(received) bool) (messages []openflow.Message) {
	for _, r := range c.backlog {
		if wanted(r) {
			messages = append(messages, r.message)
		}
	}
	c.backlog = slices.DeleteFunc(c.backlog, wanted)
	return messages
}

func (c *Conn) read() received {
	c.t.Helper()
	f, err := openflow.ReadFrame(c.r)
	if err != nil {
		c.t.Fatalf("reading from the switch, with %d messages unclaimed: %v", len(c.backlog), err)
	}
	m, err := openflow.Parse(f)
	if err != nil {
		c.t.Fatalf("the switch sent %x: %v", []byte(f), err)
	}
	if e, ok := m.(*openflow.Error); ok && e.Code == openflow.ErrIncompatible {
		return received{f, m} // No version was agreed.
	}
	if _, hello := m.(*openflow.Hello); !hello && f.Version() != c.Version {
		c.t.Fatalf("the switch sent %s in OpenFlow %v, not %v", f.Name(), f.Version(), c.Version)
	}
	return received{f, m}
}

func (c *Conn) answer(xid uint32, echo *openflow.EchoRequest) {
	c.t.Helper()
	b, err := openflow.Marshal(c.Version, xid, &openflow.EchoReply{Data: echo.Data})
	if err != nil {
		c.t.Fatal(err)
	}
	c.SendRaw(b)
}
