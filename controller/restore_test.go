package controller

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/controller/internal/switchtest"
	"github.com/roadmd/roadmd/internal/openflow"
)

func TestCutIsRestoredOnceOnTheSameClientPorts(t *testing.T) {
	onTestbed(t, func(n *network) {
		first := n.light()
		n.light()
		n.want(n.delete(first), http.StatusNoContent, "") // Port 101 is free, and must not tempt.
		// The slowest way to hear of a cut: a channel at a time, from both ends.
		for c := 1; c <= 32; c++ {
			n.roadm(2).Set(channel(2, c), switchtest.PortState{Down: true})
			time.Sleep(20 * time.Millisecond)
		}
		n.cut(2, 3)
		n.repair(2, 3)
		settle()
		n.wantStates("up 1")
		n.wantConnects("1/1=2/1 | 1/1=102 | 2/1=102")
		n.wantReceived(2, 10, 10)
	})
}

func TestRestoringIsNotUp(t *testing.T) {
	onTestbed(t, func(n *network) {
		id := n.light()
		n.roadm(1).Stall(true)
		n.cut(2, 3)
		settle()
		n.wantStates("restoring 0")
		a := n.delete(id)
		n.wantPending(a)
		n.roadm(1).Stall(false)
		n.want(a, http.StatusNoContent, "")
		n.wantEmpty()
	})
}

func TestChannelAlarmMovesOnlyItsLightpath(t *testing.T) {
	onTestbed(t, func(n *network) {
		n.light()
		n.light()
		n.roadm(3).Set(channel(1, 2), switchtest.PortState{Down: true})
		settle()
		n.wantStates("up 0", "up 1")
	})
}

func TestPathWithNoBackupStaysInPlace(t *testing.T) {
	for name, set := range map[string]func(n *network, down bool){
		"every route": func(n *network, down bool) {
			n.cut(1, 2)
			n.setLink(2, 3, down)
		},
		"a client port": func(n *network, down bool) { n.roadm(3).Set(port(101), switchtest.PortState{Down: down}) },
	} {
		t.Run(name, func(t *testing.T) {
			onTestbed(t, func(n *network) {
				n.light()
				set(n, true)
				settle()
				n.wantStates("down port_down 0")
				set(n, false)
				n.wantStates("up 0")
				n.wantReceived(0, 2, 2)
			})
		})
	}
}

func TestDownLightpathTakesTheFirstRouteToReturn(t *testing.T) {
	onTestbed(t, func(n *network) {
		n.light()
		n.cut(1, 2)
		n.cut(2, 3)
		n.repair(1, 2)
		n.wantStates("up 1")
		n.wantConnects(backup)
	})
}

func TestRefusedBackupIsRolledBackAndRetried(t *testing.T) {
	onTestbed(t, func(n *network) {
		n.light()
		n.roadm(1).Script(adds(switchtest.Refuse))
		n.cut(2, 3)
		settle()
		n.wantStates("down refused 0")
		n.wantConnects(dark)
		if tries := n.roadm(1).Received() / 2; tries != 9 {
			n.Errorf("%d tries in a minute, want them at 0, 1, 3, 7, 15, 25, 35, 45 and 55 s", tries)
		}
		n.roadm(1).Script(nil)
		n.want(n.do("POST", "/v1/lightpaths", `{"from": "ROADM2", "from_port": 101, "to": "ROADM1"}`), http.StatusConflict, `"no_port"`)
		settle()
		n.wantStates("up 1")
		n.wantConnects(backup)
	})
}

func TestOldPathThatWillNotGoIsNotUp(t *testing.T) {
	onTestbed(t, func(n *network) {
		n.light()
		n.roadm(3).Script(deletes(switchtest.Refuse))
		n.cut(2, 3)
		settle()
		n.wantStates("down refused 0")
		n.roadm(3).Script(nil)
		settle()
		n.wantStates("up 1")
		n.wantConnects(backup)
	})
}

func TestVanishedFlowIsNotUp(t *testing.T) {
	for _, announced := range []bool{true, false} {
		t.Run(fmt.Sprint("announced ", announced), func(t *testing.T) {
			onTestbed(t, func(n *network) {
				n.light()
				n.roadm(3).Stall(true)
				n.roadm(3).Wipe(announced)
				if !announced {
					time.Sleep(5 * time.Second)
				}
				n.wantStates("restoring 0")
				n.roadm(3).Stall(false)
				n.wantStates("up 0")
				n.wantConnects(direct)
				n.wantReceived(0, 2, 4)
			})
		})
	}
}

func TestLostAgentChangesNothing(t *testing.T) {
	onTestbed(t, func(n *network) {
		n.light()
		n.disconnect(n.roadm(3))
		settle()
		n.wantStates("up node_away 0")
		n.want(n.post(), http.StatusConflict, `"node_away"`)
		if absent := n.c.Absent(); !slices.Equal(absent, []string{"ROADM3"}) {
			n.Errorf("absent: %v", absent)
		}
		n.connect(n.roadm(3))
		settle()
		n.wantStates("up 0")
		n.wantReceived(0, 2, 2)
	})
}

func TestWhatHappenedWhileAwayIsRead(t *testing.T) {
	onTestbed(t, func(n *network) {
		n.light()
		n.disconnect(n.roadm(3))
		n.roadm(3).Wipe(false)
		n.connect(n.roadm(3))
		n.wantConnects(direct)

		n.disconnect(n.roadm(3))
		n.roadm(3).Set(port(1), switchtest.PortState{Down: true})
		n.connect(n.roadm(3))
		n.wantStates("up 1")
		n.wantConnects(backup)
	})
}

func TestAgentThatLostItsRecords(t *testing.T) {
	restart := func(n *network) {
		n.disconnect(n.roadm(3))
		n.roadm(3).Forget()
	}
	t.Run("keeps the lightpath", func(t *testing.T) {
		onTestbed(t, func(n *network) {
			id := n.light()
			restart(n)
			n.connect(n.roadm(3))
			n.wantStates("up 0")
			if n.circuit {
				n.wantReceived(0, 2, 2)
			} else {
				n.wantReceived(0, 2, 4)
			}
			n.want(n.delete(id), http.StatusNoContent, "")
			n.wantEmpty()
		})
	})
	t.Run("finishes a delete", func(t *testing.T) {
		onTestbed(t, func(n *network) {
			id := n.light()
			restart(n)
			n.want(n.delete(id), http.StatusServiceUnavailable, "ROADM3 is not connected")
			n.connect(n.roadm(3))
			n.wantEmpty()
		})
	})
}

func TestStrangersAreTurnedAway(t *testing.T) {
	onTestbed(t, func(n *network) {
		n.light()
		for _, id := range []uint64{3, 99} {
			stranger := switchtest.New(n.T, switchtest.Config{DatapathID: id, Version: openflow.V13, Profile: switchtest.Mapping{}})
			n.connect(stranger)
			if stranger.Connected() || stranger.Received() > 0 {
				n.Errorf("a switch with datapath id %d was let in", id)
			}
		}
		n.wantStates("up 0")
	})
}

func TestDeletedPortIsDown(t *testing.T) {
	onTestbed(t, func(n *network) {
		n.light()
		n.roadm(3).Send(&openflow.PortStatus{Reason: openflow.PortDeleted, Port: openflow.Port{Number: 101}})
		n.wantStates("down port_down 0")
	})
}

// Whatever goes wrong, what is called up is lit; and once all is mended,
// everything comes up, and can be deleted without trace.
func TestRandomFaults(t *testing.T) {
	for seed := range uint64(15) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			onTestbed(t, func(n *network) {
				rng := rand.New(rand.NewPCG(seed, 1))
				for range 60 {
					n.disturb(rng)
					n.wantUpToBeLit()
				}
				for i, sw := range n.switches {
					sw.Script(nil)
					sw.Stall(false)
					n.repair(i+1, (i+1)%3+1)
					n.connect(sw)
				}
				settle()
				n.wantUpToBeLit()
				for _, st := range n.list() {
					if st.State != lightpath.Up {
						n.Errorf("with all mended: %+v", st)
					}
					n.want(n.delete(st.ID), http.StatusNoContent, "")
				}
				n.wantEmpty()
			})
		})
	}
}

func (n *network) disturb(rng *rand.Rand) {
	a := rng.IntN(3) + 1
	b, sw, bad := a%3+1, n.roadm(a), rng.IntN(3) == 0
	switch rng.IntN(9) {
	case 0, 1:
		n.do("POST", "/v1/lightpaths", fmt.Sprintf(`{"from": "ROADM%d", "to": "ROADM%d"}`, a, b))
	case 2:
		if list := n.list(); bad && len(list) > 0 {
			n.delete(list[rng.IntN(len(list))].ID)
		}
	case 3:
		n.setLink(a, b, bad)
	case 4:
		sw.Stall(bad)
	case 5:
		if sw.Script(nil); bad {
			sw.Script([]func(switchtest.Change) switchtest.Outcome{adds(switchtest.Refuse), deletes(switchtest.Refuse)}[rng.IntN(2)])
		}
	case 6:
		if n.disconnect(sw); !bad {
			n.connect(sw)
		}
	case 7:
		if bad {
			sw.Wipe(true)
		}
	case 8:
		time.Sleep(3 * time.Second)
	}
	synctest.Wait()
}

// wantUpToBeLit follows the flows of each lightpath that is up, both ways.
func (n *network) wantUpToBeLit() {
	n.Helper()
	for _, st := range n.list() {
		if st.State != lightpath.Up || st.Reason != "" {
			continue
		}
		from, _ := n.topo.Find(st.From)
		to, _ := n.topo.Find(st.To)
		if !n.reaches(from, port(st.FromPort), to, port(st.ToPort)) || !n.reaches(to, port(st.ToPort), from, port(st.FromPort)) {
			n.Fatalf("up but dark: %+v", st)
		}
	}
}

func (n *network) reaches(node int, in switchtest.Point, to int, drop switchtest.Point) bool {
	flows := n.switches[node].Flows()
	i := slices.IndexFunc(flows, func(f switchtest.Flow) bool { return f.In == in })
	if i < 0 {
		return false
	}
	out := flows[i].Out
	for _, l := range n.topo.Links {
		if l.B.Node == node {
			l.A, l.B = l.B, l.A
		}
		if l.A.Node == node && l.A.Port == out.Port {
			return n.reaches(l.B.Node, channel(l.B.Port, out.Channel), to, drop)
		}
	}
	return node == to && out == drop
}

// The backup is on record before the old path is touched, so no write stands between
// freeing an add/drop port and using it again.
func TestRestorationWaitsForOneWrite(t *testing.T) {
	onDisk(t, func(d durable) {
		d.light()
		d.roadm(2).Stall(true)
		d.cut(2, 3)
		d.disk.set(func() { d.disk.full = true })
		d.roadm(2).Stall(false)
		synctest.Wait()
		d.wantConnects(backup)
	})
}
