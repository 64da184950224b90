package lab_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/roadmd/roadmd/lab"
)

// A contract checks a lab's answers against the description that it serves.
type contract struct {
	*network
	schemas *jsonschema.Compiler
}

func newContract(n *network) contract {
	c := contract{n, jsonschema.NewCompiler()}
	var doc any
	n.must(yaml.Unmarshal([]byte(c.text("/v1/openapi.yaml")), &doc))
	forbidOtherFields(doc)
	c.schemas.AssertFormat()
	n.must(c.schemas.AddResource("urn:api", doc))
	return c
}

// forbidOtherFields makes a field that is not described an error.
func forbidOtherFields(v any) {
	if m, ok := v.(map[string]any); ok {
		for _, child := range m {
			forbidOtherFields(child)
		}
		if m["properties"] != nil {
			m["additionalProperties"] = false
		}
	}
}

func (c contract) text(path string) string {
	req, err := http.NewRequestWithContext(c.t.Context(), http.MethodGet, "http://"+c.api.Address+path, nil)
	c.must(err)
	req.Close = true
	resp, err := http.DefaultClient.Do(req)
	c.must(err)
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	c.must(err)
	return string(body)
}

// fit checks data against the schema that keys lead to.
func (c contract) fit(data []byte, keys ...string) {
	c.t.Helper()
	location := "urn:api#"
	for _, key := range keys {
		location += "/" + strings.NewReplacer("/", "~1", "{", "%7B", "}", "%7D").Replace(key)
	}
	schema, err := c.schemas.Compile(location)
	c.must(err)
	value, err := jsonschema.UnmarshalJSON(bytes.NewReader(data))
	c.must(err)
	c.must(schema.Validate(value))
}

func (c contract) ask(method, route, id string, request any, status int) string {
	c.t.Helper()
	var body json.RawMessage
	c.must(c.call(method, strings.Replace(route, "{id}", id, 1), request, status, &body))
	if status >= http.StatusBadRequest {
		c.fit(body, "components", "schemas", "Refusal")
	} else {
		c.fit(body, "paths", route, strings.ToLower(method), "responses", fmt.Sprint(status), "content", "application/json", "schema")
	}
	return string(body)
}

// follow returns a function that waits for an event with that name and text.
func (c contract) follow() func(name, text string) {
	ctx, cancel := context.WithTimeout(c.t.Context(), time.Minute)
	c.t.Cleanup(cancel)
	events, client := make(chan [2]string, 10_000), *c.api
	go func() {
		defer close(events)
		_ = client.Follow(ctx, "/v1/events", func(name string, data json.RawMessage) error {
			events <- [2]string{name, string(data)}
			return nil
		})
	}()
	return func(name, text string) {
		c.t.Helper()
		for e := range events {
			c.fit([]byte(e[1]), "paths", "/v1/events", "get", "responses", "200", "content", "text/event-stream", "x-events", e[0])
			if e[0] == name && strings.Contains(e[1], text) {
				return
			}
		}
		c.t.Fatalf("no %s event had %s", name, text)
	}
}

func (c contract) has(text, part string, count int) {
	c.t.Helper()
	if got := strings.Count(text, part); got != count {
		c.t.Errorf("%s appears %d times, want %d, in %s", part, got, count, text)
	}
}

func TestAPIKeepsToItsDescription(t *testing.T) {
	const get, post, all, one = http.MethodGet, http.MethodPost, "/v1/lightpaths", "/v1/lightpaths/{id}"
	c := newContract(start(t, lab.Config{Topology: "testbed", Profile: "mapping,circuit,optical"}))
	await := c.follow()
	await("synced", "")
	c.has(c.ask(post, all, "", map[string]any{"from": "ROADM2", "to": "ROADM3", "dry_run": true}, 200), `"planned"`, 1)
	c.ask(post, all, "", map[string]any{"from": "ROADM2"}, 400)

	c.api.Header = http.Header{"Idempotency-Key": {"k1"}}
	request := map[string]any{"from": "ROADM2", "to": "ROADM3", "duration": "1h", "rate_gbps": 100}
	var lp lightpath
	c.must(json.Unmarshal([]byte(c.ask(post, all, "", request, 201)), &lp))
	c.has(c.ask(post, all, "", request, 201), lp.ID, 1)
	c.api.Header = nil
	await("lightpath", `"state":"up"`)

	c.fiber("cut", "ROADM2", "ROADM3")
	await("alarm", `"link_down"`)
	c.await(lp, "up", "ROADM2", "ROADM1", "ROADM3")
	for _, route := range []string{all, one, "/v1/topology", "/v1/discovery", "/readyz"} {
		c.ask(get, route, lp.ID, nil, 200)
	}
	c.has(c.ask(get, "/v1/alarms", "", nil, 200), `"kind":"link_down"`, 1)
	trace := c.ask(get, one+"/trace", lp.ID, nil, 200)
	c.has(trace, `"confirmed"`, 3)
	c.has(trace, `"rx":{"state":"lit","dbm":-15}`, 4)
	c.has(trace, `"lit"`, 12)
	metrics := c.text("/metrics")
	for _, line := range []string{`lightpaths{state="up"} 1`, `alarms{kind="link_down"} 1`, `requests_total{outcome="invalid"} 1`} {
		c.has(metrics, "\nroadm_controller_"+line+"\n", 1)
	}

	c.fiber("cut", "ROADM1", "ROADM3")
	await("alarm", `"lightpath_down"`)
	if trace = c.ask(get, one+"/trace", lp.ID, nil, 200); !strings.Contains(trace, `"dark"`) {
		t.Errorf("a cut path has no dark hop: %s", trace)
	}
	c.remove(lp)
	await("lightpath-removed", lp.ID)
	c.fiber("repair", "ROADM1", "ROADM3")
	await("alarm", `"cleared":true`)
	c.ask(get, one+"/trace", lp.ID, nil, 404)
}

func TestRoutesBeyondLoopbackNeedAToken(t *testing.T) {
	// No socket has that port, so nothing is bound even if the check is lost.
	if _, err := lab.New(lab.Config{Topology: "testbed", HTTP: "0.0.0.0:99999"}); !strings.Contains(fmt.Sprint(err), "needs a token") {
		t.Errorf("got %v", err)
	}
}
