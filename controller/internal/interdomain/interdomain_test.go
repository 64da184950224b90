package interdomain

import (
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/controller/internal/store"
	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/internal/ofnet/certtest"
	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/tl1/dialect"
)

const (
	secretA, secretC = "the-secret-of-a-and-b", "the-secret-of-b-and-c"

	sound = `{"id":"00000000000000aa","source":"10.1.0.1","destination":"10.2.0.1","rate_gbps":100,` +
		`"candidates":[{"ingress":"ab","km":50,"blocks":[{"first":1,"slots":9}]}]}`
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func configOfB() Config {
	return Config{
		Domain: "b", Listen: "127.0.0.1:0", Nodes: []Node{{"inner", "10.2.0.1"}},
		Domains: []Domain{{"a", "10.1.0.0/16", nil}, {"b", "10.2.0.0/16", []string{"a", "c"}}, {"c", "10.3.0.0/16", nil}},
		Peers:   []Peer{{Domain: "a", Address: "127.0.0.1:0", Secret: secretA}, {Domain: "c", Address: "127.0.0.1:0", Secret: secretC}},
	}
}

// newB has no agent connected, so it blocks every request before it calls a peer.
func newB(t testing.TB) *Service {
	file := filepath.Join(t.TempDir(), "b.yaml")
	must(t, os.WriteFile(file, []byte(`version: 1
grid: flexible
channels: {first: 191.33125THz, spacing: 12.5GHz, count: 16}
links: [{a: gate, b: inner, km: 50}]
borders: [{name: ab, peer: a, node: gate, km: 50}, {name: bc, peer: c, node: gate, km: 50}]
`), 0o600))
	topo, err := topology.Load(file)
	must(t, err)
	plan, err := topo.Channels.Resolve(dialect.BuiltinPlan)
	must(t, err)
	lightpaths, err := lightpath.New(topo, plan, zap.NewNop())
	must(t, err)
	s, err := New(configOfB(), topo, pce.Zhu(), lightpaths, zap.NewNop())
	must(t, err)
	term, err := store.Memory().Campaign(t.Context(), "")
	must(t, err)
	t.Cleanup(term.Resign)
	must(t, s.Recover(term))
	return s
}

func send(s *Service, secret, method, suffix, body string) *httptest.ResponseRecorder {
	w, r := httptest.NewRecorder(), httptest.NewRequest(method, peerRoute+suffix, strings.NewReader(body))
	r.Header.Set("Authorization", "Bearer "+secret)
	s.PeerHandler().ServeHTTP(w, r)
	return w
}

func TestConfigMistakes(t *testing.T) {
	for want, spoil := range map[string]func(*Config){
		"name the domain":         func(c *Config) { c.Domain = "" },
		"overlaps 10.1.0.0/16":    func(c *Config) { c.Domains[1].Range = "10.0.0.0/8" },
		"the range of b":          func(c *Config) { c.Nodes[0].Address = "10.3.0.1" },
		"needs TLS; set tls":      func(c *Config) { c.Listen = ":0" },
		"neighbour c is missing":  func(c *Config) { c.Peers = c.Peers[:1] },
		"pass for the other":      func(c *Config) { c.Peers[1].Secret = secretA },
		"either secret or secret": func(c *Config) { c.Peers[0].Secret = "" },
		"its secret: a token is":  func(c *Config) { c.Peers[0].Secret = "short" },
		"is not from 0 to":        func(c *Config) { c.Lease = time.Hour },
	} {
		c := configOfB()
		spoil(&c)
		if err := Check(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestPeerRequests(t *testing.T) {
	s := newB(t)
	for _, tt := range []struct{ secret, body, want string }{
		{secretA, sound, `{"blocked":true,"candidate":0}`},
		{"", sound, "not that of any peer"},
		{secretC, sound, "we share no border link"},
		{secretA, strings.Replace(sound, `"first":1`, `"first":0`, 1), "no grid has"},
		{secretA, sound + strings.Repeat(" ", 16<<10), "larger than the limit"},
	} {
		got := send(s, tt.secret, http.MethodPost, "", tt.body).Body.String()
		if squeeze := strings.NewReplacer(" ", "", "\n", ""); !strings.Contains(squeeze.Replace(got), squeeze.Replace(tt.want)) {
			t.Errorf("got %s, want %s", got, tt.want)
		}
	}
}

func TestPeerIsCalledOnlyWithATrustedCertificate(t *testing.T) {
	files, c := certtest.New(t, "ours").Issue("b"), configOfB()
	c.TLS = httpapi.TLSConfig{CertFile: files.CertFile, KeyFile: files.KeyFile}
	l, err := Open(c)
	must(t, err)
	server := &httptest.Server{Listener: l, Config: &http.Server{Handler: newB(t).PeerHandler(), ReadHeaderTimeout: time.Minute}}
	server.Start()
	defer server.Close()
	for ca, want := range map[string]bool{files.CAFile: true, certtest.New(t, "other").Issue("b").CAFile: false} {
		c.Peers[0].Address, c.Peers[0].CAFile = l.Addr().String(), ca
		caller, err := c.check()
		must(t, err)
		if err := caller.peers["a"].Call(t.Context(), http.MethodDelete, peerRoute+"/x", nil, http.StatusNoContent, nil); (err == nil) != want {
			t.Errorf("trusted is %v, but got %v", want, err)
		}
	}
}

func TestRestartKeepsOnlyWhatWasUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newB(t)
		for id, g := range map[string]progress{
			"lighting": {State: lightpath.Lighting}, "releasing": {State: lightpath.Releasing},
			"up": {State: lightpath.Up}, "expiring": {State: lightpath.Up, Expires: time.Now().Add(time.Minute)},
		} {
			must(t, s.advance(newPath(record{terms: terms{ID: id, Upstream: "a"}}, s.term), func(p *progress) { *p = g }))
		}
		must(t, s.Recover(s.term))
		go s.Run(t.Context())
		send(s, secretC, http.MethodDelete, "/up", "") // It is not c's to release.
		for _, want := range []int{2, 1} {
			time.Sleep(45 * time.Second)
			if rows, _ := s.term.Read(table); len(rows) != want || rows["up"] == nil {
				t.Errorf("the store has %s, want %d", rows, want)
			}
		}
	})
}

// The write that put it on record as up seemed to fail, so its set-up would undo it.
func TestStalledSetUpChangesNothingInALaterTerm(t *testing.T) {
	s, disk := newB(t), store.Memory()
	lead := func() {
		term, err := disk.Campaign(t.Context(), "")
		must(t, err)
		t.Cleanup(term.Resign)
		must(t, s.Recover(term))
	}
	lead()
	stale, err := s.begin(terms{ID: "id", Upstream: "a"})
	must(t, err)
	must(t, s.advance(stale, func(*progress) {}))
	must(t, s.advance(newPath(stale.record, s.term), func(g *progress) { g.State = lightpath.Up }))
	s.term.Resign()
	lead()

	for step, err := range map[string]error{
		"advance": s.advance(stale, func(g *progress) { g.Bound = true }),
		"undo":    s.undo(t.Context(), stale, time.Minute),
		"remove":  s.remove(t.Context(), stale),
	} {
		if err == nil {
			t.Errorf("%s succeeded after its term", step)
		}
	}
	if rows, _ := s.term.Read(table); !strings.Contains(string(rows["id"]), `"state":"up"`) || s.find("id") == nil {
		t.Errorf("the store has %s, and the list %v; want it up", rows, s.List())
	}
}

// leavesNothing is true of any body, since no agent is connected.
func leavesNothing(t *testing.T, s *Service, body string) {
	before := s.lightpaths.Network()
	w := send(s, secretA, http.MethodPost, "", body)
	if after := s.lightpaths.Network(); w.Code >= 500 || len(s.List()) > 0 || !reflect.DeepEqual(after, before) {
		t.Errorf("%s: got %d and left %v in %v", body, w.Code, s.List(), after)
	}
}

func TestDamagedRequests(t *testing.T) {
	s, r := newB(t), rand.New(rand.NewPCG(1, 2))
	for range 300 {
		body := []byte(sound)
		body[r.IntN(len(body))] = "0139-e.\"}]"[r.IntN(10)]
		leavesNothing(t, s, string(body))
	}
}

func FuzzRequest(f *testing.F) {
	s := newB(f)
	f.Add(sound)
	f.Fuzz(func(t *testing.T, body string) { leavesNothing(t, s, body) })
}
