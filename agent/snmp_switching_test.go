package agent_test

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/internal/outside"
	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/optical"
)

// switchNames shortens the OIDs of these tests. The rig's bridge ports 1 to 7 are
// its ports 1 to 3 and 101 to 104, so the list 50 is line 2 and port 101.
var switchNames = strings.NewReplacer(
	"direction.", ".1.3.6.1.4.1.32473.1.1.2.1.5.", "owner.", ".1.3.6.1.4.1.32473.1.1.2.1.7.", "row.", ".1.3.6.1.4.1.32473.1.1.2.1.9.",
	"name.", ".1.3.6.1.2.1.17.7.1.4.3.1.1.", "egress.", ".1.3.6.1.2.1.17.7.1.4.3.1.2.", "forbidden.", ".1.3.6.1.2.1.17.7.1.4.3.1.3.",
	"untagged.", ".1.3.6.1.2.1.17.7.1.4.3.1.4.", "vlan.", ".1.3.6.1.2.1.17.7.1.4.3.1.5.", "pvid.", ".1.3.6.1.2.1.17.7.1.4.5.1.1.",
	"ch28", "192600000.100000",
)

// switchedBySNMP is a tweak.
func switchedBySNMP(r *rig) {
	r.cfg.SNMP.Listen = "127.0.0.1:0"
	r.cfg.SNMP.Communities = []agent.SNMPCommunity{{Name: "dragon", Access: "write"}}
}

// asDragon runs one of Net-SNMP's programs. In args, "" is an empty argument.
func (r *rig) asDragon(program, args string, options ...string) (string, error) {
	r.t.Helper()
	all := append([]string{"-v2c", "-cdragon", "-m", "", "-On", "-t30", "-r0"}, options...)
	all = append(all, r.agent.SNMPAddr().String())
	for arg := range strings.FieldsSeq(switchNames.Replace(args)) {
		all = append(all, strings.Trim(arg, `"`))
	}
	cmd := exec.CommandContext(r.t.Context(), outside.Program(r.t, program, "snmp"), all...)
	dir := r.t.TempDir()
	cmd.Env = append(os.Environ(), "SNMPCONFPATH="+dir, "SNMP_PERSISTENT_DIR="+dir)
	out, err := cmd.CombinedOutput()
	return string(out), err
}

// sets sends each as one SET, which must succeed.
func (r *rig) sets(requests ...string) {
	r.t.Helper()
	for _, request := range requests {
		if out, err := r.asDragon("snmpset", request); err != nil {
			r.t.Fatalf("set %s: %v\n%s", request, err, out)
		}
	}
}

// setFails checks the status of a SET, and the binding that it blames.
func (r *rig) setFails(request, status string, index int) {
	r.t.Helper()
	out, err := r.asDragon("snmpset", request)
	_, blamed, _ := strings.Cut(out, "Failed object: ")
	want := ""
	if index > 0 {
		want = strings.Fields(switchNames.Replace(request))[3*(index-1)]
	}
	if err == nil || !strings.Contains(out, "Reason: "+status) || strings.TrimSpace(blamed) != want {
		r.t.Errorf("set %s: want %s at binding %d, got:\n%s", request, status, index, out)
	}
}

// column checks a walk, given as "index=value" with port lists in hex.
func (r *rig) column(name string, want ...string) {
	r.t.Helper()
	oid, format := strings.TrimSuffix(switchNames.Replace(name+"."), "."), "-Oqx"
	if name == "owner" {
		format = "-Oq"
	}
	out, err := r.asDragon("snmpbulkwalk", oid, format, "-Cr100")
	r.must(err)
	var got []string
	for line := range strings.Lines(out) {
		if row, ok := strings.CutPrefix(line, oid+"."); ok && !strings.Contains(row, "No more variables") {
			index, value, _ := strings.Cut(row, " ")
			got = append(got, index+"="+strings.NewReplacer(" ", "", `"`, "", "\n", "").Replace(value))
		}
	}
	same(r.t, name, got, strings.Fields(switchNames.Replace(strings.Join(want, " "))))
}

func TestSNMPRowsSwitchEachKindOfNode(t *testing.T) {
	t.Parallel()
	for name, tt := range map[string]struct {
		tweak     func(*rig)
		request   string
		want      optical.CrossConnect
		rows      string
		destroyed string
	}{
		"one-way": {
			func(*rig) {}, "row.101.2.ch28 i 4",
			optical.CrossConnect{In: 101, Out: 2, Slice: emulator.Channels32().Channel(28)}, "101.2.ch28=snmp", "101.2.ch28",
		},
		"two-way": {
			func(*rig) {}, "row.101.2.ch28 i 4 direction.101.2.ch28 i 2",
			optical.CrossConnect{In: 2, Out: 101, Slice: emulator.Channels32().Channel(28), TwoWay: true}, "2.101.ch28=snmp 101.2.ch28=snmp", "2.101.ch28",
		},
		"flexible slot": {
			flexILS, "row.1.2.193100000.75000 i 4",
			slot(1, 2, 193062500, 193137500), "1.2.193100000.75000=snmp", "1.2.193100000.75000",
		},
		"fiber switch": {
			fiberSwitch, "row.3.20.0.0 i 4",
			optical.CrossConnect{In: 3, Out: 20, Slice: optical.WholeBand()}, "3.20.0.0=snmp", "3.20.0.0",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, switchedBySNMP, tt.tweak)
			r.sets(tt.request, tt.request)
			r.restart()
			if got := r.device.Circuits(); len(got) != 1 || got[0].Canonical() != tt.want {
				t.Errorf("the device has %v, want %v", got, tt.want)
			}
			r.column("owner", tt.rows)
			r.sets("row."+tt.destroyed+" i 6", "row."+tt.destroyed+" i 6")
			r.column("owner")
			same(t, "cross-connects", r.lit(), nil)
		})
	}
}

func TestDRAGONLightsAPathAndLeavesNothing(t *testing.T) {
	t.Parallel()
	a, z := newRig(t, switchedBySNMP), newRig(t, switchedBySNMP)
	_, err := emulator.Join(a.device, 2, z.device, 2)
	a.must(err)
	for _, r := range []*rig{a, z} {
		_, err := r.asDragon("snmpget", ".1.3.6.1.2.1.1.1.0")
		r.must(err)
		r.column("egress", "1=FE000000")
		r.column("untagged", "1=FE000000")
		if out, _ := r.asDragon("snmpget", "egress.128"); !strings.Contains(out, "No Such Instance") {
			t.Errorf("before the create, got %s", out)
		}
		r.sets(`vlan.128 i 4 name.128 s "" egress.128 x 00000000 forbidden.128 x 00000000 untagged.128 x 00000000`,
			// The client is untagged. VLAN 1 is written back with its octets reversed.
			"untagged.1 x EE000000", "egress.1 x 000000EE", "egress.128 x 10000000", "untagged.128 x 10000000", "pvid.4 u 128")
		same(t, "cross-connects of one member", r.lit(), nil)
		r.sets("egress.128 x 50000000", "egress.128 x 50000000", "pvid.2 u 128", "untagged.128 x 00000000 untagged.128 x 10000000")
		r.column("untagged", "1=00000000 128=10000000")
		r.column("pvid", "1=1 2=128 3=1 4=128 5=1 6=1 7=1")
	}
	for from, to := range map[*rig]*rig{a: z, z: a} {
		if drop, lit := from.device.Light(101); !lit || drop.ROADM != to.device || drop.Port != 101 {
			t.Errorf("the light reaches %+v (%t), want the far client", drop, lit)
		}
	}
	for _, r := range []*rig{a, z} {
		r.sets("untagged.128 x 00000000", "egress.128 x 40000000")
		same(t, "cross-connects", r.lit(), nil)
		r.sets("untagged.128 x 00000000", "egress.128 x 00000000", "vlan.128 i 6")
		r.column("vlan", "1=1")
		r.column("pvid", "1=1 2=1 3=1 4=1 5=1 6=1 7=1")
		r.column("owner")
		same(t, "commands", len(r.changes()), 2)
	}
}

func TestARefusedSETChangesNothing(t *testing.T) {
	t.Parallel()
	r := newIdleRig(t, switchedBySNMP)
	r.must(r.device.Connect(r.crossConnect(3, 1, 28), "theirs"))
	r.start()
	c := r.dial(openflow.V13)
	r.must(c.Do(addFlow(1028, 3028)))
	r.sets("vlan.128 i 4 egress.128 x 50", "vlan.105 i 4 egress.105 x 80")
	r.changes()
	for _, tt := range []struct {
		request, status string
		index           int
	}{
		{"row.3.1.ch28 i 6", "inconsistentValue", 1},
		{"row.1.3.ch28 i 6", "inconsistentValue", 1},
		{"egress.105 x C0 row.102.2.ch28 i 4", "inconsistentValue", 2},
		{"egress.105 x 88 row.102.103.ch28 i 4", "noCreation", 2},
		{"row.102.2.192600000.1 i 4", "noCreation", 1},
		{"row.102.2.ch28 i 5", "wrongValue", 1},
		{"direction.102.2.ch28 i 2", "inconsistentName", 1},
		{"direction.101.2.ch28 i 1", "inconsistentValue", 1},
		{"row.101.2.ch28 i 6 egress.128 x 50", "inconsistentValue", 2},
		{"vlan.128 i 6 owner.101.2.ch28 s me", "notWritable", 2},
		{"vlan.106 i 4 egress.128 x D0", "inconsistentValue", 2}, // A third member.
		{"egress.128 x 00000050", "inconsistentValue", 1},        // Reversed.
		{"vlan.128 i 4 egress.128 x 00000000", "inconsistentValue", 1},
		{"forbidden.128 x 40", "inconsistentValue", 1},
		{"egress.128 x 41", "wrongValue", 1},
		{"egress.128 i 0", "wrongType", 1},
		{"egress.105 x 90", "inconsistentValue", 1}, // Port 101 has another colour.
		{"egress.106 x 80", "inconsistentName", 1},
		{"vlan.133 i 4", "noCreation", 1},
		{"vlan.1 i 6", "inconsistentValue", 1},
		{"pvid.8 u 128", "noCreation", 1},
		{"pvid.1 u 106", "inconsistentValue", 1},
	} {
		r.setFails(tt.request, tt.status, tt.index)
	}
	same(t, "commands", r.changes(), nil)
	r.column("egress", "1=FE000000 105=80000000 128=50000000")
	r.column("owner", "1.3.ch28=mapping 2.101.ch28=snmp 3.1.ch28=foreign 101.2.ch28=snmp")

	same(t, "flows", listed(c.Flows()), []string{"1028>3028"})
	r.must(c.Do(deleteFlows(0)))
	same(t, "cross-connects", r.lit(), []string{"101>2028", "3028>1028"})
}

func TestASETThatTheDeviceFails(t *testing.T) {
	t.Parallel()
	r := newRig(t, switchedBySNMP)
	r.sets("vlan.128 i 4 egress.128 x 50")
	const request = "name.128 s gone egress.128 x 00 row.1.3.ch28 i 4"

	r.device.Intercept(func(c emulator.Command) (f emulator.Fault) {
		if c.Verb == "ENT-OCHNC" && r.device.Count(c.Verb) == 2 {
			f.Deny = "SROF"
		}
		return f
	})
	r.setFails(request, "commitFailed", 2)
	r.column("egress", "1=FE000000 128=50000000")
	same(t, "cross-connects", r.lit(), []string{"101>2028"})

	r.fault("ENT-OCHNC", emulator.Fault{Deny: "SROF"})
	r.setFails(request, "undoFailed", 0)
	r.column("egress", "1=FE000000 128=00000000")
}

func TestVLANsFollowTheDeviceAndOutlastRestarts(t *testing.T) {
	t.Parallel()
	r := newRig(t, switchedBySNMP, keepsState, func(r *rig) { r.cfg.Device.Reconcile = time.Second })
	r.sets("vlan.128 i 4 egress.128 x 50 vlan.105 i 4 egress.105 x A0 vlan.106 i 4 egress.106 x 80 vlan.107 i 4 egress.107 x C0")
	r.restart()
	r.column("egress", "1=FE000000 105=A0000000 106=80000000 107=C0000000 128=50000000")

	x := r.crossConnect(1, 2, 7)
	x.TwoWay = true
	r.must(r.device.Disconnect(x))
	r.waitLogged("no longer on the device")
	r.column("egress", "1=FE000000 105=A0000000 106=80000000 107=00000000 128=50000000")

	r.stop()
	r.must(os.Remove(r.stateFile()))
	r.cfg.ReadOnly = true
	r.start()
	for _, request := range []string{"vlan.128 i 6", "vlan.106 i 4", "row.101.2.ch28 i 6"} {
		r.setFails(request, "notWritable", 1)
	}
	r.column("egress", "1=FE000000 105=A0000000 128=50000000")

	r.cfg.ReadOnly = false
	r.restart()
	r.sets("row.101.2.ch28 i 6", "egress.105 x 20")
	r.column("egress", "1=FE000000 105=20000000")
	same(t, "cross-connects", r.lit(), nil)
}

func TestALostFileNeverLetsOneVLANCutTwoCircuits(t *testing.T) {
	t.Parallel()
	r := newRig(t, switchedBySNMP)
	r.sets("vlan.128 i 4 egress.128 x 50 row.1.3.ch28 i 4 direction.1.3.ch28 i 2")
	r.column("egress", "1=FE000000 128=50000000")
	r.restart()
	r.setFails("egress.128 x 40", "inconsistentValue", 1)
	r.setFails("vlan.128 i 6", "inconsistentValue", 1)
	r.sets("row.1.3.ch28 i 6")
	r.column("egress", "1=FE000000 128=50000000")
}

func TestARepeatedSlowSETActsOnce(t *testing.T) {
	t.Parallel()
	r := newRig(t, switchedBySNMP)
	r.fault("ENT-OCHNC", emulator.Fault{Delay: 400 * time.Millisecond})
	out, err := r.asDragon("snmpset", "vlan.128 i 4 egress.128 x 50", "-t0.1", "-r300", "-d")
	if err != nil || strings.Count(out, "Sending ") < 2 {
		t.Fatalf("want repeats and then success, got %v:\n%s", err, out)
	}
	same(t, "commands", fmt.Sprint(len(r.changes()), r.lit()), "1 [101>2028]")
}

// An old copy of the state file knows the VLAN's circuit, and not the row's.
func TestAVLANNeverInheritsAnotherCircuit(t *testing.T) {
	t.Parallel()
	r := newRig(t, switchedBySNMP, keepsState)
	r.sets("vlan.128 i 4 egress.128 x 50")
	r.stop()
	unrecorded := r.crossConnect(1, 3, 28)
	unrecorded.TwoWay = true
	r.must(r.device.Connect(unrecorded, "roadmd-2-snmp"))
	r.start()
	for _, teardown := range []string{"egress.128 x 40", "egress.128 x 00", "vlan.128 i 6"} {
		r.setFails(teardown, "inconsistentValue", 1)
	}
	same(t, "cross-connects", r.lit(), []string{"101>2028", "1028>3028"})
}

func TestASETThatLeavesACircuitSaysSo(t *testing.T) {
	t.Parallel()
	const rows, vlans = "row.1.2.ch28 i 4 row.2.3.ch28 i 4", "vlan.105 i 4 egress.105 x C0 vlan.106 i 4 egress.106 x C0"
	for name, tt := range map[string]struct{ request, thenDenied string }{
		"rows":             {rows, "DLT-"},
		"VLANs":            {vlans, "DLT-"},
		"table unreadable": {rows, ""}, // Every verb.
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, switchedBySNMP)
			var failing atomic.Bool
			r.device.Intercept(func(c emulator.Command) (f emulator.Fault) {
				if c.Verb == "ENT-OCHNC" && r.device.Count(c.Verb) == 2 || failing.Load() && strings.HasPrefix(c.Verb, tt.thenDenied) {
					failing.Store(true)
					f.Deny = "SROF"
				}
				return f
			})
			r.setFails(tt.request, "undoFailed", 0)
			same(t, "cross-connects left", len(r.lit()), 1)
		})
	}
}

func TestSNMPShowsAPairAsTwoFlowsAndLeavesItAlone(t *testing.T) {
	t.Parallel()
	r := newIdleRig(t, switchedBySNMP)
	pair := r.crossConnect(2, 101, 28)
	pair.TwoWay = true
	r.must(r.device.Connect(pair, "roadmd-2-mapping-pair"))
	r.start()
	r.column("owner", "2.101.ch28=mapping 101.2.ch28=mapping")
	r.column("direction", "2.101.ch28=1 101.2.ch28=1")
	r.column("egress", "1=FE000000")
	r.setFails("row.2.101.ch28 i 6", "inconsistentValue", 1)
	r.setFails("row.101.2.ch28 i 4 direction.101.2.ch28 i 2", "inconsistentValue", 1)
	r.setFails("vlan.128 i 4 egress.128 x 50", "inconsistentValue", 2)
	r.sets("vlan.128 i 6")
	same(t, "commands", r.changes(), nil)

	r.dial(openflow.V13).Must(deleteFlows(101))
	r.column("owner", "2.101.ch28=mapping")
}

func TestChannelStatusFollowsLocksAndAlarms(t *testing.T) {
	t.Parallel()
	r := newRig(t, switchedBySNMP)
	c := r.dial(openflow.V13)
	status := func(want string) {
		t.Helper()
		const oper = " .1.3.6.1.2.1.2.2.1.8."
		r.eventually("line 2 and its channels 5 and 6 are "+want, func() bool {
			out, err := r.asDragon("snmpget", oper+"2"+oper+"2005"+oper+"2006", "-Oqv")
			return err == nil && strings.HasSuffix(strings.Join(strings.Fields(out), " "), want)
		})
	}
	c.Must(portMod(c, 2005, openflow.ConfigDown, openflow.ConfigDown), addFlow(102, 2006))
	status("1 2 1")
	c.Must(portMod(c, 2005, 0, openflow.ConfigDown))
	status("1 1 1")
	cut := lossOfSignal("LINE-1-2-2-RX")
	r.must(r.device.Raise(cut))
	status("2 7 7")
	r.device.Clear(cut)
	status("1 1 1")
}
