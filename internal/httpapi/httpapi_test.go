package httpapi

import (
	"encoding/json"
	"errors"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

type pair struct {
	Name string `json:"name"`
	Port uint32 `json:"port"`
}

var echo = SameSite(Methods{http.MethodPost: func(w http.ResponseWriter, r *http.Request) {
	var p pair
	if Decode(w, r, &p, `{"name": "a"}`) {
		Reply(w, http.StatusCreated, p)
	}
}})

func post(body string, header ...string) *httptest.ResponseRecorder {
	w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/", strings.NewReader(body))
	if len(header) > 0 {
		r.Header.Set(header[0], header[1])
	}
	echo.ServeHTTP(w, r)
	return w
}

func TestRefusals(t *testing.T) {
	for _, tt := range []struct {
		got    *httptest.ResponseRecorder
		status int
		want   string
	}{
		{post(""), 400, "the body is empty"},
		{post("[]"), 400, "not an object"},
		{post(`{"port": -1}`), 400, "port cannot be that number"},
		{post(`{"nmae": "a"}`), 400, "unknown field"},
		{post(`{} {}`), 400, "goes on after"},
		{post(`{"name": "` + strings.Repeat("a", maxRequest)), 413, "limit of 16384 bytes"},
		{post(`{}`, "Sec-Fetch-Site", "cross-site"), 403, "another web site"},
	} {
		if tt.got.Code != tt.status || !strings.Contains(tt.got.Body.String(), tt.want) {
			t.Errorf("got %d %s, want %d %q", tt.got.Code, tt.got.Body, tt.status, tt.want)
		}
	}
}

// checkAnswer holds for any body: it is taken, or refused with a reason.
func checkAnswer(t *testing.T, body string) {
	w := post(body)
	var r Refusal
	if err := json.Unmarshal(w.Body.Bytes(), &r); err != nil || (w.Code == http.StatusCreated) != (r.Reason == "") {
		t.Errorf("%q drew %d %s", body, w.Code, w.Body)
	}
	if w.Code == http.StatusCreated && !json.Valid([]byte(strings.TrimPrefix(body, "\uFEFF"))) {
		t.Errorf("%q was taken", body)
	}
}

const sample = `{"name": "a", "port": 1}`

func FuzzDecode(f *testing.F) {
	f.Add(sample)
	f.Fuzz(checkAnswer)
}

func TestDamagedBodies(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		body := []byte(sample)
		body[rng.IntN(len(body))] = byte(rng.UintN(128))
		checkAnswer(t, string(body))
	}
}

func TestClientBelievesOnlyTheRightAnswer(t *testing.T) {
	mux := http.NewServeMux()
	mux.Handle("/echo", echo)
	mux.Handle("/moved", http.RedirectHandler("/echo", http.StatusTemporaryRedirect))
	mux.HandleFunc("/page", func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusCreated)
		_, _ = io.WriteString(w, "<html>")
	})
	server := httptest.NewServer(mux)
	defer server.Close()
	c := &Client{Address: server.Listener.Addr().String(), Server: "the lab", Flag: "--http"}

	var got pair
	call := func(method, path string) error {
		return c.Call(t.Context(), method, path, pair{"a", 1}, http.StatusCreated, &got)
	}
	if err := call(http.MethodPost, "/echo"); err != nil || got != (pair{"a", 1}) {
		t.Errorf("got %v, %v", got, err)
	}
	if r, ok := errors.AsType[*Refusal](call(http.MethodPut, "/echo")); !ok || r.Message != "this route takes POST" {
		t.Errorf("PUT drew %v", r)
	}
	for _, path := range []string{"/moved", "/page", "/missing"} {
		if err := call(http.MethodPost, path); err == nil || !strings.Contains(err.Error(), "is that the lab's HTTP address?") {
			t.Errorf("%s: got %v", path, err)
		}
	}
}
