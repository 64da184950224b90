package controller

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/controller/internal/store"
	"github.com/roadmd/roadmd/controller/internal/switchtest"
	"github.com/roadmd/roadmd/internal/topology"
)

// A disk is a store that a test can fill up, or crash at a chosen moment.
type disk struct {
	store.Store
	mu    sync.Mutex
	term  *store.Term
	steps int // until the crash, if above 0; each commit has one before and one after
	full  bool
}

type diskTerm struct {
	*disk
	inner *store.Term
}

func (d *disk) Campaign(ctx context.Context, address string) (*store.Term, error) {
	inner, err := d.Store.Campaign(ctx, address)
	if err != nil {
		return nil, err
	}
	term := store.NewTerm(inner.Number(), diskTerm{d, inner})
	d.set(func() { d.term = term })
	return term, nil
}

func (d *disk) set(change func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	change()
}

func (d *disk) step() error {
	if d.steps--; d.steps == 0 {
		d.term.Depose(errors.New("crash"))
	}
	return d.term.Err()
}

func (d diskTerm) Read(_ context.Context, table string) (map[string][]byte, error) {
	return d.inner.Read(table)
}

func (d diskTerm) Release() { d.inner.Resign() }

func (d diskTerm) Commit(_ context.Context, edits []store.Edit) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.full {
		return errors.New("no space left on device")
	}
	if err := d.step(); err != nil {
		return err
	}
	return errors.Join(d.inner.Write(edits...).Wait(), d.step())
}

// A durable network has a controller that can be replaced by another on its disk.
type durable struct {
	*network
	disk *disk
}

func onDisk(t *testing.T, scenario func(durable)) {
	onTestbed(t, func(n *network) { scenario(newDurable(n)) })
}

func newDurable(n *network) durable {
	d := durable{n, &disk{Store: store.Memory()}}
	n.Cleanup(func() { n.c.leaveOffice() })
	d.restart()
	return d
}

// standBy ends the term, and with it every connection.
func (d durable) standBy() {
	d.c.lightpaths.Stop()
	for _, sw := range d.switches {
		d.disconnect(sw)
	}
	d.c.leaveOffice()
}

// boot kills the controller, and starts one that no agent has reached yet.
func (d durable) boot(cfg Config) {
	d.standBy()
	c, err := assemble(cfg)
	check(d, err)
	d.c, c.store = c, d.disk
	d.disk.set(func() { d.disk.steps = 0 })
	check(d, c.takeOffice(d.Context()))
}

func (d durable) connectAll() {
	for _, sw := range d.switches {
		d.connect(sw)
	}
}

func (d durable) restartOn(topo *topology.Topology) {
	d.boot(Config{Network: topo.Seal()})
	d.connectAll()
}

func (d durable) restart() { d.restartOn(d.topo) }

// edited returns the testbed with a change.
func (d durable) edited(edit func(*topology.Topology)) *topology.Topology {
	topo, err := topology.Load("testbed")
	check(d, err)
	edit(topo)
	return topo
}

func (n *network) postKey(ctx context.Context, key, body string) answer {
	a := make(answer, 1)
	r := httptest.NewRequestWithContext(ctx, "POST", "/v1/lightpaths", strings.NewReader(body))
	r.Header.Set("Idempotency-Key", key)
	handler := n.c.Handler()
	go func() {
		w := httptest.NewRecorder()
		handler.ServeHTTP(w, r)
		a <- w
	}()
	synctest.Wait()
	return a
}

func (n *network) created(a answer) string {
	n.Helper()
	var st lightpath.Status
	check(n, json.Unmarshal(n.want(a, http.StatusCreated, `"id"`), &st))
	return st.ID
}

// forbidChanges fails the test if any switch is sent one.
func (n *network) forbidChanges() (allow func()) {
	for _, sw := range n.switches {
		sw.Script(func(switchtest.Change) switchtest.Outcome {
			n.Error("a switch was sent a change")
			return switchtest.Obey
		})
	}
	return func() {
		for _, sw := range n.switches {
			sw.Script(nil)
		}
	}
}

// An episode is something that a crash may interrupt. It calls arm before the part
// to interrupt, and returns the check of what a restart has made of it.
type episode func(d durable, arm func()) (verify func())

var episodes = map[string]episode{
	"create": func(d durable, arm func()) func() {
		arm()
		a := d.post()
		return func() {
			if confirmed := (<-a).Code == http.StatusCreated; confirmed || len(d.list()) > 0 {
				d.wantStates("up 0")
				d.wantConnects(direct)
			}
		}
	},
	"create with a key": func(d durable, arm func()) func() {
		arm()
		d.postKey(d.Context(), "k", twoToThree)
		return func() {
			d.created(d.postKey(d.Context(), "k", twoToThree))
			d.wantStates("up 0")
			d.wantConnects(direct)
		}
	},
	"restore": func(d durable, arm func()) func() {
		d.light()
		arm()
		d.cut(2, 3)
		return func() {
			d.wantStates("up 1")
			d.wantConnects(backup)
		}
	},
	"delete": func(d durable, arm func()) func() {
		id := d.light()
		arm()
		a := d.delete(id)
		return func() {
			if confirmed := (<-a).Code == http.StatusNoContent; confirmed || len(d.list()) == 0 {
				d.wantEmpty()
			} else {
				d.wantStates("up 0")
				d.wantConnects(direct)
			}
		}
	},
}

func (d durable) survive(e episode, arm, afterRestart func()) {
	verify := e(d, arm)
	afterRestart()
	time.Sleep(6 * time.Second) // a poll, and a retry
	verify()
	for _, st := range d.list() {
		d.want(d.delete(st.ID), http.StatusNoContent, "")
	}
	d.restart()
	d.wantEmpty()
}

func TestCrashAtEveryWrite(t *testing.T) {
	for name, e := range episodes {
		t.Run(name, func(t *testing.T) {
			for _, p := range protocols {
				t.Run(p.name, func(t *testing.T) {
					for step, crashed := 1, true; crashed && !t.Failed(); step++ {
						synctest.Test(t, func(t *testing.T) {
							t.Log("crashing at step", step)
							d := newDurable(newNetwork(t, "testbed", p))
							d.survive(e, func() { d.disk.set(func() { d.disk.steps = step }) }, func() {
								crashed = d.disk.term.Err() != nil
								d.restart()
							})
						})
					}
				})
			}
		})
	}
}

// The slow device finishes its change either while no controller runs, or after the
// next has read its table.
func TestCrashWhileADeviceWorks(t *testing.T) {
	for name, e := range episodes {
		for _, late := range []bool{false, true} {
			t.Run(fmt.Sprint(name, " late=", late), func(t *testing.T) {
				onDisk(t, func(d durable) {
					d.survive(e, func() { d.roadm(3).Stall(true) }, func() {
						d.boot(Config{Network: d.topo.Seal()})
						d.roadm(3).Stall(late)
						synctest.Wait()
						d.connectAll()
						d.roadm(3).Stall(false)
					})
				})
			})
		}
	}
}

// The backup of A-B-C-D-E is A-D-C-B-E, so the old cross-connect in C and the new one
// join the same points. Where flows have lost their cookies, the two look alike.
func TestCrashWhileABackupCrossesANodeBackwards(t *testing.T) {
	file := filepath.Join(t.TempDir(), "net.csv")
	check(t, os.WriteFile(file, []byte("A,B,1\nB,C,1\nC,D,1\nD,E,1\nA,D,50\nB,E,50\n"), 0o600))
	onTopology(t, file, func(n *network) {
		d, c := newDurable(n), n.roadm(3)
		d.created(d.do("POST", "/v1/lightpaths", `{"from": "A", "to": "E"}`))
		d.boot(Config{Network: d.topo.Seal()})
		d.cut(1, 2)
		d.cut(4, 5)
		d.connect(c)
		c.Stall(true)
		for _, other := range []int{1, 2, 4, 5} {
			d.connect(d.roadm(other))
		}
		d.disk.set(func() { d.disk.steps = 1 }) // as the removal in C is being saved
		c.Stall(false)
		synctest.Wait()

		c.Forget()
		c.Script(func(change switchtest.Change) switchtest.Outcome {
			if change.Delete != nil {
				d.Error("C was told to remove the backup")
			}
			return switchtest.Obey
		})
		d.restart()
		d.wantStates("up 1")
		d.wantConnects("2/1=101 | 2/1=3/1 | 1/1=2/1 | 1/1=3/1 | 2/1=101")
	})
}

func TestRestartLeavesLightAlone(t *testing.T) {
	reverse := func(topo *topology.Topology) {
		slices.Reverse(topo.Nodes)
		slices.Reverse(topo.Links)
		for i, l := range topo.Links {
			l.A.Node, l.B.Node = 2-l.A.Node, 2-l.B.Node
			topo.Links[i].A, topo.Links[i].B = l.B, l.A
		}
	}
	for name, edit := range map[string]func(*topology.Topology){
		"same topology":      func(*topology.Topology) {},
		"reordered":          reverse,
		"links not yet seen": func(topo *topology.Topology) { topo.Links = nil },
	} {
		t.Run(name, func(t *testing.T) {
			onDisk(t, func(d durable) {
				first := d.light()
				time.Sleep(time.Second)
				second := d.light()
				allow := d.forbidChanges()
				d.boot(Config{Network: d.edited(edit).Seal()})
				d.c.survey = nil // The scripted switches have no tones.
				settle()
				d.wantStates("up node_away 0", "up node_away 0")
				d.connectAll()
				settle()
				d.wantStates("up 0", "up 0")
				if list := d.list(); list[0].ID != first || list[1].ID != second {
					d.Fatalf("got %+v, want %s and %s", list, first, second)
				}
				allow()
				d.want(d.delete(second), http.StatusNoContent, "")
				d.wantConnects(direct)
			})
		})
	}
}

func TestMisfits(t *testing.T) {
	for why, edit := range map[string]func(*topology.Topology){
		"no node":       func(topo *topology.Topology) { topo.Nodes[2].Name = "renamed" },
		"no link joins": func(topo *topology.Topology) { topo.Links[1].A.Port, topo.Links[0].B.Port = 1, 2 },
		"is gone":       func(topo *topology.Topology) { topo.Nodes[1].AddDrop = topo.Nodes[1].AddDrop[1:] },
		"had datapath id": func(topo *topology.Topology) {
			topo.Nodes[1].DatapathID, topo.Nodes[2].DatapathID = topo.Nodes[2].DatapathID, topo.Nodes[1].DatapathID
		},
	} {
		t.Run(why, func(t *testing.T) {
			onDisk(t, func(d durable) {
				id := d.light()
				allow := d.forbidChanges()
				d.restartOn(d.edited(edit))
				d.wantStates("down misfit 0")
				d.want(d.do("GET", "/v1/lightpaths/"+id, ""), http.StatusOK, why)
				d.restart()
				d.wantStates("up 0")

				d.restartOn(d.edited(edit))
				allow()
				d.want(d.delete(id), http.StatusNoContent, "")
				d.restart()
				d.wantEmpty()
			})
		})
	}
}

func TestUnreadableRecordIsShown(t *testing.T) {
	onDisk(t, func(d durable) {
		check(d, d.disk.term.Write(store.Edit{Table: "lightpaths", Key: "x", Value: []byte(`{"version": 99}`)}).Wait())
		d.restart()
		d.want(d.do("GET", "/v1/lightpaths/x", ""), http.StatusOK, "version 99")
		d.want(d.delete("x"), http.StatusConflict, "delete it again")
		d.want(d.delete("x"), http.StatusNoContent, "")
		d.restart()
		d.wantEmpty()
	})
}

func TestDurationOutlivesRestart(t *testing.T) {
	onDisk(t, func(d durable) {
		d.created(d.do("POST", "/v1/lightpaths", `{"from": "ROADM2", "to": "ROADM3", "duration": "20s"}`))
		time.Sleep(10 * time.Second)
		d.restart()
		time.Sleep(9 * time.Second)
		d.wantConnects(direct)
		time.Sleep(2 * time.Second)
		d.wantEmpty()
	})
}

func TestIdempotencyKey(t *testing.T) {
	onDisk(t, func(d durable) {
		post := func() answer { return d.postKey(d.Context(), "k", twoToThree) }
		impatient, giveUp := context.WithCancel(d.Context())
		d.roadm(3).Stall(true)
		d.postKey(impatient, "k", twoToThree)
		a, b := post(), post()
		giveUp()
		synctest.Wait()
		d.roadm(3).Stall(false)
		id := d.created(a)
		d.want(b, http.StatusCreated, id)

		d.restart()
		d.want(post(), http.StatusCreated, id)
		d.want(d.postKey(d.Context(), "k", `{"from": "ROADM1", "to": "ROADM3"}`), http.StatusUnprocessableEntity, "key_reused")
		d.want(d.postKey(d.Context(), strings.Repeat("k", 256), twoToThree), http.StatusBadRequest, "255")
		d.wantConnects(direct)

		d.want(d.delete(id), http.StatusNoContent, "")
		d.boot(Config{Network: d.topo.Seal()})
		d.want(post(), http.StatusConflict, "released")
		time.Sleep(25 * time.Hour)
		d.connectAll()
		d.created(post())
	})
}

func TestFailingStore(t *testing.T) {
	onDisk(t, func(d durable) {
		fill := func(full bool) { d.disk.set(func() { d.disk.full = full }) }
		id := d.light()

		// It fails between the last cross-connect and the answer.
		d.roadm(3).Stall(true)
		a := d.post()
		fill(true)
		d.roadm(3).Stall(false)
		d.want(a, http.StatusServiceUnavailable, "no space left")
		d.wantConnects(direct)

		allow := d.forbidChanges()
		d.want(d.post(), http.StatusServiceUnavailable, "store_failed")
		d.want(d.delete(id), http.StatusServiceUnavailable, "no space left")
		settle()
		allow()
		fill(false)
		settle()
		d.wantEmpty()
	})
}

func TestFailOver(t *testing.T) {
	onDisk(t, func(d durable) {
		id := d.light()
		allow := d.forbidChanges()
		standby, err := assemble(Config{Network: d.topo.Seal()})
		check(d, err)
		standby.store, standby.shared, standby.handler = d.disk, true, standby.leaderOnly(standby.handler)
		ctx, stop := context.WithCancel(d.Context())
		defer d.served.Wait()
		defer stop()
		d.served.Go(func() { standby.lead(ctx) })
		dial := func() {
			for _, sw := range d.switches {
				ours, theirs := net.Pipe()
				sw.Serve(theirs)
				standby.admit(ours, standby.serveAgent)
			}
			synctest.Wait()
		}

		old := d.c
		d.c = standby
		dial()
		d.want(d.do("GET", "/readyz", ""), http.StatusServiceUnavailable, "the leader")
		d.want(d.post(), http.StatusServiceUnavailable, "standby")
		if d.roadm(1).Connected() {
			d.Fatal("a standby kept an agent")
		}

		// It takes over, and does so again after it has been deposed itself.
		for _, end := range []func(){old.leaveOffice, func() { d.disk.term.Depose(errors.New("lease lost")) }} {
			end()
			settle()
			dial()
			d.wantStates("up 0")
			if got, ok := d.roadm(2).Master(); ok && got != d.disk.term.Number() {
				d.Fatalf("the master has generation %d, want %d", got, d.disk.term.Number())
			}
		}

		// An agent that has had a later leader is not used.
		if _, ok := d.roadm(2).Master(); ok {
			d.roadm(2).SetMaster(d.disk.term.Number() + 1)
			dial()
			d.wantStates("up node_away 0")
			d.roadm(2).SetMaster(0)
			dial()
		}
		allow()
		d.want(d.delete(id), http.StatusNoContent, "")
		d.wantEmpty()
	})
}
