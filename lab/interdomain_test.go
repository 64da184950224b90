package lab_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/roadmd/roadmd/controller"
	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/lab"
)

const crossings = "/v1/interdomain/lightpaths"

// A chain is the domains A, B and C in a row. Light enters each at node 1 and
// leaves at node 2. C has none of the slots that A has, so it must regenerate.
type chain struct {
	*network
	mu    sync.Mutex
	heard []string // every body between domains
	lose  string   // a pattern of "DOMAIN METHOD PATH"; such a message does not arrive
}

type crossing struct {
	ID, State   string
	Regenerated bool
	Segments    []struct {
		From, To string
		FromPort uint32 `json:"from_port"`
		ToPort   uint32 `json:"to_port"`
	}
}

func newChain(t *testing.T, leaseOfC time.Duration) *chain {
	c, names, doors := &chain{}, []string{"A", "B", "C"}, map[string]string{}
	var domains []controller.Domain
	for i, name := range names {
		door := httptest.NewServer(c.door(name))
		t.Cleanup(door.Close)
		doors[name] = door.Listener.Addr().String()
		domains = append(domains, controller.Domain{Name: name, Range: fmt.Sprintf("10.%d.0.0/16", i), Neighbours: names[max(i-1, 0):i]})
	}
	var cfg lab.Config
	for i, name := range names {
		d := lab.Domain{Name: name, Topology: filepath.Join(t.TempDir(), "domain.yaml")}
		d.Config.Interdomain = controller.InterdomainConfig{
			Domain: name, Listen: "127.0.0.1:0", Domains: domains, Lease: time.Minute,
			Nodes: []controller.DomainNode{{Name: name + "1", Address: fmt.Sprintf("10.%d.0.1", i)}, {Name: name + "2", Address: fmt.Sprintf("10.%d.0.2", i)}},
		}
		text := fmt.Sprintf("version: 1\ngrid: flexible\nchannels: {first: 191.33125THz, spacing: 12.5GHz, count: 32}\n"+
			"links: [{a: %[1]s1, b: %[1]s2, km: 50, reserved: [%s]}]\nborders:\n", name, []string{"25-32", "", "1-24"}[i])
		for side, j := range []int{i - 1, i + 1} {
			if j >= 0 && j < len(names) {
				text += fmt.Sprintf("  - {name: link%d, peer: %s, node: %s%d, km: 50}\n", min(i, j), names[j], name, side+1)
				peer := controller.Peer{Domain: names[j], Address: doors[names[j]], Secret: fmt.Sprint("the-secret-of-link", min(i, j))}
				d.Config.Interdomain.Peers = append(d.Config.Interdomain.Peers, peer)
			}
		}
		if name == "C" {
			d.Config.Interdomain.Lease = leaseOfC
		}
		if err := os.WriteFile(d.Topology, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		cfg.Domains = append(cfg.Domains, d)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.network = start(t, cfg)
	return c
}

// door passes on the messages for a domain, and listens in.
func (c *chain) door(name string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		c.mu.Lock()
		lost := c.lose != "" && regexp.MustCompile(c.lose).MatchString(name+" "+r.Method+" "+r.URL.Path)
		c.mu.Unlock()
		if lost {
			panic(http.ErrAbortHandler)
		}
		proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: c.DomainController(name).InterdomainAddr().String()})
		proxy.Transport = &http.Transport{DisableKeepAlives: true}
		proxy.ModifyResponse = func(answer *http.Response) error {
			answer.Body = c.overhear(answer.Body)
			return nil
		}
		r.Body = c.overhear(r.Body)
		proxy.ServeHTTP(w, r)
	}
}

func (c *chain) overhear(body io.ReadCloser) io.ReadCloser {
	defer body.Close()
	text, _ := io.ReadAll(body)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.heard = append(c.heard, strings.Join(strings.Fields(string(text)), ""))
	return io.NopCloser(bytes.NewReader(text))
}

func (c *chain) losing(pattern string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.lose = pattern
}

func (c *chain) in(name, method, path string, request any, want int, answer any) {
	c.t.Helper()
	client := httpapi.Client{Address: c.DomainController(name).HTTPAddr().String()}
	c.must(client.Call(c.t.Context(), method, path, request, want, answer))
}

func (c *chain) ask(to, duration string, want int) (x crossing) {
	c.t.Helper()
	c.in("A", http.MethodPost, crossings, map[string]any{"from": "A1", "to": to, "rate_gbps": 50, "duration": duration}, want, &x)
	return x
}

func (c *chain) awaitEmpty() {
	c.t.Helper()
	c.eventually(func() error {
		for _, name := range []string{"A", "B", "C"} {
			var list []crossing
			if c.in(name, http.MethodGet, crossings, nil, http.StatusOK, &list); len(list) > 0 {
				return fmt.Errorf("%s has %v", name, list)
			}
		}
		return nil
	})
	if n := c.circuits(); n > 0 {
		c.t.Errorf("%d circuits are left", n)
	}
}

func TestLightCrossesThreeDomainsThatTellNothingOfTheirInsides(t *testing.T) {
	t.Parallel()
	c := newChain(t, time.Minute)
	a, last := c.ask("10.2.0.2", "", http.StatusCreated), crossing{}
	c.in("C", http.MethodGet, crossings+"/"+a.ID, nil, http.StatusOK, &last)
	if !last.Regenerated || last.State != "up" {
		t.Fatalf("C has %+v", last)
	}
	_, err := c.LightThrough(lab.Port{Node: "A1", Number: a.Segments[0].FromPort}, lab.Port{Node: "C1", Number: last.Segments[0].ToPort},
		lab.Port{Node: "C1", Number: last.Segments[1].FromPort}, lab.Port{Node: "C2", Number: last.Segments[1].ToPort})
	c.must(err)
	c.ask("10.2.9.9", "", http.StatusConflict)
	c.ask("10.1.0.2", "50ms", http.StatusCreated)
	c.in("B", http.MethodDelete, crossings+"/"+a.ID, nil, http.StatusConflict, nil)

	c.losing("C DELETE")
	c.in("A", http.MethodDelete, crossings+"/"+a.ID, nil, http.StatusServiceUnavailable, nil)
	c.losing("")
	c.awaitEmpty()

	allowed := regexp.MustCompile(`^(|` +
		`\{"id":"[0-9a-f]+","source":"10.0.0.1","destination":"[\d.]+","rate_gbps":50,` +
		`"candidates":\[\{"ingress":"link\d","km":\d+,"blocks":\[(\{"first":\d+,"slots":5\},?){1,3}\]\}\]\}|` +
		`\{"blocked":false,"candidate":0,"modulation":"16QAM","block":\{"first":\d+,"slots":2\}\}|` +
		`\{"blocked":true,"candidate":0\}|\{"reason":"unconfirmed","error":"itisnotreleased"\})$`)
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, body := range c.heard {
		if !allowed.MatchString(body) {
			t.Errorf("a domain said %s", body)
		}
	}
}

func TestLostMessagesLeaveNothing(t *testing.T) {
	t.Parallel()
	c := newChain(t, 2*time.Second)
	c.losing("^C")
	c.ask("10.2.0.2", "", http.StatusConflict)
	c.awaitEmpty()

	// C lights its part, and then hears nothing more.
	c.losing("^C .*/requests/")
	c.ask("10.2.0.2", "", http.StatusConflict)
	c.eventually(func() error {
		if n := c.circuits(); n > 0 {
			return fmt.Errorf("%d circuits are left", n)
		}
		return nil
	})
	c.losing("")
	c.awaitEmpty()
}

// Requests from both ends want more than there is, so some are blocked.
func TestConcurrentRequestsNeverClash(t *testing.T) {
	t.Parallel()
	c := newChain(t, time.Minute)
	sources, granted := strings.Split("ACACACACACAC", ""), make([]crossing, 12)
	var wg sync.WaitGroup
	for i, name := range sources {
		request := map[string]any{"from": "A1", "to": "10.2.0.2", "rate_gbps": 50}
		if name == "C" {
			request["from"], request["to"] = "C2", "10.0.0.1"
		}
		wg.Go(func() {
			client := httpapi.Client{Address: c.DomainController(name).HTTPAddr().String()}
			err := client.Call(t.Context(), http.MethodPost, crossings, request, http.StatusCreated, &granted[i])
			if r, ok := errors.AsType[*httpapi.Refusal](err); err != nil && (!ok || r.Reason == "refused" || r.Reason == "peer_failed") {
				t.Errorf("request %d: %v", i, err)
			}
		})
	}
	wg.Wait()

	// Each must still be lit after those before it have gone.
	for i, x := range granted {
		if x.ID != "" {
			c.wantLight(x.ID, sources[i] == "C")
			c.in(sources[i], http.MethodDelete, crossings+"/"+x.ID, nil, http.StatusNoContent, nil)
		}
	}
	c.awaitEmpty()
	for _, name := range []string{"A", "B", "C"} {
		var network json.RawMessage
		if c.in(name, http.MethodGet, "/v1/topology", nil, http.StatusOK, &network); regexp.MustCompile(`"used"\s*(:\s*\[\s*\d|[,}])`).Match(network) {
			t.Errorf("%s still books or holds something: %s", name, network)
		}
	}
	c.wantLight(c.ask("10.2.0.2", "", http.StatusCreated).ID, false)
}

// wantLight follows a lightpath between A and C, through any regenerator.
func (c *chain) wantLight(id string, fromC bool) {
	c.t.Helper()
	names := []string{"A", "B", "C"}
	if fromC {
		slices.Reverse(names)
	}
	var ports []lab.Port
	for _, name := range names {
		var part crossing
		c.in(name, http.MethodGet, crossings+"/"+id, nil, http.StatusOK, &part)
		for _, g := range part.Segments {
			ports = append(ports, lab.Port{Node: g.From, Number: g.FromPort}, lab.Port{Node: g.To, Number: g.ToPort})
		}
	}
	const firstAddDrop = 101
	_, err := c.LightThrough(slices.DeleteFunc(ports, func(p lab.Port) bool { return p.Number < firstAddDrop })...)
	c.must(err)
}
