package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/internal/cli"
)

const (
	// The controller gives a node two minutes for a change, and as long again
	// for its rollback.
	controllerTimeout = 5 * time.Minute
	maxControllerBody = 64 << 20
)

// A controllerClient calls the controller's HTTP API.
type controllerClient struct{ address string }

// controllerFlag adds --controller to cmd and its subcommands.
func controllerFlag(cmd *cobra.Command) *controllerClient {
	c := new(controllerClient)
	address := cmp.Or(os.Getenv("ROADMCTL_CONTROLLER"), "127.0.0.1:8080")
	cmd.PersistentFlags().StringVar(&c.address, "controller", address, "host:port or `URL` of the controller's API; also ROADMCTL_CONTROLLER")
	return c
}

// A refusal is the body of an error from the controller.
type refusal struct {
	Reason  string `json:"reason"`
	Message string `json:"error"`
}

func (r *refusal) Error() string { return fmt.Sprintf("%s (%s)", r.Message, r.Reason) }

// call sends request as JSON unless it is nil, and returns the body of a
// successful answer.
func (c *controllerClient) call(ctx context.Context, method, path string, request any) (json.RawMessage, error) {
	base, err := c.base()
	if err != nil {
		return nil, err
	}
	var body []byte
	if request != nil {
		if body, err = json.Marshal(request); err != nil {
			return nil, err
		}
	}
	req, err := http.NewRequestWithContext(ctx, method, strings.TrimRight(base.String(), "/")+path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	req.Header.Set("Content-Type", "application/json")
	client := http.Client{
		Timeout: controllerTimeout,
		// A redirected DELETE would become a GET, and seem to succeed.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	resp, err := client.Do(req)
	if err != nil {
		return nil, fmt.Errorf("no answer from the controller at %s (see --controller): %w", base.Host, errors.Unwrap(err))
	}
	defer resp.Body.Close()
	if body, err = io.ReadAll(io.LimitReader(resp.Body, maxControllerBody)); err != nil {
		return nil, fmt.Errorf("reading the answer of %s: %w", base.Host, err)
	}
	success := map[string]int{http.MethodGet: http.StatusOK, http.MethodPost: http.StatusCreated, http.MethodDelete: http.StatusNoContent}
	if resp.StatusCode == success[method] {
		return body, nil
	}
	if r := new(refusal); json.Unmarshal(body, r) == nil && r.Reason != "" {
		return nil, r
	}
	return nil, fmt.Errorf("%s answered %s; is that the controller's HTTP address?", base.Host, resp.Status)
}

func (c *controllerClient) base() (*url.URL, error) {
	address := c.address
	if !strings.Contains(address, "://") {
		address = "http://" + address
	}
	u, err := url.Parse(address)
	if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" || u.RawQuery != "" || u.Fragment != "" {
		return nil, cli.Usage(errors.New("--controller takes host:port or a URL, like http://127.0.0.1:8080"))
	}
	return u, nil
}
