package httpapi

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"net/netip"
	"net/url"
	"path"
	"strings"

	"github.com/roadmd/roadmd/internal/loopback"
)

const unauthorized = "unauthorized"

// guard admits the holders of token or, if there is none, whoever asks this host
// by address. It keeps other web sites from driving, reading or framing h.
func guard(token string, h http.Handler) http.Handler {
	h = SameSite(h)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cross-Origin-Resource-Policy", "same-origin")
		w.Header().Set("X-Frame-Options", "DENY")
		switch {
		case fetchedByAnotherSite(r):
			Refuse(w, http.StatusForbidden, Invalid, "another web site may not call these routes")
		case token == "" && rebindable(r.Host):
			Refuse(w, http.StatusForbidden, Invalid, "with no token set, this server answers only to localhost or an IP address")
		case token != "" && !public(r.URL.Path) && !bears(r, token):
			w.Header().Set("WWW-Authenticate", `Bearer realm="roadmd"`)
			Refuse(w, http.StatusUnauthorized, unauthorized, "the token is missing or wrong; send Authorization: Bearer TOKEN")
		default:
			h.ServeHTTP(w, r)
		}
	})
}

// public reports whether a path needs no token: that of a load balancer's probe, or
// a static file of the page, which must load before it can ask for one.
func public(p string) bool {
	return p == "/readyz" || p == "/" || strings.HasPrefix(p, "/page/") && path.Clean(p) == p
}

// fetchedByAnotherSite lets a person follow a link here, which shows the other
// site nothing (W3C Fetch Metadata).
func fetchedByAnotherSite(r *http.Request) bool {
	site := r.Header.Get("Sec-Fetch-Site")
	return (site == "cross-site" || site == "same-site") && r.Header.Get("Sec-Fetch-Dest") != "document"
}

// rebindable reports whether host is a name that its owner could point at loopback,
// so that a browser took their page and ours for one site.
func rebindable(host string) bool {
	name := (&url.URL{Host: host}).Hostname()
	_, err := netip.ParseAddr(name)
	return err != nil && !loopback.Is(name)
}

// bears compares digests, so that the time taken tells neither content nor length.
func bears(r *http.Request, token string) bool {
	scheme, given, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	a, b := sha256.Sum256([]byte(strings.TrimSpace(given))), sha256.Sum256([]byte(token))
	return subtle.ConstantTimeCompare(a[:], b[:]) == 1 && strings.EqualFold(scheme, "Bearer")
}
