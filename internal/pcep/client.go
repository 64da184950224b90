package pcep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
)

// A Report is the state of one LSP.
type Report struct {
	LSP
	Path
}

// A Client asks one thing at a time of a controller that computes and sets up paths.
type Client struct {
	// LSPs are those that the controller reported as the session began.
	LSPs []Report

	session *Session
	unwatch func() bool
	lastID  uint32
}

// Dial opens a session, which lasts until ctx ends or Close is called, and waits
// for the state synchronisation.
func Dial(ctx context.Context, address string) (*Client, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	s, err := Start(ctx, conn, Stateful())
	if err != nil {
		return nil, err
	}
	c := &Client{session: s, unwatch: context.AfterFunc(ctx, func() { s.Close(CloseUnexplained) })}
	if err := c.synchronise(); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// Close ends the session. It removes no LSP.
func (c *Client) Close() {
	c.unwatch()
	c.session.Close(CloseUnexplained)
}

// synchronise reads up to the marker of RFC 8231 section 5.6.
func (c *Client) synchronise() error {
	if !c.session.Peer.Stateful {
		return errors.New("the PCEP peer is not stateful")
	}
	for {
		m, err := c.receive()
		if err != nil {
			return err
		}
		for _, group := range Split[LSP](m.Objects) {
			if lsp, ok := Find[LSP](group); ok && lsp.ID == 0 {
				return nil
			} else if ok {
				c.LSPs = append(c.LSPs, Report{lsp, FindPath(group)})
			}
		}
	}
}

// Compute asks for a path, and reserves nothing.
func (c *Client) Compute(ends EndPoints, rate Bandwidth) (Path, error) {
	c.lastID++
	answer, err := c.ask(New(TypeRequest, RP{ID: c.lastID}, ends, rate))
	if none, ok := Find[NoPath](answer); ok {
		return Path{}, fmt.Errorf("no path: %s", cmp.Or(none.Reason, "no reason was given"))
	}
	return FindPath(answer), err
}

// Initiate creates an LSP.
func (c *Client) Initiate(name string, ends EndPoints, rate Bandwidth) (Report, error) {
	c.lastID++
	answer, err := c.ask(New(TypeInitiate, SRP{ID: c.lastID}, LSP{Name: name, Delegate: true, Administrative: true}, ends, ERO{}, rate))
	lsp, _ := Find[LSP](answer)
	return Report{lsp, FindPath(answer)}, err
}

// Remove removes the LSP with this PLSP-ID.
func (c *Client) Remove(id uint32) error {
	c.lastID++
	answer, err := c.ask(New(TypeInitiate, SRP{ID: c.lastID, Remove: true}, LSP{ID: id}))
	// RFC 8281 section 5.4: only the R flag says that it is gone.
	if lsp, _ := Find[LSP](answer); err == nil && !lsp.Remove {
		return fmt.Errorf("the PCEP peer answered, but still has LSP %d", id)
	}
	return err
}

// ask skips the reports of what others do meanwhile.
func (c *Client) ask(m Message) ([]Object, error) {
	if err := c.session.Send(m); err != nil {
		return nil, err
	}
	for {
		answer, err := c.receive()
		if err != nil {
			return nil, err
		}
		rp, _ := Find[RP](answer.Objects)
		srp, _ := Find[SRP](answer.Objects)
		if rp.ID == c.lastID || srp.ID == c.lastID {
			return answer.Objects, nil
		}
	}
}

func (c *Client) receive() (Message, error) {
	m, err := c.session.Receive()
	if refusal, ok := Find[Error](m.Objects); ok {
		return m, refusal
	}
	return m, err
}
