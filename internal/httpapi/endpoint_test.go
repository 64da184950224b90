package httpapi

import (
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/roadmd/roadmd/internal/ofnet/certtest"
)

const token = "0123456789abcdef"

func TestCheck(t *testing.T) {
	file := func(text string) string {
		path := filepath.Join(t.TempDir(), "token")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	const local, open = "127.0.0.1:1", "0.0.0.0:1"
	for c, want := range map[Config]string{
		{Listen: local}: "<nil>", {Listen: "[::1]:1"}: "<nil>", {Listen: "LocalHost:1"}: "<nil>",
		{Listen: open}: "needs a token", {Listen: ":1"}: "needs a token", {Listen: "[::]:1"}: "needs a token",
		{Listen: "localhost.example:1"}: "needs a token", {Listen: "8080"}: "not host:port",
		{Listen: open, Token: token}:                               "<nil>",
		{Listen: open, TokenFile: file("\uFEFF" + token + "\r\n")}: "<nil>",
		{Listen: local, TokenFile: file("\n")}:                     "a token is 16 to",
		{Listen: local, TokenFile: file(token + "\n" + token)}:     "no space",
		{Listen: local, Token: token, TokenFile: "t"}:              "keep one",
		{Listen: local, TLS: TLSConfig{CertFile: "c"}}:             "needs both",
		{Listen: local, TLS: TLSConfig{file("cert"), file("key")}}: "PEM",
	} {
		if _, err := Check(c); !strings.Contains(fmt.Sprint(err), want) || strings.Contains(fmt.Sprint(err), token) {
			t.Errorf("%+v: got %v, want %s", c, err, want)
		}
	}
}

func TestGuard(t *testing.T) {
	const site, auth = "Sec-Fetch-Site", "Authorization"
	for _, c := range []struct {
		token, request string
		header         []string
		want           int
	}{
		{"", "GET localhost:80/v1", nil, 200},
		{"", "GET [::1]:80/v1", []string{site, "same-origin"}, 200},
		{"", "GET rebound.example/v1", []string{site, "same-origin"}, 403},
		{"", "GET 127.0.0.1.example/", nil, 403},
		{"", "GET localhost/v1", []string{site, "cross-site"}, 403},
		{"", "GET localhost/v1", []string{site, "same-site"}, 403},
		{"", "GET localhost/", []string{site, "cross-site", "Sec-Fetch-Dest", "document"}, 200},
		{"", "POST localhost/v1", []string{site, "cross-site", "Sec-Fetch-Dest", "document"}, 403},
		{"", "POST localhost/v1", []string{"Origin", "http://other.example"}, 403},
		{token, "GET noc.example/v1", []string{auth, "bearer " + token}, 200},
		{token, "GET localhost/metrics", nil, 401},
		{token, "GET localhost/v1", []string{auth, "Bearer " + token[1:]}, 401},
		{token, "GET localhost/v1", []string{auth, "Basic " + token}, 401},
		{token, "GET localhost/page/../v1", nil, 401},
		{token, "GET localhost/page/main.js", nil, 200},
		{token, "GET localhost/readyz", nil, 200},
	} {
		method, target, _ := strings.Cut(c.request, " ")
		w, r := httptest.NewRecorder(), httptest.NewRequest(method, "http://"+target, nil)
		for pair := range slices.Chunk(c.header, 2) {
			r.Header.Set(pair[0], pair[1])
		}
		if guard(c.token, http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})).ServeHTTP(w, r); w.Code != c.want {
			t.Errorf("%+v: got %d %s", c, w.Code, w.Body)
		}
	}
}

func TestStoppingDoesNotWaitForAStalledStream(t *testing.T) {
	files := certtest.New(t, "ca").Issue("server")
	e, err := Check(Config{Listen: "127.0.0.1:0", Token: token, TLS: TLSConfig{files.CertFile, files.KeyFile}})
	if err != nil {
		t.Fatal(err)
	}
	l, err := e.Listen(zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	flood := func(w http.ResponseWriter, r *http.Request) {
		ReplyStream(w, r, func(_ context.Context, s Stream) {
			for err := error(nil); err == nil; {
				err = s.Send("flood", strings.Repeat("x", 1<<16))
			}
		})
	}
	core, warnings := observer.New(zap.WarnLevel)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	stopped := make(chan error, 1)
	go func() { stopped <- e.Serve(ctx, l, http.HandlerFunc(flood), zap.New(core)) }()

	c := Client{Address: l.Addr().String(), Token: token, CAFile: certtest.New(t, "other").Issue("server").CAFile}
	if err := c.Call(ctx, http.MethodHead, "/v1", nil, http.StatusOK, nil); !strings.Contains(fmt.Sprint(err), "unknown authority") {
		t.Errorf("with another authority: %v", err)
	}
	c.CAFile = files.CAFile
	err = c.Follow(t.Context(), "/v1", func(name string, _ json.RawMessage) error {
		stop()
		return fmt.Errorf("%s %v", name, <-stopped) //nolint:errorlint // It is meant to be nil.
	})
	if fmt.Sprint(err) != "flood <nil>" || warnings.Len() > 0 {
		t.Errorf("got %v, and warnings %v", err, warnings.All())
	}
}

const sampleEvents = "event: a\ndata: {\"b\": 1}\n\n:\n\nevent: c\ndata: []\n\n"

func checkEvents(t *testing.T, text string) {
	var count int
	err := readEvents(strings.NewReader(text), func(_ string, data json.RawMessage) error {
		if count++; !json.Valid(data) {
			t.Errorf("%q gave %q", text, data)
		}
		return nil
	})
	if err == nil || count > strings.Count(text, "data: ") {
		t.Errorf("%q gave %d events and %v", text, count, err)
	}
}

func FuzzEvents(f *testing.F) {
	f.Add(sampleEvents)
	f.Fuzz(checkEvents)
}

func TestDamagedEvents(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		text := []byte(sampleEvents)
		text[rng.IntN(len(text))] = text[rng.IntN(len(text))]
		checkEvents(t, string(text))
	}
}
