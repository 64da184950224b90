package httpapi

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/internal/textfile"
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
	// So do CAFlag, which sets CAFile if anything does, and the server's usual
	// Port, if that is not 8080.
	CAFlag string
	Port   int
	// Token, or the one in TokenFile, is sent with each request if set.
	Token, TokenFile string
	// CAFile, if set, holds the only authorities that are trusted, and makes
	// host:port mean https.
	CAFile string
	// Header is added to each request.
	Header http.Header
}

// Call sends request as JSON unless it is nil, and succeeds only on the status
// want. It then decodes the body into answer, unless that is nil. If the server
// gave a reason, the error is a *Refusal.
func (c *Client) Call(ctx context.Context, method, path string, request any, want int, answer any) error {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	resp, err := c.send(ctx, method, path, request)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	if resp.StatusCode != want {
		return c.unexpected(resp)
	}
	body, err := io.ReadAll(io.LimitReader(resp.Body, maxAnswer))
	if err != nil {
		return fmt.Errorf("reading the answer of %s: %w", resp.Request.URL.Host, err)
	}
	if answer != nil && json.Unmarshal(body, answer) != nil {
		return c.stranger(resp)
	}
	return nil
}

// Follow passes each server-sent event of path to take. It returns nil when ctx
// ends, and an error if take or the stream fails first.
func (c *Client) Follow(ctx context.Context, path string, take func(name string, data json.RawMessage) error) error {
	resp, err := c.send(ctx, http.MethodGet, path, nil)
	if err == nil {
		defer resp.Body.Close()
		if resp.StatusCode != http.StatusOK || resp.Header.Get("Content-Type") != eventStream {
			return c.unexpected(resp)
		}
		err = readEvents(resp.Body, take)
	}
	if ctx.Err() != nil {
		return nil
	}
	return err
}

func (c *Client) send(ctx context.Context, method, path string, request any) (*http.Response, error) {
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
	maps.Copy(req.Header, c.Header)
	req.Header.Set("Content-Type", "application/json")
	req.Close = true // Calls are few, and an idle connection would outlive its caller.
	transport, err := c.credentials(req)
	if err != nil {
		return nil, cli.Usage(err)
	}
	client := http.Client{
		Transport: transport,
		// A redirected DELETE would become a GET, and seem to succeed.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	resp, err := client.Do(req)
	if errors.As(err, new(x509.UnknownAuthorityError)) && c.CAFlag != "" {
		return nil, fmt.Errorf("%s: %w; %s", base.Host, errors.Unwrap(err), c.trustHint())
	}
	if err != nil {
		return nil, fmt.Errorf("no answer from %s at %s (see %s): %w", c.Server, base.Host, c.Flag, errors.Unwrap(err))
	}
	return resp, nil
}

// credentials adds the token to req, and returns a transport that trusts CAFile.
func (c *Client) credentials(req *http.Request) (http.RoundTripper, error) {
	token, err := ReadToken(c.Token, c.TokenFile)
	if err != nil {
		return nil, err
	}
	if token != "" {
		req.Header.Set("Authorization", "Bearer "+token)
	}
	if c.CAFile == "" {
		return http.DefaultTransport, nil
	}
	if req.URL.Scheme != "https" {
		return nil, fmt.Errorf("a CA file is given, but %s is not https", c.Flag)
	}
	text, err := textfile.Read(c.CAFile, maxPEMFile)
	if err != nil {
		return nil, fmt.Errorf("reading the CA file: %w", err)
	}
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("%s holds no PEM certificate", c.CAFile)
	}
	return &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: &tls.Config{MinVersion: tls.VersionTLS12, RootCAs: roots}}, nil
}

// unexpected returns the refusal in resp, if it is one.
func (c *Client) unexpected(resp *http.Response) error {
	body, _ := io.ReadAll(io.LimitReader(resp.Body, maxAnswer)) // What is cut short is no refusal.
	r := new(Refusal)
	if json.Unmarshal(body, r) != nil || r.Reason == "" {
		if c.CAFlag != "" && wantsTLS(resp, body) {
			return fmt.Errorf("%s speaks only HTTPS; %s", resp.Request.URL.Host, c.trustHint())
		}
		return c.stranger(resp)
	}
	if r.Reason == unauthorized {
		r.Message = c.Server + " needs its token; see --token-file"
	}
	return r
}

// wantsTLS knows how Go's server, and the usual proxies, answer plain HTTP at a TLS port.
func wantsTLS(resp *http.Response, body []byte) bool {
	return resp.TLS == nil && resp.StatusCode == http.StatusBadRequest && bytes.Contains(body, []byte("HTTPS"))
}

func (c *Client) trustHint() string {
	return fmt.Sprintf("name the authority that signed %s's certificate with %s", c.Server, c.CAFlag)
}

func (c *Client) stranger(resp *http.Response) error {
	return fmt.Errorf("%s answered %s; check %s: is that %s's HTTP address?", resp.Request.URL.Host, resp.Status, c.Flag, c.Server)
}

func (c *Client) base() (*url.URL, error) {
	address := c.Address
	if !strings.Contains(address, "://") {
		scheme := "http://"
		if c.CAFile != "" {
			scheme = "https://"
		}
		address = scheme + address
	}
	u, err := url.Parse(address)
	if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" || u.RawQuery != "" || u.Fragment != "" {
		return nil, cli.Usage(fmt.Errorf("%s takes host:port or a URL, like http://127.0.0.1:%d", c.Flag, cmp.Or(c.Port, 8080)))
	}
	return u, nil
}
