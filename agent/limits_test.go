package agent_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
)

// A paddingListener serves TL1, and puts extra rows into a reply when asked.
type paddingListener struct {
	net.Listener
	rows atomic.Pointer[string]
}

func (l *paddingListener) Accept() (net.Conn, error) {
	nc, err := l.Listener.Accept()
	return paddingConn{nc, l}, err
}

type paddingConn struct {
	net.Conn
	l *paddingListener
}

func (c paddingConn) Write(b []byte) (int, error) {
	padded, complete := b, []byte("COMPLD\r\n")
	if head, tail, ok := bytes.Cut(b, complete); ok {
		if rows := c.l.rows.Swap(nil); rows != nil {
			padded = bytes.Join([][]byte{head, complete, []byte(*rows), tail}, nil)
		}
	}
	_, err := c.Conn.Write(padded)
	return len(b), err
}

func TestAnOversizedReplyIsDiscardedAndCutsNothing(t *testing.T) {
	for why, rows := range map[string]string{
		"line longer than the limit of 1 MiB": `"` + strings.Repeat("x", 1<<20) + "\"\r\n",
		// A row counts as 32 bytes more than its text.
		"larger than the limit of 32 MiB": strings.Repeat("\"x\" \"x\" \"x\" \"x\" \"x\" \"x\" \"x\" \"x\"\r\n", 1<<17),
	} {
		t.Run(why, func(t *testing.T) {
			t.Parallel()
			r := newIdleRig(t, func(r *rig) { r.hardware.Telnet, r.cfg.Device.Transport = false, "tcp" })
			tcp, err := net.Listen("tcp", "127.0.0.1:0")
			r.must(err)
			l := &paddingListener{Listener: tcp}
			r.cfg.Device.Address = l.Addr().String()
			r.run(func(ctx context.Context) error { return r.device.Serve(ctx, l) })
			r.start()
			c := r.dial(openflow.V13)
			c.Must(addFlow(1001, 2001))

			var once sync.Once
			r.device.Intercept(func(cmd emulator.Command) emulator.Fault {
				if cmd.Verb == "RTRV-OCHNC" {
					once.Do(func() { l.rows.Store(&rows) })
				}
				return emulator.Fault{}
			})
			r.must(r.device.Connect(r.crossConnect(2, 3, 7), "theirs")) // The agent will want the list.
			r.waitLogged(why)
			c.Must(addFlow(1002, 2002))
			same(t, "flows", listed(c.Flows()), []string{"1001>2001", "1002>2002"})
			same(t, "cross-connects", r.lit(), []string{"1001>2001", "1002>2002", "2007>3007"})
			same(t, "logins", r.device.Count("ACT-USER"), 1)
		})
	}
}

func TestHTTPConnectionLimit(t *testing.T) {
	t.Parallel()
	r := newRig(t, func(r *rig) { r.cfg.HTTP.Listen = "127.0.0.1:0" })
	// An answer shows that a connection holds a place, which it keeps for a minute.
	ask := func() (nc net.Conn, answered bool) {
		nc, err := net.Dial("tcp", r.agent.HTTPAddr().String())
		r.must(err)
		t.Cleanup(func() { nc.Close() })
		r.must(nc.SetDeadline(time.Now().Add(oftest.Patience)))
		fmt.Fprintf(nc, "%s /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n", http.MethodGet)
		_, err = io.ReadFull(nc, make([]byte, 1))
		return nc, err == nil
	}
	var held []net.Conn
	for nc, ok := ask(); ok && len(held) < 2000; nc, ok = ask() {
		held = append(held, nc)
	}
	same(t, "connections", len(held), 1024)
	r.waitLogged("too many connections")
	r.dial(openflow.V13).Must(addFlow(1001, 2001))
	held[0].Close()
	r.eventually("a place is free", func() bool { _, ok := ask(); return ok })
}
