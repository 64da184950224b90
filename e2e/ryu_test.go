package e2e

import (
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/internal/outside"
	"github.com/roadmd/roadmd/optical"
)

const (
	ryuApp = "../examples/ryu/lightpath.py"
	direct = "lit: ROADM2 > ROADM3"
	detour = "lit: ROADM2 > ROADM1 > ROADM3"
)

// A ryuLab is the testbed, with agents that dial the place where app listens.
type ryuLab struct {
	t             *testing.T
	api           *httpapi.Client
	manager, port string
}

type labNode struct {
	OpenFlow      string
	Controllers   []struct{ Profile string }
	CrossConnects []optical.CrossConnect `json:"cross_connects"`
}

// osken-manager cannot listen on port 0. So the test holds a port on 127.0.0.1,
// which keeps others from it, and has the manager use that number here.
const ryuHost = "127.0.0.2"

func startRyuLab(t *testing.T, profile string) *ryuLab {
	t.Helper()
	l := &ryuLab{t: t, manager: outside.Program(t, "osken-manager", "python3-os-ken")}
	held, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { held.Close() })
	l.port = strings.TrimPrefix(held.Addr().String(), "127.0.0.1:")
	up := start(t, program("roadm-lab"), "up", "--http", "127.0.0.1:0", "--command-time", "5ms",
		"--controller", "tcp:"+ryuHost+":"+l.port, "--profile", profile)
	l.api = &httpapi.Client{Address: up.await(`ready at http://([\d.]+:\d+)`)}
	return l
}

func (l *ryuLab) app() *process {
	return start(l.t, "PYTHONDONTWRITEBYTECODE=1", l.manager, "--ofp-listen-host", ryuHost, "--ofp-tcp-listen-port", l.port, ryuApp)
}

func (l *ryuLab) get(path string, answer any) {
	l.t.Helper()
	if err := l.api.Call(l.t.Context(), http.MethodGet, path, nil, http.StatusOK, answer); err != nil {
		l.t.Fatal(err)
	}
}

func (l *ryuLab) nodes() (nodes []labNode) {
	l.t.Helper()
	l.get("/lab/v1/nodes", &nodes)
	return nodes
}

func (l *ryuLab) fiber(verb, a, b string) {
	l.t.Helper()
	run(l.t, 0, program("roadm-lab"), verb, a, b, "--http", l.api.Address)
}

// want checks the light both ways, and how many cross-connects each node has.
func (l *ryuLab) want(lit bool, counts string) {
	l.t.Helper()
	for from, to := range map[string]string{"ROADM2": "ROADM3", "ROADM3": "ROADM2"} {
		var got json.RawMessage
		l.get("/lab/v1/light?port=101&node="+from, &got)
		want := `{"lit":false}`
		if lit {
			want = fmt.Sprintf(`{"lit":true,"node":%q,"port":101,"frequency":"195.9THz"}`, to)
		}
		wantText(l.t, strings.Join(strings.Fields(string(got)), ""), want)
	}
	var got []int
	for _, n := range l.nodes() {
		got = append(got, len(n.CrossConnects))
	}
	wantText(l.t, fmt.Sprint(got), counts)
}

func TestRyuReroutes(t *testing.T) {
	for _, profile := range []string{"mapping", "optical", "mapping,optical"} {
		t.Run(profile, func(t *testing.T) {
			t.Parallel()
			l := startRyuLab(t, profile)
			l.want(false, "[0 0 0]")
			app := l.app()
			app.await(direct)
			l.want(true, "[0 2 2]")

			l.fiber("cut", "ROADM2", "ROADM3")
			app.await(detour)
			l.want(true, "[2 2 2]")

			l.fiber("cut", "ROADM1", "ROADM3")
			app.await(`(?s)` + detour + `.*no usable route`)
			l.want(false, "[2 2 2]")

			l.fiber("repair", "ROADM2", "ROADM3")
			app.await(`(?s)` + detour + `.*` + direct)
			l.want(true, "[0 2 2]")
			wantCount(t, app.output(), "refused", 0)

			// The light outlasts the app, and the next one takes it over.
			_ = app.cmd.Process.Kill() // If it has ended already, so much the better.
			<-app.exited
			l.want(true, "[0 2 2]")
			wantText(t, l.app().await(`lit: .*`), direct)
			l.want(true, "[0 2 2]")
		})
	}
}

func TestRyuHeedsARefusal(t *testing.T) {
	t.Parallel()
	ofctl := outside.Program(t, "ovs-ofctl", "openvswitch-switch")
	l := startRyuLab(t, "mapping")
	run(t, 0, ofctl, "add-flow", l.nodes()[2].OpenFlow, "in_port=1001,actions=output:102")
	app := l.app()
	app.await(`(?s)ROADM3 refused: OFPFMFC_OVERLAP.*` + detour)
	l.want(true, "[2 2 3]")
}

// Ryu is not packaged, so os-ken stands in for it under its name.
func TestRyuAppImportsUnderRyusName(t *testing.T) {
	const script = `
import importlib, runpy, sys
for name in "", ".base.app_manager", ".controller.ofp_event", ".controller.handler", ".lib.hub", \
        ".ofproto.ofproto_v1_3", ".ofproto.ofproto_v1_3_parser":
    sys.modules["ryu" + name] = importlib.import_module("os_ken" + name)
manager = sys.modules["ryu.base.app_manager"]
manager.RyuApp = type("RyuApp", (), {})
print(runpy.run_path(sys.argv[1])["Lightpath"].__base__.__name__)`
	// The manager's first line names the Python that has os-ken.
	manager, err := os.ReadFile(outside.Program(t, "osken-manager", "python3-os-ken"))
	if err != nil {
		t.Fatal(err)
	}
	python, _, _ := strings.Cut(strings.TrimPrefix(string(manager), "#!"), "\n")
	wantText(t, run(t, 0, append(strings.Fields(python), "-c", script, ryuApp)...), "RyuApp")
}

func TestLabWithoutItsController(t *testing.T) {
	l := startRyuLab(t, "mapping, optical")
	l.get("/readyz", nil)
	var profiles []string
	for _, n := range l.nodes() {
		profiles = append(profiles, n.Controllers[0].Profile)
	}
	wantText(t, fmt.Sprint(profiles), "[mapping optical mapping]")
	wantText(t, run(t, 1, program("roadmctl"), "lightpath", "list", "--controller", l.api.Address), "your own controller")
	for query, want := range map[string]string{"node=X&port=101": `no node "X"`, "node=ROADM1&port=1": `no add/drop port "1"`} {
		wantText(t, fmt.Sprint(l.api.Call(t.Context(), http.MethodGet, "/lab/v1/light?"+query, nil, http.StatusOK, nil)), want)
	}
	for args, want := range map[string]string{
		"--profile mapping,":                     "is empty",
		"--profile mapping,nonsense":             "nonsense",
		"--profile mapping,mapping,mapping,typo": "4 profiles for only 3 nodes",
		"--profile mapping --profile optical":    "once for each --controller",
		"--controller nonsense":                  "nonsense",
	} {
		up := []string{program("roadm-lab"), "up", "--http", "127.0.0.1:0"}
		wantText(t, run(t, 2, append(up, strings.Fields(args)...)...), want)
	}
}
