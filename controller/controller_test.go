package controller

import (
	"context"
	"encoding/json"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"
)

func eventually(t *testing.T, what string, ok func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !ok(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("timed out waiting for " + what)
		}
	}
}

func TestExampleOverSocketsStaysLitAfterStopping(t *testing.T) {
	cfg, err := LoadConfig("../examples/controller/controller.yaml")
	check(t, err)
	cfg.OpenFlow.Listen, cfg.HTTP.Listen = ":0", ":0"
	var traced sync.Map
	cfg.Trace = func(node string, sent bool, summary string) {
		if sent && strings.HasPrefix(summary, "FLOW_MOD") {
			traced.Store(node, true)
		}
	}
	c, err := New(cfg)
	check(t, err)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	done := make(chan error, 1)
	go func() { done <- c.Run(ctx) }()

	_, switches := newSwitches(t, cfg.Topology, protocols[1])
	for _, sw := range switches {
		conn, err := net.Dial("tcp", c.OpenFlowAddr().String())
		check(t, err)
		sw.Serve(conn)
	}
	eventually(t, "the agents", func() bool { return len(c.Absent()) == 0 })

	url := "http://" + c.HTTPAddr().String()
	resp, err := http.Post(url+"/v1/lightpaths", "application/json", strings.NewReader(`{"from": "Harbour", "to": "Campus"}`))
	check(t, err)
	defer resp.Body.Close()
	var got struct{ ID string }
	check(t, json.NewDecoder(resp.Body).Decode(&got))
	if resp.StatusCode != http.StatusCreated || resp.Header.Get("Location") != "/v1/lightpaths/"+got.ID {
		t.Fatalf("got %s, id %q, at %q", resp.Status, got.ID, resp.Header.Get("Location"))
	}

	stop()
	check(t, <-done)
	for i, want := range []string{"2/1=101", "1/1=2/1", "1/1=101", ""} {
		eventually(t, "the connection to close", func() bool { return !switches[i].Connected() })
		if got := connects(switches[i].Flows()); got != want {
			t.Errorf("switch %d has %q, want %q", i+1, got, want)
		}
	}
	if _, ok := traced.Load("Exchange"); !ok {
		t.Error("the FLOW_MOD to Exchange was not traced")
	}
}

func writeConfig(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "c.yaml")
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func TestConfigLayers(t *testing.T) {
	path := writeConfig(t, "topology: net.csv\nhttp: {listen: ':1'}")
	t.Setenv("ROADM_CONTROLLER_HTTP_LISTEN", ":2")
	cfg, err := LoadConfig(path)
	check(t, err)
	openFlow, web, err := cfg.addresses()
	check(t, err)
	if cfg.Topology != filepath.Join(filepath.Dir(path), "net.csv") || openFlow != defaultOpenFlow || web != "127.0.0.1:2" {
		t.Errorf("got %s, %s and %s", cfg.Topology, openFlow, web)
	}
}

func TestConfigMistakes(t *testing.T) {
	for text, want := range map[string]string{
		"topolgy: testbed":                          "c.yaml:1",
		"topology: testbed\nhttp: {listen: 8080}":   `c.yaml:2: http.listen: "8080" is not host:port`,
		"openflow: {listen: 'tcp:127.0.0.1:99999'}": "is not host:port",
		"http: {listen: ':0'}":                      "no topology is set",
		"discovery: {method: guess}":                "c.yaml:1: discovery.method: unknown",
		"discovery: {tone_time: 1h}":                "c.yaml:1: discovery.tone_time: 1h0m0s is not",
		"topology: nfsnet":                          "neither a file nor one of",
	} {
		cfg, err := LoadConfig(writeConfig(t, text))
		if err == nil {
			_, err = assemble(cfg)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
