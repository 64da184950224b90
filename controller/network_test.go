package controller

import (
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/controller/internal/switchtest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// A protocol is what the scripted switches speak.
type protocol struct {
	name    string
	version openflow.Version
	profile func(switchtest.Physical) switchtest.Profile
}

func mapping(switchtest.Physical) switchtest.Profile { return switchtest.Mapping{} }

// Every scenario runs in each of these.
var protocols = []protocol{
	{"mapping 1.0", openflow.V10, mapping},
	{"mapping 1.3", openflow.V13, mapping},
	{"circuit", openflow.V10, func(p switchtest.Physical) switchtest.Profile { return switchtest.Circuit{Physical: p} }},
	{"optical", openflow.V13, func(p switchtest.Physical) switchtest.Profile { return switchtest.Optical{Physical: p} }},
}

// The testbed's cross-connects, as network.wantConnects spells them, for the
// first lightpath from ROADM2 to ROADM3.
const (
	dark   = " |  | "
	direct = " | 2/1=101 | 1/1=101"
	backup = "1/1=2/1 | 1/1=101 | 2/1=101"
)

// A network is a controller and its scripted switches, on a fake clock.
type network struct {
	*testing.T
	circuit  bool // two-way circuits with no cookies, in place of flows
	c        *Controller
	topo     *topology.Topology
	switches []*switchtest.Switch
	agents   context.Context
	served   sync.WaitGroup
}

func onTestbed(t *testing.T, scenario func(*network)) { onTopology(t, "testbed", scenario) }

func onTopology(t *testing.T, name string, scenario func(*network)) {
	for _, p := range protocols {
		t.Run(p.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { scenario(newNetwork(t, name, p)) })
		})
	}
}

func newNetwork(t *testing.T, name string, p protocol) *network {
	c, err := assemble(Config{Topology: name})
	check(t, err)
	agents, disconnect := context.WithCancel(context.Background())
	n := &network{T: t, circuit: p.name == "circuit", c: c, agents: agents}
	n.topo, n.switches = newSwitches(t, name, p)
	t.Cleanup(func() {
		c.lightpaths.Stop()
		disconnect()
		n.served.Wait()
		c.lightpaths.Wait()
	})
	for _, sw := range n.switches {
		n.connect(sw)
	}
	return n
}

func newSwitches(t *testing.T, name string, p protocol) (*topology.Topology, []*switchtest.Switch) {
	topo, err := topology.Load(name)
	check(t, err)
	plan, err := topo.Channels.Resolve(dialect.BuiltinPlan)
	check(t, err)
	points := make([][]switchtest.Point, len(topo.Nodes))
	for _, l := range topo.Links {
		for c := 1; c <= plan.Len(); c++ {
			points[l.A.Node] = append(points[l.A.Node], channel(l.A.Port, c))
			points[l.B.Node] = append(points[l.B.Node], channel(l.B.Port, c))
		}
	}
	var switches []*switchtest.Switch
	for i, node := range topo.Nodes {
		for _, a := range node.AddDrop {
			points[i] = append(points[i], port(a.Number))
		}
		switches = append(switches, switchtest.New(t, switchtest.Config{
			DatapathID: uint64(node.DatapathID), Version: p.version, Profile: p.profile(switchtest.Physical{Plan: plan}), Points: points[i],
		}))
	}
	return topo, switches
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func port(number uint32) switchtest.Point { return switchtest.Point{Port: number} }

func channel(line uint32, c int) switchtest.Point { return switchtest.Point{Port: line, Channel: c} }

// roadm counts from 1, as the testbed's names do.
func (n *network) roadm(i int) *switchtest.Switch { return n.switches[i-1] }

func (n *network) connect(sw *switchtest.Switch) {
	ours, theirs := net.Pipe()
	sw.Serve(theirs)
	n.served.Go(func() { n.c.serveAgent(n.agents, ours) })
	synctest.Wait()
}

func (n *network) disconnect(sw *switchtest.Switch) {
	sw.Disconnect()
	synctest.Wait()
}

// setLink cuts or repairs the link between two ROADMs.
func (n *network) setLink(a, b int, down bool) {
	for _, l := range n.topo.Links {
		if ends := []int{l.A.Node + 1, l.B.Node + 1}; slices.Contains(ends, a) && slices.Contains(ends, b) {
			n.switches[l.A.Node].Set(port(l.A.Port), switchtest.PortState{Down: down})
			n.switches[l.B.Node].Set(port(l.B.Port), switchtest.PortState{Down: down})
		}
	}
	synctest.Wait()
}

func (n *network) cut(a, b int)    { n.setLink(a, b, true) }
func (n *network) repair(a, b int) { n.setLink(a, b, false) }

// settle lets every poll and retry have its turn, several times over.
func settle() {
	time.Sleep(time.Minute)
	synctest.Wait()
}

func adds(o switchtest.Outcome) func(switchtest.Change) switchtest.Outcome {
	return func(c switchtest.Change) switchtest.Outcome {
		if c.Delete != nil {
			return switchtest.Obey
		}
		return o
	}
}

func deletes(o switchtest.Outcome) func(switchtest.Change) switchtest.Outcome {
	return func(c switchtest.Change) switchtest.Outcome {
		if c.Delete == nil {
			return switchtest.Obey
		}
		return o
	}
}

// An answer is the reply to a request that may still be under way.
type answer chan *httptest.ResponseRecorder

// begin returns once the request has gone as far as it can without the clock.
func (n *network) begin(ctx context.Context, method, path, body string) answer {
	a := make(answer, 1)
	go func() {
		w := httptest.NewRecorder()
		n.c.Handler().ServeHTTP(w, httptest.NewRequestWithContext(ctx, method, path, strings.NewReader(body)))
		a <- w
	}()
	synctest.Wait()
	return a
}

func (n *network) do(method, path, body string) answer {
	return n.begin(n.Context(), method, path, body)
}

const twoToThree = `{"from": "ROADM2", "to": "ROADM3"}`

func (n *network) post() answer            { return n.do("POST", "/v1/lightpaths", twoToThree) }
func (n *network) delete(id string) answer { return n.do("DELETE", "/v1/lightpaths/"+id, "") }

// want waits for an answer, which must have this status and hold text.
func (n *network) want(a answer, status int, text string) []byte {
	n.Helper()
	w := <-a
	synctest.Wait()
	if w.Code != status || !strings.Contains(w.Body.String(), text) {
		n.Fatalf("got %d %s, want %d with %s", w.Code, w.Body, status, text)
	}
	return w.Body.Bytes()
}

func (n *network) wantPending(a answer) {
	n.Helper()
	if len(a) > 0 {
		w := <-a
		n.Fatalf("answered too soon: %d %s", w.Code, w.Body)
	}
}

// light sets up a lightpath from ROADM2 to ROADM3, and returns its id.
func (n *network) light() string {
	n.Helper()
	var st lightpath.Status
	check(n, json.Unmarshal(n.want(n.post(), http.StatusCreated, `"state":"up"`), &st))
	return st.ID
}

func (n *network) list() (list []lightpath.Status) {
	n.Helper()
	synctest.Wait()
	check(n, json.Unmarshal(n.want(n.do("GET", "/v1/lightpaths", ""), http.StatusOK, "["), &list))
	return list
}

// wantStates takes each lightpath's state, reason if any, and restorations.
func (n *network) wantStates(want ...string) {
	n.Helper()
	var got []string
	list := n.list()
	for _, st := range list {
		got = append(got, strings.Join(strings.Fields(fmt.Sprint(st.State, " ", st.Reason, " ", st.Restorations)), " "))
	}
	if !slices.Equal(got, want) {
		n.Fatalf("states are %q, want %q\n%+v", got, want, list)
	}
}

// wantConnects takes what each switch has: 2/1=101 joins channel 1 of line 2 and
// port 101 both ways, and 2/1>101 one way.
func (n *network) wantConnects(want string) {
	n.Helper()
	synctest.Wait()
	var nodes []string
	for _, sw := range n.switches {
		nodes = append(nodes, connects(sw.Flows()))
	}
	if got := strings.Join(nodes, " | "); got != want {
		n.Fatalf("cross-connects are %q, want %q", got, want)
	}
}

func connects(flows []switchtest.Flow) string {
	name := func(p switchtest.Point) string {
		return strings.TrimSuffix(fmt.Sprintf("%d/%d", p.Port, p.Channel), "/0")
	}
	var all []string
	for _, f := range flows {
		if !slices.ContainsFunc(flows, func(g switchtest.Flow) bool { return g.In == f.Out && g.Out == f.In }) {
			all = append(all, name(f.In)+">"+name(f.Out))
		} else if f.In.Port < f.Out.Port {
			all = append(all, name(f.In)+"="+name(f.Out))
		}
	}
	slices.Sort(all)
	return strings.Join(all, " ")
}

// wantReceived takes how many changes each switch has been sent.
func (n *network) wantReceived(want ...int) {
	n.Helper()
	var got []int
	for _, sw := range n.switches {
		got = append(got, sw.Received())
	}
	if !slices.Equal(got, want) {
		n.Fatalf("the switches were sent %v changes, want %v", got, want)
	}
}

// wantEmpty checks that no lightpath, flow or reservation is left.
func (n *network) wantEmpty() {
	n.Helper()
	n.wantStates()
	n.wantConnects(strings.Repeat(" | ", len(n.switches)-1))
	body := string(n.want(n.do("GET", "/v1/topology", ""), http.StatusOK, `"used":[]`))
	if strings.Contains(body, `"state":"used"`) || strings.Count(body, `"used":[]`) != len(n.topo.Links) {
		n.Fatalf("something is still reserved: %s", body)
	}
}
