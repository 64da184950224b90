package main

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/internal/cli"
)

func TestAWrongAddressNamesItsRemedy(t *testing.T) {
	server := httptest.NewTLSServer(http.NotFoundHandler())
	defer server.Close()
	for args, want := range map[string]string{
		"lightpath list --controller " + server.Listener.Addr().String(): "certificate with --ca",
		"lightpath list --controller " + server.URL:                      "certificate with --ca",
		"status --agent ftp://":                                          "127.0.0.1:9464",
	} {
		var out strings.Builder
		root := newRoot()
		root.SetErr(&out)
		if status := cli.Run(t.Context(), root, strings.Fields(args)); status == 0 || !strings.Contains(out.String(), want) {
			t.Errorf("%s: status %d and %q, want %q", args, status, &out, want)
		}
	}
}
