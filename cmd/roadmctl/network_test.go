package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestNetwork(t *testing.T) {
	const (
		token    = "0123456789abcdef"
		topology = `{"channels":32,"nodes":[{"name":"A\u001b","add_drop":[{"state":"free"},{"state":"used"}]}],` +
			`"links":[{"a":"A","a_port":1,"b":"B","b_port":2,"km":8,"state":"up","used":[1,2,3,7],"down":[7,9]}]}`
	)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "Bearer "+token {
			http.Error(w, `{"reason":"unauthorized"}`, http.StatusUnauthorized)
			return
		}
		w.Header().Set("Content-Type", "text/event-stream")
		fmt.Fprint(w, map[string]string{
			"GET /v1/topology":    topology,
			"GET /v1/alarms":      `[{"kind":"node_away","detail":"A is away"}]`,
			"GET /v1/events":      "event: topology\ndata: " + topology + "\n\n:\n\nevent: alarm\ndata: {\"detail\":\"x\",\"cleared\":true}\n\n",
			"POST /lab/v1/cut":    `{"state":"cut"}`,
			"POST /lab/v1/repair": `{"state":"repaired"}`,
		}[r.Method+" "+r.URL.Path])
	}))
	defer server.Close()
	t.Setenv("ROADMCTL_CONTROLLER", server.URL)
	t.Setenv("ROADMCTL_TOKEN", token)
	for _, c := range []struct {
		args   string
		status int
		want   string
	}{
		{"links", 0, "A:1 B:2 8 up 27/32 1-3,7 - 7,9"},
		{"nodes", 0, "A\uFFFD - away 1/2"},
		{"alarms", 0, "node_away A is away"},
		{"cut A B", 0, "A and B is cut."},
		{"repair A B", 0, "A and B is repaired."},
		{"events", 1, "topology 1 of 1 links up, 4 channels used"},
		{"events", 1, "alarm cleared: x roadmctl: the stream of events ended"},
		{"events --format json", 1, `{"data":{"detail":"x","cleared":true},"event":"alarm"}`},
		{"events --token fedcba9876543210", 1, "needs its token"},
		{"links --token-file absent", 2, "reading the token"},
		{"links --ca absent", 2, "is not https"},
		{"links --help", 0, "ROADMCTL_TOKEN"},
	} {
		if status, out := runWords(t, "network "+c.args); status != c.status || !strings.Contains(out, c.want) || strings.Contains(out, token) {
			t.Errorf("%s: status %d: %s\nwant %d with %s", c.args, status, out, c.status, c.want)
		}
	}
}
