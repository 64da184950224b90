package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/internal/outside"
)

// Keys, as W3C WebDriver spells them.
const (
	enterKey  = "\uE007"
	escapeKey = "\uE00C"
)

// A browser is a headless Chromium, driven by W3C WebDriver.
type browser struct {
	t       *testing.T
	session string // Its URL.
}

type object = map[string]any

func startBrowser(t *testing.T) *browser {
	t.Helper()
	chromium, driver := outside.Program(t, "chromium", "chromium"), outside.Program(t, "chromedriver", "chromium-driver")
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync", "--disable-dev-shm-usage",
		"--disable-background-networking", "--disable-component-update", "--window-size=1360,1040",
		"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium does not start as root with it.
	}
	port := start(t, driver, "--port=0").await(`started successfully on port (\d+)`)
	b := &browser{t, "http://127.0.0.1:" + port + "/session"}
	var created struct{ SessionID string }
	b.call(http.MethodPost, "", object{"capabilities": object{"alwaysMatch": object{
		"goog:chromeOptions": object{"binary": chromium, "args": args},
		"goog:loggingPrefs":  object{"browser": "SEVERE"},
	}}}, &created)
	b.session += "/" + created.SessionID
	t.Cleanup(func() { b.call(http.MethodDelete, "", object{}, nil) })
	t.Cleanup(b.review)
	return b
}

// call sends a command, and decodes its value into result unless that is nil.
func (b *browser) call(method, path string, body object, result any) {
	b.t.Helper()
	must := func(err error) {
		b.t.Helper()
		if err != nil {
			b.t.Fatalf("WebDriver %s %s %v: %v", method, path, body, err)
		}
	}
	text, err := json.Marshal(body)
	must(err)
	request, err := http.NewRequest(method, b.session+path, bytes.NewReader(text))
	must(err)
	response, err := (&http.Client{Timeout: patience}).Do(request)
	must(err)
	defer response.Body.Close()
	var answer struct{ Value json.RawMessage }
	must(json.NewDecoder(response.Body).Decode(&answer))
	if response.StatusCode != http.StatusOK {
		must(fmt.Errorf("%s: %.400s", response.Status, answer.Value))
	}
	if result != nil {
		must(json.Unmarshal(answer.Value, result))
	}
}

// review fails the test for an exception or a breach of the page's policy. The
// console also lists each refused request, which is no fault.
func (b *browser) review() {
	var entries []struct{ Source, Message string }
	b.call(http.MethodPost, "/se/log", object{"type": "browser"}, &entries)
	for _, e := range entries {
		if e.Source != "network" {
			b.t.Errorf("the browser's console: %s", e.Message)
		}
	}
	if b.t.Failed() {
		b.t.Logf("the page:\n%s", strings.Join(strings.Fields(b.texts("body")[0]), " "))
	}
}

func (b *browser) open(url string) {
	b.t.Helper()
	b.call(http.MethodPost, "/url", object{"url": url}, nil)
}

func (b *browser) script(source string, result any, args ...any) {
	b.t.Helper()
	b.call(http.MethodPost, "/execute/sync", object{"script": source, "args": args}, result)
}

// texts returns the text of each element that a CSS selector matches.
func (b *browser) texts(selector string) (texts []string) {
	b.t.Helper()
	b.script(`return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent)`, &texts, selector)
	return texts
}

// await waits until selector matches count elements, each of which holds text.
func (b *browser) await(selector string, count int, text string) {
	b.t.Helper()
	eventually(b.t, fmt.Sprintf("%d of %s with %q", count, selector, text), func() bool {
		texts := b.texts(selector)
		for _, got := range texts {
			if !strings.Contains(got, text) {
				return false
			}
		}
		return len(texts) == count
	})
}

// click presses the mouse in the middle of an element, on whatever is on top there.
func (b *browser) click(selector string) {
	b.t.Helper()
	b.await(selector, 1, "")
	var at [2]int
	b.script(`const e = document.querySelector(arguments[0]);
		e.scrollIntoView({block: "nearest"});
		const r = e.getBoundingClientRect();
		return [r.x + r.width / 2, r.y + r.height / 2].map(Math.round)`, &at, selector)
	b.call(http.MethodPost, "/actions", object{"actions": []object{{"type": "pointer", "id": "mouse", "actions": []object{
		{"type": "pointerMove", "x": at[0], "y": at[1]}, {"type": "pointerDown", "button": 0}, {"type": "pointerUp", "button": 0},
	}}}}, nil)
}

// press gives an element the focus, and types keys.
func (b *browser) press(selector, keys string) {
	b.t.Helper()
	b.await(selector, 1, "")
	b.script(`document.querySelector(arguments[0]).focus()`, nil, selector)
	var strokes []object
	for _, key := range keys {
		strokes = append(strokes, object{"type": "keyDown", "value": string(key)}, object{"type": "keyUp", "value": string(key)})
	}
	b.call(http.MethodPost, "/actions", object{"actions": []object{{"type": "key", "id": "keyboard", "actions": strokes}}}, nil)
}
