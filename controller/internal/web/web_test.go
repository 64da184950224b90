package web

import (
	"io/fs"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func serve(method, path string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	next := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusTeapot) })
	Handler(next).ServeHTTP(w, httptest.NewRequest(method, path, nil))
	return w
}

func TestEveryFileIsTypedAndConfined(t *testing.T) {
	names, err := fs.Glob(files, "page/*.*")
	if err != nil || len(names) == 0 {
		t.Fatal(names, err)
	}
	for _, name := range names {
		w := serve(http.MethodGet, "/"+strings.TrimSuffix(name, "page/index.html"))
		if h := w.Header(); w.Code != http.StatusOK || h.Get("Content-Type") == "" || !strings.HasPrefix(h.Get("Content-Security-Policy"), "default-src 'none';") {
			t.Errorf("%s: got %d %v", name, w.Code, h)
		}
	}
}

func TestOtherRequests(t *testing.T) {
	for _, c := range []struct {
		method, path string
		want         int
	}{
		{"HEAD", "/", http.StatusOK},
		{"POST", "/", http.StatusMethodNotAllowed},
		{"GET", "/v1/topology", http.StatusTeapot},
		{"GET", "/page", http.StatusTeapot},
		{"GET", "/page/missing.js", http.StatusTeapot},
		{"GET", "/page/../web.go", http.StatusTeapot},
	} {
		if w := serve(c.method, c.path); w.Code != c.want {
			t.Errorf("%s %s: got %d, want %d", c.method, c.path, w.Code, c.want)
		}
	}
}
