package etcd

import (
	"errors"
	"math/rand/v2"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/store"
	"github.com/roadmd/roadmd/internal/outside"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, url string) *cluster {
	t.Helper()
	s, err := Open(url, zap.NewNop())
	must(t, err)
	t.Cleanup(func() { must(t, s.Close()) })
	return s.(*cluster)
}

func lead(t *testing.T, c *cluster) *store.Term {
	t.Helper()
	term, err := c.Campaign(t.Context(), "")
	must(t, err)
	t.Cleanup(term.Resign)
	return term
}

var edit = store.Edit{Table: "t", Key: "k", Value: []byte("v")}

func TestDeposedLeaderCannotWrite(t *testing.T) {
	t.Parallel()
	address, _ := outside.Etcd(t)
	c := open(t, "etcd://"+address+"/a?ttl=60s")
	first := lead(t, c)
	key, err := c.client.Get(t.Context(), "/a/leader")
	must(t, err)
	// This one watches nothing, like a process that has been frozen.
	unaware := &leader{cluster: c, since: key.Kvs[0].CreateRevision}
	unaware.term = store.NewTerm(first.Number(), unaware)
	must(t, unaware.term.Write(edit).Wait())

	_, err = c.client.Delete(t.Context(), "/a/leader")
	must(t, err)
	<-first.Lost()
	second := lead(t, c)
	if err := unaware.term.Write(store.Edit{Table: "t", Key: "k"}).Wait(); !errors.Is(err, store.ErrDeposed) {
		t.Errorf("a deposed leader's write: %v", err)
	}
	if values, err := second.Read("t"); len(values) != 1 || err != nil {
		t.Errorf("the table holds %q, %v", values, err)
	}
	if values, err := lead(t, open(t, "etcd://"+address+"/ab")).Read("t"); len(values) != 0 || err != nil {
		t.Errorf("another network's table holds %q, %v", values, err)
	}
}

func TestOnlyOneClaimsAVacancy(t *testing.T) {
	t.Parallel()
	address, _ := outside.Etcd(t)
	c := open(t, "etcd://"+address+"/a?ttl=60s")
	vacant, err := c.readHeader(t.Context())
	must(t, err)
	lead(t, c)
	if term, err := c.claim(t.Context(), vacant, "late"); term != nil || err != nil {
		t.Errorf("a late claim: %v, %v", term, err)
	}
}

func TestSilentEtcdEndsTheTerm(t *testing.T) {
	t.Parallel()
	address, server := outside.Etcd(t)
	c := open(t, "etcd://"+address+"/a?ttl=2s")
	first := lead(t, c)
	must(t, server.Signal(syscall.SIGSTOP))
	<-first.Lost()
	if err := first.Write(edit).Wait(); !errors.Is(err, store.ErrDeposed) {
		t.Errorf("writing: %v", err)
	}
	must(t, server.Signal(syscall.SIGCONT))
	first.Resign()
	if second := lead(t, c); second.Number() <= first.Number() {
		t.Errorf("term %d follows %d", second.Number(), first.Number())
	}
}

func TestOtherFormatRefused(t *testing.T) {
	t.Parallel()
	address, _ := outside.Etcd(t)
	c := open(t, "etcd://"+address+"/a?ttl=60s")
	before, err := c.client.Put(t.Context(), "/a/format", "2")
	must(t, err)
	if _, err := c.Campaign(t.Context(), ""); err == nil || !strings.Contains(err.Error(), `in format "2"`) {
		t.Errorf("Campaign: %v", err)
	}
	if after, err := c.client.Get(t.Context(), "/a/format"); err != nil || after.Header.Revision != before.Header.Revision {
		t.Errorf("etcd was changed: %v, %v", after, err)
	}
}

func TestOnlyTheControllerLinksEtcd(t *testing.T) {
	t.Parallel()
	const cmd = "github.com/roadmd/roadmd/cmd/"
	out, err := exec.Command("go", "list", "-deps", cmd+"roadmd", cmd+"roadmctl").Output()
	must(t, err)
	if strings.Contains(string(out), "go.etcd.io/etcd/") {
		t.Error("roadmd or roadmctl links the etcd client")
	}
}

const fullURL = "ETCD://a:1, [::1]:2/x/y/?ttl=1m"

func TestParse(t *testing.T) {
	got, err := parse(fullURL)
	must(t, err)
	if diff := cmp.Diff(location{[]string{"a:1", "[::1]:2"}, "/x/y/", time.Minute}, got, cmp.AllowUnexported(got)); diff != "" {
		t.Error(diff)
	}
	for url, want := range map[string]string{
		"etcd:a:1/x":               "is not like",
		"etcd://a:1":               "no prefix",
		"etcd://a/x":               `"a" is not host:port`,
		"etcd://a:1,/x":            `"" is not host:port`,
		"etcd://a:65536/x":         "is not host:port",
		"etcd://u:secret@a:1/x":    "no user or password",
		"etcd://a:1/x?ttl=1s":      "from 2s",
		"etcd://a:1/x?tls=1":       "not like ttl=5s",
		strings.Repeat("x", 1<<13): "at most",
	} {
		if err := CheckURL(url); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%.40s: want %q, got %v", url, want, err)
		}
	}
}

// checkRewritten checks that what parses can be written and parsed again.
func checkRewritten(t *testing.T, url string) {
	first, err := parse(url)
	if err != nil || len(url) > maxURL/2 {
		return
	}
	second, err := parse(scheme + strings.Join(first.endpoints, ",") + first.prefix + "?ttl=" + first.ttl.String())
	if err != nil || !cmp.Equal(first, second, cmp.AllowUnexported(first)) {
		t.Errorf("%q is %v, and then %v, %v", url, first, second, err)
	}
}

func TestParseRewritten(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 2))
	for range 2000 {
		url := []byte(fullURL)
		url[rng.IntN(len(url))] = fullURL[rng.IntN(len(url))]
		checkRewritten(t, string(url))
	}
}

func FuzzParse(f *testing.F) {
	f.Add(fullURL)
	f.Fuzz(checkRewritten)
}
