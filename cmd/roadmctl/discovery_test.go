package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/internal/cli"
)

func TestDiscovery(t *testing.T) {
	for _, c := range []struct {
		answer string
		status int
		want   string
	}{
		{`{"method":"coded","idle":true,"links":[{"from":"A","from_port":1,"to":"B","to_port":2}],
			"findings":[{"kind":"one-way","node":"A","port":1,"detail":"nothing comes back"}]}`,
			0, "FROM TO A:1 B:2 PORT FINDING DETAIL A:1 one-way nothing comes back"},
		{`{"method":"parallel"}`, 0, "still probing"},
		{`{"method":"off"}`, 0, "Discovery is off"},
		{`{}`, 1, "check --controller"},
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, c.answer) }))
		var out strings.Builder
		root := newRoot()
		root.SetOut(&out)
		root.SetErr(&out)
		status := cli.Run(t.Context(), root, []string{"discovery", "--controller", server.URL})
		server.Close()
		if got := strings.Join(strings.Fields(out.String()), " "); status != c.status || !strings.Contains(got, c.want) {
			t.Errorf("%s: got status %d and %q, want %d and %q", c.answer, status, got, c.status, c.want)
		}
	}
}
