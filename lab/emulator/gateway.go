package emulator

import (
	"context"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
)

// A Gateway is a node that relays each command to the node that its TID names.
// As in captures of Cisco's, each node has its own login and heads its messages
// with its own name. The port is raw, so no node may have Telnet set.
type Gateway struct {
	// Node gets the commands that name no other.
	Node   *ROADM
	Behind []*ROADM
	// LoggedIn starts each connection logged in to Node, as a terminal server's may
	// be, so that Node's alarms come unasked.
	LoggedIn bool
}

// Serve is [ROADM.Serve] for all the nodes on one listener.
func (g Gateway) Serve(ctx context.Context, l net.Listener) error {
	defer l.Close()
	nodes := append([]*ROADM{g.Node}, g.Behind...)
	if slices.ContainsFunc(nodes, func(r *ROADM) bool { return r.cfg.Telnet }) {
		return fmt.Errorf("%s: a gateway cannot relay telnet", g.Node.Name())
	}
	var wg sync.WaitGroup
	defer wg.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { l.Close() })
	for {
		conn, err := l.Accept()
		switch {
		case err == nil:
			wg.Go(func() { g.relay(ctx, conn, nodes) })
		case ctx.Err() != nil:
			return nil
		default:
			return fmt.Errorf("%s: accept TL1 connection: %w", g.Node.Name(), err)
		}
	}
}

// relay gives conn a session on each node, until conn or any of them ends.
func (g Gateway) relay(ctx context.Context, conn net.Conn, nodes []*ROADM) {
	var wg sync.WaitGroup
	defer wg.Wait()
	defer conn.Close()
	var writing sync.Mutex
	inputs := make([]net.Conn, len(nodes))
	for i, node := range nodes {
		near, far := net.Pipe()
		defer near.Close()
		inputs[i] = near
		wg.Go(func() {
			defer conn.Close()
			node.attend(ctx, relayed{far, conn, &writing})
		})
	}
	var err error
	if own := g.Node.cfg; g.LoggedIn {
		_, err = fmt.Fprintf(inputs[0], "ACT-USER::%s:OWN::%q;", own.Username, own.Password)
	}
	for term := newTerminal(conn, false, "", nil); err == nil; {
		var text string
		if text, err = term.next(); err == nil {
			tid := parseCommand(text).tid
			i := slices.IndexFunc(nodes, func(r *ROADM) bool { return strings.EqualFold(r.Name(), tid) })
			_, err = io.WriteString(inputs[max(i, 0)], text+";")
		}
	}
}

// relayed is one node's end of a connection whose output all the nodes share.
type relayed struct {
	net.Conn
	out     io.Writer
	writing *sync.Mutex
}

func (c relayed) Write(p []byte) (int, error) {
	c.writing.Lock()
	defer c.writing.Unlock()
	return c.out.Write(p)
}
