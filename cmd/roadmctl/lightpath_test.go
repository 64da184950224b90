package main

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/internal/cli"
)

func runLightpath(t *testing.T, args string) (status int, output string) {
	return runWords(t, "lightpath "+args)
}

func runWords(t *testing.T, args string) (status int, output string) {
	var out strings.Builder
	root := newRoot()
	root.SetOut(&out)
	root.SetErr(&out)
	status = cli.Run(t.Context(), root, strings.Fields(args))
	return status, strings.Join(strings.Fields(out.String()), " ")
}

func TestLightpath(t *testing.T) {
	const (
		up      = `{"id":"a1","from":"A","from_port":101,"to":"B","to_port":102,"state":"up","route":["A","C","B"],"channel":1,"wavelength":1530.30,"km":12.5,"restorations":2}`
		down    = `{"id":"b2","from":"A","from_port":103,"to":"B","to_port":103,"state":"down","route":[],"detail":"no backup"}`
		row     = "a1 up A:101 B:102 1 (1530.30 nm) 12.5 A > C > B"
		blocked = `{"reason":"no_route","error":"cut off"}`
		add     = `POST /v1/lightpaths {"from":"A","from_port":0,"to":"B","to_port":0}`
		list    = "GET /v1/lightpaths"
		remove  = "DELETE /v1/lightpaths/a1"
	)
	for _, c := range []struct {
		args, request string
		code          int
		answer        string
		status        int
		want          string
	}{
		{"add A B", add, 201, up, 0, row},
		{"add A B --to-port 102", strings.Replace(add, "0}", "102}", 1), 201, up, 0, row},
		{"add A B --format json", add, 201, up, 0, `"restorations": 2`},
		{"add A B", add, 409, blocked, 1, "cut off (no_route)"},
		{"add A B --format json", add, 409, blocked, 1, `"reason": "no_route"`},
		{"add A B", add, 400, `{"reason":"invalid","error":"no node A"}`, 2, "no node A"},
		{"add A B", add, 200, up, 1, "is that the controller's HTTP address?"},
		{"add A B", add, 201, `{}`, 1, "not a lightpath"},
		{"add A B", add, 201, down, 1, "b2 was lit, but is now down"},
		{"add A B --rate 400 --duration 90s --route A,C,B --channel 3 --avoid D,E --key k1", strings.Replace(add, "}",
			`,"rate_gbps":400,"duration":"90s","route":["A","C","B"],"channel":3,"avoid":["D","E"]} k1`, 1), 201, up, 0, row},
		{"add A B --dry-run", strings.Replace(add, "}", `,"dry_run":true}`, 1), 200, `{"state":"planned"}`, 0, "- planned"},
		{"show a1", list + "/a1", 200, up, 0, "Route A > C > B Km 12.5 Channel 1 (1530.30 nm) Rate - Expires - Restorations 2"},
		{"trace a1", list + "/a1/trace", 200, `{"hops":[{"node":"A","in_port":101,"out_port":1,"cross_connect":"confirmed","detail":"why",
			"forward":{"rx":{"state":"lit","dbm":0},"tx":{"state":"lit","dbm":-1.5}},"reverse":{"rx":{"state":"dark"},"tx":{"state":"unknown"}}}]}`,
			0, "A 101 1 confirmed 0.0 dBm -1.5 dBm dark unknown why"},
		{"list", list, 200, "[" + up + "," + down + "]", 0, row + " b2 down A:103 B:103 - - - (no backup)"},
		{"list --format json", list, 200, "[]", 0, "[]"},
		{"list", list, 200, "<html>", 1, "check --controller"},
		{"delete a1", remove, 204, "", 0, "Deleted lightpath a1."},
		{"delete a1 --format json", remove, 204, "", 0, `"deleted": true`},
		{"delete a1?x", remove + "%3Fx", 404, `{"reason":"not_found","error":"none"}`, 1, "not_found"},
		{"delete a1", remove, 503, `{"reason":"unconfirmed","error":"not yet"}`, 1, "not yet (unconfirmed)"},
		{"delete a1", remove, 302, "", 1, "answered 302"},
	} {
		t.Run(fmt.Sprint(c.args, " ", c.code), func(t *testing.T) {
			server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				body, _ := io.ReadAll(r.Body)
				if got := strings.TrimSpace(fmt.Sprintf("%s %s %s %s", r.Method, r.RequestURI, body, r.Header.Get("Idempotency-Key"))); got != c.request {
					t.Errorf("sent %s, want %s", got, c.request)
				}
				w.Header().Set("Location", "/elsewhere")
				w.WriteHeader(c.code)
				fmt.Fprint(w, c.answer)
			}))
			defer server.Close()
			t.Setenv("ROADMCTL_CONTROLLER", server.Listener.Addr().String())
			if status, out := runLightpath(t, c.args); status != c.status || !strings.Contains(out, c.want) {
				t.Errorf("status %d: %s\nwant %d with %s", status, out, c.status, c.want)
			}
		})
	}
}

func TestLightpathWithoutAController(t *testing.T) {
	mute := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	defer mute.Close()
	if status, out := runLightpath(t, "list --controller "+mute.URL); status != 1 || !strings.Contains(out, "no answer from the controller") {
		t.Errorf("status %d: %s", status, out)
	}
	if status, out := runLightpath(t, "list --controller ftp://"+mute.Listener.Addr().String()); status != 2 || !strings.Contains(out, "takes host:port or a URL") {
		t.Errorf("status %d: %s", status, out)
	}
}
