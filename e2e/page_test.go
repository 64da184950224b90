package e2e

import (
	"log"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
)

const (
	markupName = "<img src=x>"
	pageToken  = "the-token-of-the-page"
)

// triangle has one add/drop port at West, and two fibers to the north-east.
const triangle = `version: 1
channels: cisco-32
nodes:
  - {name: West, lat: 50, lon: 0, add_drop: [{number: 101}]}
  - {name: East, lat: 50, lon: 8, add_drop: [{number: 101}, {number: 102}]}
  - {name: "` + markupName + `", lat: 53, lon: 4, add_drop: [{number: 101}]}
links:
  - {a: West, a_port: 1, b: East, b_port: 1, km: 100}
  - {a: West, a_port: 2, b: "` + markupName + `", b_port: 1, km: 100}
  - {a: East, a_port: 2, b: "` + markupName + `", b_port: 2, km: 100}
  - {a: "` + markupName + `", a_port: 3, b: East, b_port: 3, km: 120}
`

func writeTemp(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// startProxy returns a URL that stays the same while labs come and go.
func startProxy(t *testing.T, host *atomic.Pointer[string]) string {
	server := httptest.NewServer(&httputil.ReverseProxy{
		Rewrite:  func(r *httputil.ProxyRequest) { r.SetURL(&url.URL{Scheme: "http", Host: *host.Load()}) },
		ErrorLog: log.New(t.Output(), "", 0),
	})
	t.Cleanup(server.Close)
	return server.URL
}

// TestPage has no subtests, so that one browser serves throughout.
func TestPage(t *testing.T) {
	b := startBrowser(t)
	token := writeTemp(t, "token", pageToken)
	var host atomic.Pointer[string]
	front := startProxy(t, &host)
	up := func(topology string) *process {
		lab := start(t, program("roadm-lab"), "up", "--topology", topology, "--http", "127.0.0.1:0", "--token-file", token)
		host.Store(new(lab.await(`ready at http://([\d.]+:\d+)`)))
		return lab
	}
	lab := up(writeTemp(t, "triangle.yaml", triangle))
	b.open(front)

	signIn(b)
	checkMap(b)
	addByMouse(b)
	cutAndRepair(b)
	removeByKeyboard(b)

	lab.stop()
	b.await("#stream", 1, "Connection lost")
	b.await("main[inert]", 1, "")

	// The page finds its way back, to a network that has no coordinates.
	up("testbed")
	b.await("main:not([inert]) .node text", 3, "ROADM")
	b.click(`[data-node="ROADM3"] circle`)
	b.await(`.node[aria-pressed="true"]`, 1, "ROADM3")
}

func signIn(b *browser) {
	b.await("#sign-in[open]", 1, "needs its token")
	b.press("#token", "wrong"+enterKey)
	b.await("#sign-in[open]", 1, "was refused")
	b.press("#token", pageToken+enterKey)
	b.await("#stream", 1, "Live")
}

func checkMap(b *browser) {
	b.await(`[data-node^="<"] text`, 1, markupName)
	b.await("main img", 0, "")

	var at []struct{ X, Y float64 }
	const middles = `return [...document.querySelectorAll(arguments[0])].map((e) => e.getPointAtLength(e.getTotalLength() / 2))
		.map(({x, y}) => ({x, y}))`
	b.script(middles, &at, ".fiber")
	if len(at) != 4 || at[1].Y >= at[0].Y || at[1].X >= at[0].X || at[2] == at[3] {
		b.t.Errorf("want north up, west left and parallel links apart; the links' middles are %v", at)
	}
}

func addByMouse(b *browser) {
	b.click(`[data-node="West"] circle`)
	b.click(`[data-node="East"] circle`)
	b.click("#dry-run")
	b.await("#outcome", 1, "Would take West – East")
	b.await(".planned", 1, "")
	b.await(".lightpath", 0, "")

	b.click("#light")
	b.await("#outcome", 1, "Lit lightpath")
	b.await(".lightpath .route", 1, "West – East")
	b.await(".lane.up", 1, "")
	b.await("#spectrum li:first-child .use", 1, "3%")

	b.press("#from", "W")
	b.press("#to", "E")
	b.click("#light")
	b.await("#outcome.failure", 1, "no_port")
}

func cutAndRepair(b *browser) {
	b.click(`[data-fiber="0"]`)
	b.await(".lightpath .route", 1, "West – "+markupName+" – East")
	b.await(".lane.up", 2, "")
	b.await(".link.down", 1, "Repair West – East")
	b.await(".alarm", 1, "West:1 to East:1 is down")
	b.await("main img", 0, "")

	b.press(`[data-fiber="0"]`, enterKey)
	b.await(".alarm, .link.down", 0, "")
	b.await(`[data-fiber="0"]:focus`, 1, "Cut West – East")
}

func removeByKeyboard(b *browser) {
	b.press(".lightpath", enterKey)
	b.await(".lane.highlighted", 2, "")

	// Neither the button that has the focus at first, nor Escape, removes anything.
	for _, key := range []string{enterKey, escapeKey} {
		b.press(".remove", enterKey)
		b.press("#confirm[open] :focus", key)
		b.await("#confirm[open]", 0, "")
	}
	b.await("#outcome", 1, "is repaired")

	b.press(".remove", enterKey)
	b.press("#confirm[open] .danger", enterKey)
	b.await("#outcome", 1, "Removed lightpath")
	b.await(".lightpath, .lane", 0, "")
}
