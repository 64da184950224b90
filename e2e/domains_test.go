package e2e

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/roadmd/roadmd/internal/outside"
	"github.com/roadmd/roadmd/lab"
	"github.com/roadmd/roadmd/lab/emulator"
)

func TestMultiDomainExample(t *testing.T) {
	if runtime.GOOS != "linux" {
		outside.Missing(t, "only on Linux is all of 127/8 loopback")
	}
	t.Parallel()
	watchSources()
	// Peers must know each other's ports beforehand, so this run has an address of
	// its own instead.
	pid, tmp := os.Getpid(), t.TempDir()
	loopback := fmt.Sprintf("LOOPBACK=127.%d.%d.%d", 1+pid>>16, pid>>8&255, pid&255)
	p := start(t, loopback, "BIN="+binDir, "TMPDIR="+tmp, "../examples/multi-domain/run.sh", "--requests", "21", "--erlang", "2,20")
	t.Cleanup(func() {
		_ = p.cmd.Process.Signal(syscall.SIGTERM) // Killed, it could not clean up.
		eventually(t, "the end of the script", p.ended)
	})
	wantText(t, p.wait(0), "every device is empty")
	p.await(`(?m)^2 +10 +0\.0% .*\n20 +11 `)
	if left, err := os.ReadDir(tmp); err != nil || len(left) > 0 {
		t.Errorf("the script left %v (%v)", left, err)
	}
}

// TestMiddleControllerKilled kills b's controller as each domain of a - b - c begins
// to light its part, while another lightpath is up.
func TestMiddleControllerKilled(t *testing.T) {
	t.Parallel()
	r := newDomainsRig(t)
	steady := r.askAgent("--rate", "25")
	r.wantLight(steady)
	before := r.circuits()
	r.guard(before)

	for _, lighting := range []string{"c", "b", "a"} {
		if id := r.killDuringSetUp(lighting); id != "" {
			r.wantLight(id)
			r.release(id)
		}
		r.settle(before, 1)
		r.wantLight(steady)
	}

	r.guard(nil)
	r.release(steady)
	r.settle(nil, 0)
	// An offer needs the whole grid for this rate, so no hold can have been left.
	r.askAgent("--rate", "187", "--duration", "200ms")
	r.settle(nil, 0)
}

func TestInterdomainCommands(t *testing.T) {
	t.Parallel()
	r := newDomainsRig(t)
	in := func(d int, words ...string) []string {
		return append([]string{program("roadmctl"), "interdomain", "--controller", r.domains[d].api}, words...)
	}
	for _, d := range r.domains {
		eventually(t, "the agents of "+d.name, func() bool { return d.call(http.MethodGet, "/readyz", "", "", nil) == http.StatusOK })
	}
	add := start(t, in(0, "add", "a1", "10.3.0.2", "--rate", "25")...)
	add.wait(0)
	id := add.await(`(?m)^(\w+) +up +a1 +10.3.0.2 +b `)
	r.wantLight(id)
	wantText(t, run(t, 0, in(1, "list")...), id, "10.1.0.1")
	wantText(t, run(t, 1, in(1, "delete", id)...), "comes from domain a")
	wantText(t, run(t, 0, in(0, "delete", id)...), "in every domain")
	wantCount(t, run(t, 0, in(2, "list")...), id, 0)
	if left := r.circuits(); len(left) > 0 {
		t.Errorf("%v are left", left)
	}
}

const (
	acrossRoute = "/v1/interdomain/lightpaths"

	chainTopology = `version: 1
grid: flexible
channels: {first: 191.33125THz, spacing: 12.5GHz, count: 16}
nodes: [{name: %[1]s1, datapath_id: "00000000000000%[1]s1"}, {name: %[1]s2, datapath_id: "00000000000000%[1]s2"}]
links: [{a: %[1]s1, b: %[1]s2, km: 50}]
borders: [%[2]s]
`
	chainConfig = `topology: %[1]s-topology.yaml
store: %[1]s.db
openflow: {listen: "127.0.0.1:0"}
http: {listen: "127.0.0.1:0"}
interdomain:
  domain: %[1]s
  listen: 127.0.0.1:0
  lease: 3s
  domains:
    - {name: a, range: 10.1.0.0/16}
    - {name: b, range: 10.2.0.0/16, neighbours: [a, c]}
    - {name: c, range: 10.3.0.0/16}
  nodes: [{name: %[1]s1, address: 10.%[2]d.0.1}, {name: %[1]s2, address: 10.%[2]d.0.2}]
  peers: [%[3]s]
`
)

// A domainsRig is three domains in a row, each of two nodes.
type domainsRig struct {
	t       *testing.T
	lab     *lab.Lab
	domains []*domain

	mu      sync.Mutex
	fuse    func(node string) // Called when a device makes a cross-connect.
	guarded []string
}

// A domain is a controller, at addresses that outlive its processes.
type domain struct {
	replica
	door         replica // Relays its peers, as replica does its agents.
	name, config string
	doorAddress  string
}

func newDomainsRig(t *testing.T) *domainsRig {
	r, dir := &domainsRig{t: t}, t.TempDir()
	cfg := lab.Config{CommandTime: emulator.NoDelay}
	for _, name := range []string{"a", "b", "c"} {
		agents, peers := listen(t), listen(t)
		d := &domain{name: name, config: filepath.Join(dir, name+".yaml"), doorAddress: peers.Addr().String()}
		go d.relay(t.Context(), agents)
		go d.door.relay(t.Context(), peers)
		r.domains = append(r.domains, d)
		cfg.Domains = append(cfg.Domains, lab.Domain{
			Name: name, Topology: filepath.Join(dir, name+"-topology.yaml"), Controller: "tcp:" + agents.Addr().String(),
		})
	}
	for i, d := range r.domains {
		var borders, peers []string
		for side, j := range []int{i - 1, i + 1} {
			if j >= 0 && j < len(r.domains) {
				peer, link := r.domains[j], min(i, j)
				borders = append(borders, fmt.Sprintf("{name: link%d, peer: %s, node: %s%d, km: 50}", link, peer.name, d.name, side+1))
				peers = append(peers, fmt.Sprintf("{domain: %s, address: %q, secret: the-secret-of-link%d}", peer.name, peer.doorAddress, link))
			}
		}
		must(t, os.WriteFile(cfg.Domains[i].Topology, fmt.Appendf(nil, chainTopology, d.name, strings.Join(borders, ", ")), 0o600))
		must(t, os.WriteFile(d.config, fmt.Appendf(nil, chainConfig, d.name, i+1, strings.Join(peers, ", ")), 0o600))
		r.start(d)
	}
	r.startLab(cfg)
	return r
}

func (r *domainsRig) start(d *domain) {
	const address = `.*?(127\.0\.0\.1:\d+)`
	d.process = start(r.t, program("roadm-controller"), "--config", d.config)
	d.openFlow.Store(new(d.await(`listening for OpenFlow` + address)))
	d.door.openFlow.Store(new(d.await(`listening for other domains` + address)))
	d.api = d.await(`listening for HTTP` + address)
}

func (r *domainsRig) startLab(cfg lab.Config) {
	var err error
	r.lab, err = lab.New(cfg)
	must(r.t, err)
	for _, n := range r.lab.Nodes() {
		n.Device.Watch(func(c emulator.Circuit, added, _ bool) {
			r.mu.Lock()
			defer r.mu.Unlock()
			if circuit := fmt.Sprint(n.Name, c.CrossConnect); !added && slices.Contains(r.guarded, circuit) {
				r.t.Errorf("the light of a confirmed lightpath was interrupted at %s", circuit)
			} else if added && r.fuse != nil {
				r.fuse(n.Name)
			}
		})
	}
	ended := make(chan error, 1)
	go func() { ended <- r.lab.Run(r.t.Context()) }()
	r.t.Cleanup(func() { must(r.t, <-ended) })
	must(r.t, r.lab.WaitReady(r.t.Context()))
}

// guard makes it an error for those circuits to go.
func (r *domainsRig) guard(circuits []string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.guarded = circuits
}

func (r *domainsRig) circuits() (all []string) {
	for _, n := range r.lab.Nodes() {
		for _, c := range n.Device.Circuits() {
			all = append(all, fmt.Sprint(n.Name, c.CrossConnect))
		}
	}
	return all
}

// askAgent has a1 raise a PACKET_IN for c2 until it is granted, and returns the id.
func (r *domainsRig) askAgent(flags ...string) string {
	words := append([]string{program("roadmctl"), "request", "10.3.0.2", "--agent", r.lab.Nodes()[0].HTTPAddr().String()}, flags...)
	var p *process
	eventually(r.t, "a lightpath by PACKET_IN", func() bool {
		p = start(r.t, words...)
		return p.succeeds()
	})
	return p.await(`Lightpath (\S+) to 10.3.0.2 is up`)
}

// killDuringSetUp kills the middle controller at the first cross-connect in a
// domain, and restarts it. It returns the lightpath's id if that was granted.
func (r *domainsRig) killDuringSetUp(lighting string) string {
	middle := r.domains[1]
	victim := middle.process
	r.mu.Lock()
	r.fuse = func(node string) {
		if strings.HasPrefix(node, lighting) {
			r.fuse = nil
			_ = victim.cmd.Process.Kill() // Had it ended by itself, nothing would be lit.
			<-victim.exited
		}
	}
	r.mu.Unlock()

	var granted struct{ ID string }
	answered := make(chan struct{})
	go func() {
		defer close(answered)
		// Until the kill, a refusal means that an agent has yet to come back.
		for !victim.ended() && r.t.Context().Err() == nil {
			r.domains[0].call(http.MethodPost, acrossRoute, "", `{"from": "a1", "to": "10.3.0.2", "rate_gbps": 25}`, &granted)
		}
	}()
	eventually(r.t, "the kill", victim.ended)
	middle.openFlow.Store(nil)
	middle.door.openFlow.Store(nil)
	r.start(middle)
	<-answered
	return granted.ID
}

// wantLight follows a lightpath from a1 to c2, through any regenerator.
func (r *domainsRig) wantLight(id string) {
	var ports []lab.Port
	for _, d := range r.domains {
		var part struct {
			Segments []struct {
				From, To string
				FromPort uint32 `json:"from_port"`
				ToPort   uint32 `json:"to_port"`
			}
		}
		eventually(r.t, d.name+"'s part of "+id, func() bool { return d.call(http.MethodGet, acrossRoute+"/"+id, "", "", &part) == http.StatusOK })
		for _, g := range part.Segments {
			ports = append(ports, lab.Port{Node: g.From, Number: g.FromPort}, lab.Port{Node: g.To, Number: g.ToPort})
		}
	}
	const firstAddDrop = 101
	ports = slices.DeleteFunc(ports, func(p lab.Port) bool { return p.Number < firstAddDrop })
	if _, err := r.lab.LightThrough(ports...); err != nil || ports[0].Node != "a1" || ports[len(ports)-1].Node != "c2" {
		r.t.Fatalf("lightpath %s through %v: %v", id, ports, err)
	}
}

// release asks once. If the answer is 503, the domains must finish by themselves.
func (r *domainsRig) release(id string) {
	if status := r.domains[0].call(http.MethodDelete, acrossRoute+"/"+id, "", "", nil); status != http.StatusNoContent && status != http.StatusServiceUnavailable {
		r.t.Fatalf("releasing %s: status %d: %v", id, status, r.domains[0].refusal.Load())
	}
}

// settle waits until the devices have just those circuits, and each domain that
// many lightpaths and segments.
func (r *domainsRig) settle(circuits []string, lightpaths int) {
	eventually(r.t, "nothing to be left over", func() bool {
		for _, d := range r.domains {
			for _, route := range []string{acrossRoute, "/v1/lightpaths"} {
				var listed []struct{}
				if d.call(http.MethodGet, route, "", "", &listed) != http.StatusOK || len(listed) != lightpaths {
					return false
				}
			}
		}
		return slices.Equal(r.circuits(), circuits)
	})
}
