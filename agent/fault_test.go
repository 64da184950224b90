package agent_test

import (
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
)

// These tests follow the table of faults in docs/operations.md.

// shortTimeout is still long enough for a loaded machine to answer in.
const shortTimeout = time.Second

// These are tweaks.
func timesOutSoon(r *rig)    { r.cfg.Device.CommandTimeout = shortTimeout }
func reconcilesOften(r *rig) { r.cfg.Device.Reconcile = 10 * time.Millisecond }
func servesHealth(r *rig)    { r.cfg.HTTP.Listen = "127.0.0.1:0" }

// faultRig returns a ready rig and a controller, in a test that runs in parallel.
func faultRig(t *testing.T, tweaks ...func(*rig)) (*rig, *oftest.Conn) {
	t.Parallel()
	r := newRig(t, tweaks...)
	return r, r.dial(openflow.V13)
}

// faultNext has the next n commands with that verb meet f.
func (r *rig) faultNext(n int64, verb string, f emulator.Fault) {
	var met atomic.Int64
	r.device.Intercept(func(c emulator.Command) emulator.Fault {
		if c.Verb != verb || met.Add(1) > n {
			return emulator.Fault{}
		}
		return f
	})
}

// changeVerbs is [rig.changes] cut to ENT and DLT.
func (r *rig) changeVerbs() (verbs []string) {
	for _, text := range r.changes() {
		verbs = append(verbs, text[:3])
	}
	return verbs
}

// awaitLogin returns once the agent has logged in n times in all, and is ready.
func (r *rig) awaitLogin(n int) {
	r.t.Helper()
	r.eventually("the agent logs in again", func() bool { return r.logged("logged in to the device") >= n && r.agent.Ready() == nil })
}

// probe returns the status and body of an HTTP route, on one line.
func (r *rig) probe(path string) string {
	r.t.Helper()
	req, err := http.NewRequestWithContext(r.t.Context(), http.MethodGet, "http://"+r.agent.HTTPAddr().String()+path, nil)
	r.must(err)
	resp, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(req)
	r.must(err)
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	r.must(err)
	return fmt.Sprint(resp.StatusCode, " ", strings.Join(strings.Fields(string(body)), " "))
}

func mentions(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%s\nlacks %s", text, part)
		}
	}
}

func TestCircuitRemovedBehindOurBack(t *testing.T) {
	t.Parallel()
	for _, announced := range []bool{true, false} {
		t.Run(fmt.Sprint("announced=", announced), func(t *testing.T) {
			r := newIdleRig(t)
			if !announced {
				reconcilesOften(r)
				r.fault("ALW-MSG-DBCHG", emulator.Fault{Deny: "PICC"})
			}
			r.start()
			c := r.dial(openflow.V13)
			c.Must(addFlow(101, 2028, cookie(5, 0)), addFlow(102, 2005))
			r.changes()

			r.must(r.device.Disconnect(r.crossConnect(101, 2, 28)))
			removed := oftest.Next[*openflow.FlowRemoved](c)
			same(t, "cookie and reason", []any{removed.Cookie, removed.Reason}, []any{uint64(5), openflow.RemovedDelete})
			r.expect(c, "102>2005")
			same(t, "TL1", r.changes(), nil)
		})
	}
}

func TestForeignSpectrumShowsInEachProfile(t *testing.T) {
	r, mapping := faultRig(t, speaks("mapping", "circuit", "optical"))
	circuit, optical := r.dialProfile("circuit"), r.dialProfile("optical")
	r.must(r.device.Connect(r.crossConnect(1, 2, 28), "theirs"))

	for _, want := range []string{"CPORT_STATUS 1 up, in use: 1556.55", "CPORT_STATUS 2 up, in use: 1556.55"} {
		same(t, "news", openflow.Describe(oftest.Next[*openflow.CPortStatus](circuit)), want)
	}
	same(t, "blocked ports", blockedPorts(mapping), []uint32{1028, 2028})
	same(t, "taken spectrum", spectrumOf(optical, openflow.UseTaken), []string{"1:1556.55", "2:1556.55"})
	same(t, "flows", append(mapping.Flows(), optical.Flows()...), nil)

	refused(t, mapping, mapping.Do(addFlow(102, 2028)), openflow.ErrOverlap)
	refused(t, optical, optical.Do(r.opticalFlow(openflow.FlowAdd, 102, 2, 28)), openflow.ErrOverlap)
	refused(t, circuit, circuit.Do(r.cflow(openflow.FlowAdd, [3]int{102, 2, 28})), openflow.ErrCircuitOverlap)
	same(t, "TL1", r.changes(), nil)
}

func TestForeignCircuitInPlaceOfOursIsNeverCut(t *testing.T) {
	t.Parallel()
	for name, provoke := range map[string]func(*rig, *oftest.Conn){
		"delete":  func(_ *rig, c *oftest.Conn) { c.Must(deleteFlows(0)) },
		"modify":  func(_ *rig, c *oftest.Conn) { _ = c.Do(flowMod(openflow.FlowModify, 102, 3006)) },
		"restart": func(r *rig, _ *oftest.Conn) { r.restart(); r.dial(openflow.V13).Must(deleteFlows(0)) },
		"expiry":  func(*rig, *oftest.Conn) {},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newIdleRig(t, func(r *rig) { r.cfg.StateDir = t.TempDir() })
			r.fault("ALW-MSG-DBCHG", emulator.Fault{Deny: "PICC"}) // So the agent hears nothing of the swap.
			r.start()
			c, x := r.dial(openflow.V13), r.crossConnect(102, 2, 5)
			c.Must(addFlow(102, 2005, hardTimeout(2)))
			r.must(r.device.Disconnect(x))
			r.must(r.device.Connect(x, "theirs"))

			provoke(r, c)
			c = r.dial(openflow.V13)
			r.eventually("its ports are blocked", func() bool { return slices.Equal(blockedPorts(c), []uint32{102, 2005}) })
			same(t, "flows", c.Flows(), nil)
			same(t, "removals", r.device.Count("DLT-OCHNC"), 0)
			same(t, "circuits", r.device.Circuits(), []emulator.Circuit{{CrossConnect: x, Label: "theirs"}})
		})
	}
}

func TestUnknownOutcomeIsLookedUp(t *testing.T) {
	t.Parallel()
	for name, fault := range map[string]emulator.Fault{
		"lost":    {DropReply: true},
		"late":    {Overtake: true, Delay: shortTimeout * 9 / 8},
		"partial": {Partial: true},
	} {
		t.Run(name, func(t *testing.T) {
			r, c := faultRig(t, timesOutSoon)
			r.fault("ENT-OCHNC", fault)
			c.Must(addFlow(102, 2005))
			r.expect(c, "102>2005")
			r.fault("DLT-OCHNC", fault)
			c.Must(deleteFlows(102))
			r.expect(c)
			same(t, "TL1", r.changeVerbs(), []string{"ENT", "DLT"})
			same(t, "retrievals that settled it", r.logged("confirmed by retrieval"), 2)
		})
	}
}

func TestConnectionClosedInPlaceOfAReply(t *testing.T) {
	r, c := faultRig(t)
	r.fault("ENT-OCHNC", emulator.Fault{CloseAfter: true})
	c.Must(addFlow(102, 2005))
	r.expect(c, "102>2005")
	r.fault("DLT-OCHNC", emulator.Fault{CloseAfter: true})
	c.Must(deleteFlows(102))
	r.expect(c)
	same(t, "TL1", r.changeVerbs(), []string{"ENT", "DLT"})
}

func TestPartialReplyWithNoEffectIsAnError(t *testing.T) {
	r, c := faultRig(t)
	c.Must(addFlow(101, 2028))
	for verb, m := range map[string]openflow.Message{"ENT": addFlow(102, 2005), "DLT": deleteFlows(101)} {
		r.changes()
		r.fault(verb+"-OCHNC", emulator.Fault{Partial: true, Deny: "SROF"})
		refused(t, c, c.Do(m), openflow.ErrFlowModDenied)
		r.expect(c, "101>2028")
		same(t, "TL1", r.changeVerbs(), []string{verb})
	}
}

// tooLate lands a whole time-out after the agent has given up.
var tooLate = emulator.Fault{Overtake: true, Delay: 3 * shortTimeout}

func TestFailedAddThatLandsLaterIsRemoved(t *testing.T) {
	r, c := faultRig(t, timesOutSoon)
	r.fault("ENT-OCHNC", tooLate)
	refused(t, c, c.Do(addFlow(102, 2005)), openflow.ErrFlowModUnknown)
	r.waitLogged("undoing a change")
	r.expect(c)
	same(t, "TL1", r.changeVerbs(), []string{"ENT", "DLT"})
}

func TestFailedDeleteThatLandsLaterIsReported(t *testing.T) {
	r, c := faultRig(t, timesOutSoon)
	c.Must(addFlow(102, 2005, cookie(5, 0)))
	r.fault("DLT-OCHNC", tooLate)
	refused(t, c, c.Do(deleteFlows(102)), openflow.ErrFlowModUnknown)
	same(t, "cookie", oftest.Next[*openflow.FlowRemoved](c).Cookie, 5)
	r.expect(c)
	same(t, "TL1", r.changeVerbs(), []string{"ENT", "DLT"})
}

func TestBusyDeviceIsAskedFiveTimes(t *testing.T) {
	r, c := faultRig(t)
	busy := emulator.Fault{Deny: "SARB"}
	r.faultNext(4, "ENT-OCHNC", busy)
	c.Must(addFlow(102, 2005))
	same(t, "tries to add", len(r.changes()), 5)

	r.fault("DLT-OCHNC", busy)
	refused(t, c, c.Do(deleteFlows(102)), openflow.ErrFlowModDenied)
	same(t, "tries to delete", len(r.changes()), 5)
	r.expect(c, "102>2005")
}

func TestSplitRepliesWithNOPsAreRead(t *testing.T) {
	t.Parallel()
	r := newIdleRig(t)
	r.device.Intercept(func(emulator.Command) emulator.Fault { return emulator.Fault{Split: true, NOP: true} })
	r.start()
	c := r.dial(openflow.V13)
	c.Must(addFlow(101, 2028), addFlow(102, 2005), deleteFlows(102))
	r.expect(c, "101>2028")
	same(t, "logins", r.device.Count("ACT-USER"), 1)
}

func TestRebootAndEndedLoginAreRecoveredFrom(t *testing.T) {
	t.Parallel()
	for name, tt := range map[string]struct {
		tweaks []func(*rig)
		upset  func(*emulator.ROADM)
	}{
		"reboot":             {nil, func(d *emulator.ROADM) { d.Reboot(400 * time.Millisecond) }},
		"announced logout":   {nil, (*emulator.ROADM).EndLogins},
		"unannounced logout": {[]func(*rig){flexILS, fastPolls}, (*emulator.ROADM).EndLogins},
	} {
		t.Run(name, func(t *testing.T) {
			r, c := faultRig(t, tt.tweaks...)
			c.Must(addFlow(1001, 2001, cookie(1, 0)), addFlow(1002, 2002, cookie(2, 0)))
			var changes atomic.Int64
			r.device.Watch(func(emulator.Circuit, bool, bool) { changes.Add(1) })
			tt.upset(r.device)
			r.must(r.device.Disconnect(r.crossConnect(1, 2, 2))) // With nobody to tell.

			r.awaitLogin(2)
			same(t, "cookie", oftest.Next[*openflow.FlowRemoved](c).Cookie, 2)
			c.Must(addFlow(1003, 2003))
			r.expect(c, "1001>2001", "1003>2003")
			same(t, "other news", c.News(), nil)
			same(t, "changes on the device", changes.Load(), 2)
		})
	}
}

func TestSpoiltListRemovesNoFlow(t *testing.T) {
	t.Parallel()
	for name, tt := range map[string]struct {
		fault emulator.Fault
		why   string // In /readyz. Empty for a fault that cannot be seen, and comes once.
	}{
		"short":      {emulator.Fault{Short: true}, ""},
		"partial":    {emulator.Fault{Partial: true}, "PRTL"},
		"unreadable": {emulator.Fault{Garble: true}, "does not fit the dialect"},
		"denied":     {emulator.Fault{Deny: "SROF", Reason: "Database Is Locked"}, "Database Is Locked"},
	} {
		t.Run(name, func(t *testing.T) {
			r, c := faultRig(t, reconcilesOften, servesHealth)
			c.Must(addFlow(101, 2028), addFlow(102, 2005))
			if tt.why == "" {
				r.faultNext(1, "RTRV-OCHNC", tt.fault)
			} else {
				r.fault("RTRV-OCHNC", tt.fault)
			}
			before := r.device.Count("RTRV-OCHNC")
			r.eventually("the agent reads on", func() bool { return r.device.Count("RTRV-OCHNC") >= before+3 })
			r.expect(c, "101>2028", "102>2005")
			if tt.why != "" {
				mentions(t, r.probe("/readyz"), "503 ", tt.why)
			}

			r.device.Intercept(nil)
			r.eventually("the agent is ready", func() bool { return r.agent.Ready() == nil })
			same(t, "news", c.News(), nil)
		})
	}
}

func TestWhileTheDeviceIsUnreachable(t *testing.T) {
	// A change that waited for this time-out would outlast the controller's patience.
	r, c := faultRig(t, servesHealth, fastPolls, func(r *rig) { r.cfg.Device.CommandTimeout = time.Hour })
	c.Must(addFlow(101, 2028))
	mentions(t, r.probe("/readyz"), "200 ", `"ready"`)

	r.device.Reboot(time.Hour)
	r.eventually("the agent notices", func() bool { return r.agent.Ready() != nil })
	for _, m := range []openflow.Message{addFlow(102, 2005), deleteFlows(101)} {
		refused(t, c, c.Do(m), openflow.ErrFlowModUnknown)
	}
	mentions(t, r.probe("/readyz"), "503 ", "not_ready", "the device is unreachable at "+r.cfg.Device.Address)
	mentions(t, r.probe("/healthz"), "200 ", `"alive"`)
	r.expect(c, "101>2028")
	same(t, "ports down", downPorts(c), nil)
	same(t, "news", c.News(), nil)
}

func TestAlarmStormDisturbsNothing(t *testing.T) {
	r, c := faultRig(t)
	r.device.Storm(1000)
	c.Must(addFlow(101, 2028))
	r.must(r.device.Raise(lossOfSignal("CHAN-2-14-4-RX")))
	r.expectPortStatus(c, []uint32{104}, nil)
	r.expect(c, "101>2028")
}
