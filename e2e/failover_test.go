package e2e

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/outside"
	"github.com/roadmd/roadmd/lab"
	"github.com/roadmd/roadmd/lab/emulator"
)

// Only lightpaths between A and D use the link that is cut.
const failoverRing = `version: 1
channels: cisco-32
nodes:
  - name: A
    add_drop: &ports [{number: 101}, {number: 102}, {number: 103}, {number: 104}, {number: 105}, {number: 106}, {number: 107}]
  - {name: B, add_drop: *ports}
  - {name: C, add_drop: *ports}
  - {name: D, add_drop: *ports}
links:
  - {a: A, a_port: 2, b: B, b_port: 1, km: 10}
  - {a: B, a_port: 2, b: C, b_port: 1, km: 10}
  - {a: C, a_port: 2, b: D, b_port: 1, km: 10}
  - {a: D, a_port: 2, b: A, b_port: 1, km: 25}
`

func TestControllerKilledOnBbolt(t *testing.T) {
	t.Parallel()
	r := newFailoverRig(t, filepath.Join(t.TempDir(), "c.db"), 1)
	r.populate()
	for range 5 {
		r.killUnderLoad()
	}
}

func TestControllerKilledOnEtcd(t *testing.T) {
	t.Parallel()
	address, _ := outside.Etcd(t)
	r := newFailoverRig(t, "etcd://"+address+"/ring?ttl=2s", 2)
	r.populate()
	for range 3 {
		r.killUnderLoad()
	}
}

// The frozen leader wakes to a cut that it would route around, and to a request
// to remove a lightpath.
func TestFrozenLeaderChangesNothing(t *testing.T) {
	t.Parallel()
	address, _ := outside.Etcd(t)
	r := newFailoverRig(t, "etcd://"+address+"/ring?ttl=2s", 2)
	r.populate()
	frozen := r.leader()
	must(t, frozen.cmd.Process.Signal(syscall.SIGSTOP))
	frozen.away = true
	must(t, r.lab.Cut("A", "D"))
	r.finish(r.busy[0]) // It takes the channel that the frozen leader thinks free.
	r.settle()
	before := r.changesSoFar()

	conn, err := net.Dial("tcp", frozen.api)
	must(t, err)
	defer conn.Close()
	fmt.Fprintf(conn, "DELETE /v1/lightpaths/%s HTTP/1.0\r\nHost: %s\r\n\r\n", r.steady[0].held.ID, frozen.api)
	must(t, frozen.cmd.Process.Signal(syscall.SIGCONT))
	if answer, _ := io.ReadAll(conn); bytes.HasPrefix(answer, []byte("HTTP/1.0 2")) { // Hanging up is a refusal too.
		t.Errorf("the deposed leader answered:\n%s", answer)
	}
	frozen.await("no longer leads")
	frozen.stop()
	r.settle()
	if n := r.changesSoFar() - before; n != 0 {
		t.Errorf("the devices had %d changes after the deposed leader woke", n)
	}
}

// The fixture must never be made again: every release has to read it. The devices
// are empty, so each lightpath is lit anew, under its old id.
func TestFormat1StoreIsRead(t *testing.T) {
	t.Parallel()
	data, err := os.ReadFile("../controller/internal/store/testdata/format1.db")
	must(t, err)
	path := filepath.Join(t.TempDir(), "c.db")
	must(t, os.WriteFile(path, data, 0o600))
	r := newFailoverRig(t, path, 1)
	r.steady[0].held, r.steady[1].held, r.victim.held = &served{ID: "aed4d0b5"}, &served{ID: "e222fe32"}, &served{ID: "fa6c7ec3"}
	r.settle()
	r.victim.held = nil
	if r.finish(r.victim); r.victim.held.ID != "fa6c7ec3" {
		t.Errorf("repeating its request gave %+v", r.victim.held)
	}
}

// A failoverRig is a network that outlives its controllers.
type failoverRig struct {
	t               *testing.T
	rng             *rand.Rand
	lab             *lab.Lab
	topology, store string
	replicas        []*replica
	steady, busy    []*customer
	victim          *customer // Its lightpath is cut.

	mu           sync.Mutex
	lit, guarded map[beam]bool
	changes      int
	fuses        map[int]func() // By the number of the change that sets them off.
}

// A beam is one direction of a cross-connect.
type beam struct {
	Node       string
	In, Out    uint32
	Wavelength string
}

// A replica is a controller, at an OpenFlow address that outlives its processes.
type replica struct {
	*process
	api      string
	away     bool
	openFlow atomic.Pointer[string]
	refusal  atomic.Value // The text of the last.
}

// A customer lights and removes lightpaths on ports of its own.
type customer struct {
	from, to string
	port     uint32
	serial   int     // Of the idempotency key.
	held     *served // Confirmed, and not confirmed removed.
	inDoubt  bool    // Its last request has had no good answer.
}

// served is a lightpath as the API shows it.
type served struct {
	ID, State  string
	Route      []string
	Port       uint32 `json:"from_port"`
	Wavelength json.Number
}

// beams returns the cross-connects that the lightpath needs on the ring.
func (s served) beams() (beams []beam) {
	for i, node := range s.Route {
		towards := func(j int) uint32 {
			switch {
			case j < 0 || j == len(s.Route):
				return s.Port
			case (s.Route[j][0]-node[0])%4 == 1:
				return 2
			}
			return 1
		}
		in, out, nm := towards(i-1), towards(i+1), s.Wavelength.String()
		beams = append(beams, beam{node, in, out, nm}, beam{node, out, in, nm})
	}
	return beams
}

func newFailoverRig(t *testing.T, store string, controllers int) *failoverRig {
	r := &failoverRig{
		t: t, rng: rand.New(rand.NewPCG(8, uint64(controllers))), store: store, topology: filepath.Join(t.TempDir(), "ring.yaml"),
		steady: []*customer{{from: "A", to: "C", port: 101}, {from: "D", to: "B", port: 102}},
		busy:   []*customer{{from: "A", to: "C", port: 103}, {from: "B", to: "D", port: 104}, {from: "C", to: "B", port: 105}, {from: "D", to: "A", port: 106}},
		victim: &customer{from: "A", to: "D", port: 107},
		lit:    map[beam]bool{}, guarded: map[beam]bool{}, fuses: map[int]func(){},
	}
	must(t, os.WriteFile(r.topology, []byte(failoverRing), 0o600))
	cfg := lab.Config{Topology: r.topology, Profile: "mapping,circuit,optical", CommandTime: 2 * time.Millisecond}
	for range controllers {
		c, l := &replica{}, listen(t)
		go c.relay(t.Context(), l)
		r.replicas = append(r.replicas, c)
		cfg.Controllers = append(cfg.Controllers, agent.Endpoint{Address: "tcp:" + l.Addr().String()})
	}
	r.startLab(cfg)
	for _, c := range r.replicas {
		r.start(c)
	}
	return r
}

// populate lights the lightpaths that are there before any load.
func (r *failoverRig) populate() {
	for _, c := range append(r.steady, r.victim) {
		r.finish(c)
	}
}

func (r *failoverRig) startLab(cfg lab.Config) {
	var err error
	r.lab, err = lab.New(cfg)
	must(r.t, err)
	for _, n := range r.lab.Nodes() {
		n.Device.Watch(func(c emulator.Circuit, added, _ bool) { r.watch(n.Name, c, added) })
	}
	ended := make(chan error, 1)
	go func() { ended <- r.lab.Run(r.t.Context()) }()
	r.t.Cleanup(func() { must(r.t, <-ended) })
	must(r.t, r.lab.WaitReady(r.t.Context()))
}

func (r *failoverRig) start(c *replica) {
	const anyPort = "127.0.0.1:0"
	c.process = start(r.t, "ROADM_CONTROLLER_STORE="+r.store, program("roadm-controller"), "--topology", r.topology, "--openflow", anyPort, "--http", anyPort)
	c.api, c.away = c.await(`listening for HTTP.*?(127\.0\.0\.1:\d+)`), false
	c.openFlow.Store(new(c.await(`listening for OpenFlow.*?(127\.0\.0\.1:\d+)`)))
}

// relay joins each agent to the process of the day, once there is one.
func (c *replica) relay(ctx context.Context, l net.Listener) {
	context.AfterFunc(ctx, func() { l.Close() })
	for {
		down, err := l.Accept()
		if err != nil {
			return
		}
		go func() {
			defer down.Close()
			address := c.openFlow.Load()
			for ; address == nil && ctx.Err() == nil; address = c.openFlow.Load() {
				time.Sleep(5 * time.Millisecond)
			}
			if address != nil {
				splice(down, *address)
			}
		}()
	}
}

func splice(down net.Conn, address string) {
	up, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	go func() { _, _ = io.Copy(up, down); up.Close() }() // Either end may vanish.
	_, _ = io.Copy(down, up)
}

func (r *failoverRig) watch(node string, c emulator.Circuit, added bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	beams := []beam{{node, c.In, c.Out, c.Slice.Centre.Nanometres()}}
	if c.TwoWay {
		beams = append(beams, beam{node, c.Out, c.In, beams[0].Wavelength})
	}
	for _, b := range beams {
		if r.lit[b] = added; !added {
			delete(r.lit, b)
		}
		if !added && r.guarded[b] {
			r.t.Errorf("the light of a confirmed lightpath was interrupted at %v", b)
		}
	}
	r.changes++
	if fuse := r.fuses[r.changes]; fuse != nil {
		fuse()
	}
}

func (r *failoverRig) changesSoFar() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.changes
}

// guard has it an error, or no longer one, for a customer's light to go out.
func (r *failoverRig) guard(c *customer, on bool) {
	if c.from+c.to == "AD" || c.from+c.to == "DA" {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, b := range c.held.beams() {
		if r.guarded[b] = on; on && !r.lit[b] {
			r.t.Errorf("lightpath %s was confirmed without %v", c.held.ID, b)
		}
	}
}

// call returns the status of the answer, or 0 for none. It follows no redirect.
func (c *replica) call(method, path, key, body string, into any) int {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, method, "http://"+c.api+path, bytes.NewBufferString(body))
	if err != nil {
		return 0
	}
	if key != "" {
		req.Header = http.Header{"Idempotency-Key": {key}, "Content-Type": {"application/json"}}
	}
	resp, err := http.DefaultTransport.RoundTrip(req)
	if err != nil {
		return 0
	}
	defer resp.Body.Close()
	if resp.StatusCode/100 != 2 {
		text, _ := io.ReadAll(resp.Body) // It only explains a failure.
		c.refusal.Store(string(text))
	} else if into != nil && json.NewDecoder(resp.Body).Decode(into) != nil {
		return 0
	}
	return resp.StatusCode
}

// leader waits for a controller that leads, and has every agent.
func (r *failoverRig) leader() (leader *replica) {
	r.t.Helper()
	eventually(r.t, "a leader with all its agents", func() bool {
		return slices.ContainsFunc(r.replicas, func(c *replica) bool {
			var network struct{ Nodes []struct{ Connected bool } }
			leader = c
			return !c.away && c.call("GET", "/v1/topology", "", "", &network) == http.StatusOK &&
				!slices.Contains(network.Nodes, struct{ Connected bool }{false})
		})
	})
	return leader
}

// step makes a customer's next request, or repeats the one in doubt.
func (r *failoverRig) step(c *customer, to *replica) {
	if c.held == nil {
		var got served
		body := fmt.Sprintf(`{"from": %q, "to": %q, "from_port": %d, "to_port": %[3]d}`, c.from, c.to, c.port)
		status := to.call("POST", "/v1/lightpaths", fmt.Sprint(c.port, "-", c.serial), body, &got)
		if c.inDoubt = status/100 != 2 || got.State != "up"; !c.inDoubt {
			c.held, c.serial = &got, c.serial+1
			r.guard(c, true)
		}
		return
	}
	if !c.inDoubt {
		r.guard(c, false)
	}
	status := to.call("DELETE", "/v1/lightpaths/"+c.held.ID, "", "", nil)
	if status == http.StatusNotFound && !c.inDoubt {
		r.t.Errorf("confirmed lightpath %s was lost", c.held.ID)
	}
	if c.inDoubt = status != http.StatusNoContent && status != http.StatusNotFound; !c.inDoubt {
		c.held = nil
	}
}

// finish repeats a customer's request until it succeeds.
func (r *failoverRig) finish(c *customer) {
	r.t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(5 * time.Millisecond) {
		leader := r.leader()
		if r.step(c, leader); !c.inDoubt {
			return
		} else if time.Now().After(deadline) {
			r.t.Fatalf("no good answer for %+v; the last refusal was %v", *c, leader.refusal.Load())
		}
	}
}

// killUnderLoad cuts a fiber among requests, and kills the leader as a device
// makes one of the next few changes.
func (r *failoverRig) killUnderLoad() {
	leader, cut := r.leader(), make(chan struct{})
	r.mu.Lock()
	at := r.changes + 30 + r.rng.IntN(30)
	r.fuses[at] = func() { close(cut) }
	r.fuses[at+1+r.rng.IntN(30)] = func() { _ = leader.cmd.Process.Kill() } // Its end is awaited below.
	r.mu.Unlock()
	var load sync.WaitGroup
	defer load.Wait()
	defer func(p *process) { _ = p.cmd.Process.Kill() }(leader.process) // Ends the load if the test gives up.
	for _, c := range r.busy {
		load.Go(func() {
			for !leader.ended() {
				r.step(c, leader)
			}
		})
	}
	select {
	case <-cut:
	case <-time.After(patience):
		r.t.Fatal("the load made too few changes")
	}
	must(r.t, r.lab.Cut("A", "D"))
	eventually(r.t, "the leader's death", leader.ended)
	leader.openFlow.Store(nil)
	load.Wait()

	r.start(leader)
	r.settle()
	for _, c := range r.busy {
		if c.inDoubt {
			r.finish(c)
		}
	}
	r.settle()
	must(r.t, r.lab.Repair("A", "D"))
	eventually(r.t, "a new lightpath on the repaired link", func() bool {
		r.finish(r.victim)
		return r.victim.held != nil && len(r.victim.held.Route) == 2
	})
}

// settle waits until every lightpath is up and the devices hold exactly those, and
// then compares them with what the customers were told.
func (r *failoverRig) settle() {
	r.t.Helper()
	var listed []served
	for deadline := time.Now().Add(patience); ; time.Sleep(5 * time.Millisecond) {
		var problem string
		if listed, problem = r.audit(); problem == "" {
			break
		} else if time.Now().After(deadline) {
			r.t.Fatalf("%s\nwith lightpaths %+v", problem, listed)
		}
	}
	ids := map[uint32]string{}
	for _, s := range listed {
		ids[s.Port] = s.ID
	}
	for _, c := range slices.Concat(r.steady, r.busy, []*customer{r.victim}) {
		var want string
		if c.held != nil {
			want = c.held.ID
		}
		if !c.inDoubt && ids[c.port] != want {
			r.t.Fatalf("port %d has lightpath %q, but its customer was told %q", c.port, ids[c.port], want)
		}
	}
}

func (r *failoverRig) audit() (listed []served, problem string) {
	if status := r.leader().call("GET", "/v1/lightpaths", "", "", &listed); status != http.StatusOK {
		return nil, fmt.Sprint("listing drew status ", status)
	}
	want := map[beam]bool{}
	for _, s := range listed {
		if s.State != "up" {
			return listed, s.ID + " is " + s.State
		}
		if _, err := r.lab.Light(s.Route[0], s.Port, s.Route[len(s.Route)-1], s.Port); err != nil {
			return listed, err.Error()
		}
		for _, b := range s.beams() {
			want[b] = true
		}
	}
	r.mu.Lock()
	lit := maps.Clone(r.lit)
	r.mu.Unlock()
	if !maps.Equal(want, lit) {
		return listed, "cross-connects (-missing +leaked):\n" + cmp.Diff(want, lit)
	}
	return listed, ""
}
