package httpapi

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/roadmd/roadmd/internal/cli"
)

const (
	// The controller gives a node two minutes for a change, and as long again
	// for its rollback.
	callTimeout = 5 * time.Minute
	// maxAnswer is the size of the largest answer, in bytes.
	maxAnswer = 64 << 20
)

// A Client calls the routes of one server.
type Client struct {
	// Address is host:port or a URL.
	Address string
	// Server ("the controller") and the Flag that sets Address go into errors.
	Server, Flag string
}

// Call sends request as JSON unless it is nil, and succeeds only on the status
// want. It then decodes the body into answer, unless that is nil. If the server
// gave a reason, the error is a *Refusal.
func (c *Client) Call(ctx context.Context, method, path string, request any, want int, answer any) error {
	base, err := c.base()
	if err != nil {
		return err
	}
	var body []byte
	if request != nil {
		if body, err = json.Marshal(request); err != nil {
			return err
		}
	}
	req, err := http.NewRequestWithContext(ctx, method, strings.TrimRight(base.String(), "/")+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	req.Header.Set("Content-Type", "application/json")
	req.Close = true // Calls are few, and an idle connection would outlive its caller.
	client := http.Client{
		Timeout: callTimeout,
		// A redirected DELETE would become a GET, and seem to succeed.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	resp, err := client.Do(req)
	if err != nil {
		return fmt.Errorf("no answer from %s at %s (see %s): %w", c.Server, base.Host, c.Flag, errors.Unwrap(err))
	}
	defer resp.Body.Close()
	if body, err = io.ReadAll(io.LimitReader(resp.Body, maxAnswer)); err != nil {
		return fmt.Errorf("reading the answer of %s: %w", base.Host, err)
	}
	if resp.StatusCode == want {
		if answer == nil || json.Unmarshal(body, answer) == nil {
			return nil
		}
	} else if r := new(Refusal); json.Unmarshal(body, r) == nil && r.Reason != "" {
		return r
	}
	return fmt.Errorf("%s answered %s; check %s: is that %s's HTTP address?", base.Host, resp.Status, c.Flag, c.Server)
}

func (c *Client) base() (*url.URL, error) {
	address := c.Address
	if !strings.Contains(address, "://") {
		address = "http://" + address
	}
	u, err := url.Parse(address)
	if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" || u.RawQuery != "" || u.Fragment != "" {
		return nil, cli.Usage(fmt.Errorf("%s takes host:port or a URL, like http://127.0.0.1:8080", c.Flag))
	}
	return u, nil
}
