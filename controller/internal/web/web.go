// Package web owns the controller's page: static files, and the headers that
// confine them. The page is an ordinary client of the API, so this package knows
// nothing of lightpaths, and its files need no token.
package web

import (
	"embed"
	"io/fs"
	"net/http"
	"path"
	"strings"

	"github.com/roadmd/roadmd/internal/httpapi"
)

//go:embed page
var files embed.FS

// policy allows the page its own files and API, and nothing else. Trusted Types
// with no policy make the browser refuse to turn any string into markup.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// contentTypes stands in for the host's table, in which .js may be text/plain:
// a browser does not run such a module.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".svg":  "image/svg+xml",
}

// Handler serves the page at / and its files under /page/, and passes every
// other request to next.
func Handler(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name := strings.TrimPrefix(r.URL.Path, "/")
		if name == "" {
			name = "page/index.html"
		}
		if info, err := fs.Stat(files, name); err != nil || info.IsDir() {
			next.ServeHTTP(w, r)
			return
		}
		httpapi.Methods{http.MethodGet: file(name)}.ServeHTTP(w, r)
	})
}

func file(name string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Type", contentTypes[path.Ext(name)])
		h.Set("Content-Security-Policy", policy)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "no-referrer")
		h.Set("Cache-Control", "no-cache") // An upgrade must not mix old and new modules.
		http.ServeFileFS(w, r, files, name)
	}
}
