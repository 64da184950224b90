package controller

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"github.com/roadmd/roadmd/controller/internal/switchtest"
)

func TestLightAndRelease(t *testing.T) {
	onTestbed(t, func(n *network) {
		first, second := n.light(), n.light()
		n.wantConnects(" | 2/1=101 2/2=102 | 1/1=101 1/2=102")
		n.want(n.delete(first), http.StatusNoContent, "")
		n.wantConnects(" | 2/2=102 | 1/2=102")
		n.want(n.delete(second), http.StatusNoContent, "")
		n.wantEmpty()
	})
}

func TestNodesAreProgrammedTogetherAndEachBarrierAwaited(t *testing.T) {
	onTestbed(t, func(n *network) {
		n.cut(2, 3)
		for _, sw := range n.switches {
			sw.Stall(true)
		}
		a, start := n.post(), time.Now()
		n.wantReceived(2, 2, 2)
		for _, sw := range n.switches {
			time.Sleep(30 * time.Second)
			n.wantPending(a)
			n.wantStates("lighting 0")
			sw.Stall(false)
		}
		n.want(a, http.StatusCreated, `"route":["ROADM2","ROADM1","ROADM3"]`)
		if took := time.Since(start); took != 90*time.Second {
			n.Errorf("answered after %v on the fake clock, not at the last barrier", took)
		}
		n.wantConnects(backup)
	})
}

func TestRequestsUnderWayShareNothing(t *testing.T) {
	onTestbed(t, func(n *network) {
		n.roadm(3).Stall(true)
		a, b := n.post(), n.post()
		n.roadm(3).Stall(false)
		n.want(a, http.StatusCreated, `"channel":1,`)
		n.want(b, http.StatusCreated, `"channel":2,`)
	})
}

func TestFailedSetUpIsRolledBack(t *testing.T) {
	for name, script := range map[string]func(switchtest.Change) switchtest.Outcome{
		"refused":        adds(switchtest.Refuse),
		"made and taken": adds(switchtest.Undo),
		"one direction refused": func(c switchtest.Change) switchtest.Outcome {
			if c.Add.In == port(101) {
				return switchtest.Refuse
			}
			return switchtest.Obey
		},
	} {
		t.Run(name, func(t *testing.T) {
			onTestbed(t, func(n *network) {
				if n.circuit && name == "one direction refused" {
					n.Skip("a circuit is made whole or not at all")
				}
				n.roadm(3).Script(script)
				n.want(n.post(), http.StatusConflict, `ROADM3 did not make its cross-connect`)
				n.wantEmpty()
			})
		})
	}
}

func TestCancelledSetUpIsRolledBack(t *testing.T) {
	onTestbed(t, func(n *network) {
		n.roadm(3).Stall(true)
		ctx, cancel := context.WithCancel(n.Context())
		a := n.begin(ctx, "POST", "/v1/lightpaths", twoToThree)
		cancel()
		n.want(a, http.StatusConflict, `"cancelled"`)
		n.wantStates("releasing 0")
		n.roadm(3).Stall(false)
		n.wantEmpty()
	})
}

func TestSetUpThatTimesOutIsLookedUp(t *testing.T) {
	onTestbed(t, func(n *network) {
		n.roadm(3).Stall(true)
		n.want(n.post(), http.StatusConflict, "stays listed")
		n.roadm(3).Stall(false)
		n.wantConnects(" |  | 1/1=101")
		n.wantStates("releasing node_away 0")
		n.connect(n.roadm(3))
		n.wantEmpty()
	})
}

func TestFlowThatAppearsAfterItsRollbackIsSweptIfProvablyOurs(t *testing.T) {
	onTestbed(t, func(n *network) {
		var late []switchtest.Flow
		n.roadm(3).Script(func(c switchtest.Change) switchtest.Outcome {
			late = append(late, c.Add)
			return switchtest.Refuse
		})
		n.want(n.post(), http.StatusConflict, `"refused"`)
		n.roadm(3).Script(nil)
		n.roadm(3).Plant(late...)
		n.wantConnects(" |  | 1/1=101")
		settle()
		if n.circuit {
			n.wantConnects(" |  | 1/1=101")
		} else {
			n.wantEmpty()
		}
	})
}

func TestAddOfALostConnectionThatLandsLateIsSwept(t *testing.T) {
	onTestbed(t, func(n *network) {
		sw := n.roadm(3)
		var late []switchtest.Flow
		sw.Script(func(c switchtest.Change) switchtest.Outcome {
			late = append(late, c.Add)
			return switchtest.Ignore
		})
		sw.Stall(true)
		a := n.post()
		n.disconnect(sw)
		n.want(a, http.StatusConflict, "stays listed")
		sw.Stall(false)
		synctest.Wait()
		sw.Script(nil)
		n.connect(sw)
		n.wantEmpty()

		sw.Plant(late...)
		n.wantConnects(" |  | 1/1=101")
		settle()
		n.wantEmpty()

		// The same cross-connect, made anew, is no stray.
		n.light()
		n.disconnect(sw)
		n.connect(sw)
		settle()
		n.wantStates("up 0")
		n.wantReceived(0, 6, 6)
	})
}

func TestNothingIsFreedUntilItsRemovalIsConfirmed(t *testing.T) {
	for name, outcome := range map[string]switchtest.Outcome{"refused": switchtest.Refuse, "ignored": switchtest.Ignore} {
		t.Run(name, func(t *testing.T) {
			onTestbed(t, func(n *network) {
				id := n.light()
				n.roadm(3).Script(deletes(outcome))
				n.want(n.delete(id), http.StatusServiceUnavailable, `"unconfirmed"`)
				settle()
				n.wantStates("releasing refused 0")

				id = n.light()
				n.wantConnects(" | 2/2=101 | 1/1=101 1/2=102")
				n.roadm(3).Script(nil)
				settle()
				n.wantStates("up 0")
				n.want(n.delete(id), http.StatusNoContent, "")
				n.wantEmpty()
			})
		})
	}
}

func TestDeleteWaitsForTheBarrierAndNeedsNoFlowRemoved(t *testing.T) {
	onTestbed(t, func(n *network) {
		id := n.light()
		n.roadm(3).Script(deletes(switchtest.Quiet))
		n.roadm(3).Stall(true)
		a := n.delete(id)
		settle()
		n.wantPending(a)
		n.roadm(3).Stall(false)
		n.want(a, http.StatusNoContent, "")
		n.wantEmpty()
	})
}

func TestOthersCircuitsAreAvoidedAndLeftAlone(t *testing.T) {
	onTestbed(t, func(n *network) {
		n.roadm(2).Set(channel(2, 2), switchtest.PortState{Blocked: true})
		// The controller has not seen this yet, and so is refused at first.
		n.roadm(3).Plant(switchtest.Flow{In: channel(1, 1), Out: port(101)})
		if n.circuit {
			// There an agent reports every change of use.
			n.roadm(3).Set(channel(1, 1), switchtest.PortState{})
			synctest.Wait()
		}
		id := n.light()
		n.wantConnects(" | 2/3=101 | 1/1>101 1/3=102")
		n.cut(2, 3)
		n.want(n.delete(id), http.StatusNoContent, "")
		settle()
		n.wantConnects(" |  | 1/1>101")
	})
}

// OpenFlow 1.0 cannot delete by cookie, so only holding back protects these.
func TestFlowsThatReplacedOursAreLeftAlone(t *testing.T) {
	for name, disguise := range map[string]func(*switchtest.Flow){
		"by hand":               func(f *switchtest.Flow) { f.Cookie, f.Priority = 0, 1 },
		"by another controller": func(f *switchtest.Flow) { f.Cookie = 7 },
	} {
		t.Run(name, func(t *testing.T) {
			onTestbed(t, func(n *network) {
				if n.circuit {
					n.Skip("nothing tells two circuits between the same points apart")
				}
				id, sw := n.light(), n.roadm(3)
				n.disconnect(sw)
				flows := sw.Flows()
				sw.Wipe(false)
				for _, f := range flows {
					disguise(&f)
					sw.Plant(f)
				}
				n.connect(sw)
				n.wantStates("down refused 0")
				n.want(n.delete(id), http.StatusNoContent, "")
				settle()
				n.wantConnects(" |  | 1/1=101")
			})
		})
	}
}

func TestTwinOfAReleasedCircuitIsLeftAlone(t *testing.T) {
	onTestbed(t, func(n *network) {
		n.want(n.delete(n.light()), http.StatusNoContent, "")
		a, b := channel(1, 1), port(101)
		n.roadm(3).Plant(switchtest.Flow{In: a, Out: b}, switchtest.Flow{In: b, Out: a})
		settle()
		id := n.light()
		n.disconnect(n.roadm(3))
		n.connect(n.roadm(3))
		n.wantConnects(" | 2/2=101 | 1/1=101 1/2=102")
		n.want(n.delete(id), http.StatusNoContent, "")
		settle()
		n.wantConnects(" |  | 1/1=101")
	})
}

func TestNodeWithMorePortsThanOneReplyHolds(t *testing.T) {
	text := "version: 1\nchannels: {first: 191.35THz, spacing: 50GHz, count: 96}\nlinks:\n"
	for i := range 20 {
		text += fmt.Sprintf("- {a: hub, b: n%d, km: 1}\n", i+1)
	}
	path := filepath.Join(t.TempDir(), "star.yaml")
	check(t, os.WriteFile(path, []byte(text), 0o600))
	for _, p := range protocols[:2] { // Only mapping has a port for each channel.
		synctest.Test(t, func(t *testing.T) {
			n := newNetwork(t, path, p)
			n.want(n.do("POST", "/v1/lightpaths", `{"from": "n19", "to": "n20"}`), http.StatusCreated, `["n19","hub","n20"]`)
		})
	}
}
