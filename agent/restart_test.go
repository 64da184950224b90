package agent_test

import (
	"bytes"
	"encoding/binary"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
)

// keepsState is a tweak that gives the agent a state_dir and every profile.
func keepsState(r *rig) {
	r.cfg.StateDir = r.t.TempDir()
	speaks("mapping", "circuit", "optical")(r)
}

func (r *rig) stateFile() string { return filepath.Join(r.cfg.StateDir, "roadmd.db") }

// populate makes something of every kind that is kept. It must not change, since
// it describes testdata/format-1.db.
func (r *rig) populate() {
	r.t.Helper()
	mapping := r.dialProfile("mapping")
	mapping.Must(
		addFlow(101, 2028, cookie(0xfeed, 0), priority(7), notify, hardTimeout(60000)),
		addFlow(1001, 2001, cookie(1, 0)), addFlow(1001, 2001, cookie(2, 0)),
		addFlow(102, 1009, cookie(3, 0)), flowMod(openflow.FlowModify, 102, 3009),
		addFlow(1010, 2010), deleteFlows(1010),
		portMod(mapping, 2005, openflow.ConfigDown, openflow.ConfigDown),
		portMod(mapping, 2006, openflow.ConfigDown, openflow.ConfigDown), portMod(mapping, 2006, 0, openflow.ConfigDown),
	)
	r.dialProfile("circuit").Must(r.cflow(openflow.FlowAdd, [3]int{1, 2, 2}, [3]int{103, 3, 4}))
	id, _ := openflow.SignalFor(r.hardware.Channels.Channel(7))
	linc := openflow.NewFlowMod(openflow.FlowAdd, 9, openflow.Match{openflow.InPort(104)}, id.Set(openflow.EncodingLINC), &openflow.Output{Port: 1})
	r.dialProfile("optical").Must(r.opticalFlow(openflow.FlowAdd, 1, 2, 3), linc)
	r.changes()
}

// A report is what controllers are told, apart from ages.
type report struct {
	Mapping, Optical []openflow.FlowStats
	Circuit          []string
	Down             []uint32
}

func ageless(flows []openflow.FlowStats) []openflow.FlowStats {
	for i := range flows {
		flows[i].Duration = 0
	}
	return flows
}

func (r *rig) report() report {
	r.t.Helper()
	mapping := r.dialProfile("mapping")
	return report{
		Mapping: ageless(mapping.Flows()), Optical: ageless(r.dialProfile("optical").Flows()),
		Circuit: spectrumOf(r.dialProfile("circuit"), openflow.UseOwn),
		Down:    portsWhere(mapping, func(p openflow.Port) bool { return p.Config&openflow.ConfigDown != 0 }),
	}
}

func TestARestartChangesNothing(t *testing.T) {
	t.Parallel()
	began := time.Now()
	r := newRig(t, keepsState)
	r.populate()
	made, want := time.Now(), r.report()
	same(t, "flows and locks", []int{len(want.Mapping), len(want.Optical), len(want.Circuit), len(want.Down)}, []int{9, 2, 4, 1})
	for range 2 {
		r.restart()
		same(t, "report", r.report(), want)
		c, least := r.dialProfile("mapping"), time.Since(made)
		for _, f := range c.Flows() {
			if most := time.Since(began); f.Duration < least || f.Duration > most {
				t.Errorf("a flow is %v old, want %v to %v", f.Duration, least, most)
			}
		}
		refused(t, c, c.Do(addFlow(1005, 2005)), openflow.ErrFlowModDenied)
		same(t, "TL1", r.changes(), nil)
	}
}

// The file was written by the first release, and every later one must read it.
func TestFormat1OpensWhole(t *testing.T) {
	t.Parallel()
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		t.Skip("the file is little-endian")
	}
	r := newRig(t, keepsState)
	r.populate()
	want := r.report()
	r.stop()
	data, err := os.ReadFile("testdata/format-1.db")
	r.must(err)
	r.must(os.WriteFile(r.stateFile(), data, 0o600))
	r.cfg.ReadOnly = true // Or the flow with a time-out would expire.
	r.start()
	same(t, "report", r.report(), want)
}

func TestExpiryOutlastsARestart(t *testing.T) {
	t.Parallel()
	r := newRig(t, keepsState)
	c := r.dialProfile("mapping")
	// The second flow's time-out is lifted.
	c.Must(addFlow(1001, 2001, hardTimeout(600)), addFlow(1002, 2002, hardTimeout(1)), addFlow(1002, 2002), addFlow(1003, 2003, hardTimeout(1)))
	due := time.Now().Add(time.Second)
	r.stop()
	time.Sleep(time.Until(due))
	r.start()
	c = r.dialProfile("mapping")
	r.eventually("a flow expires", func() bool { return len(c.Flows()) < 3 })
	r.expect(c, "1001>2001", "1002>2002")
}

func TestMarkedCircuitsOutlastTheFile(t *testing.T) {
	t.Parallel()
	for name, spoil := range map[string]func([]byte) []byte{
		"lost":      nil,
		"truncated": func(b []byte) []byte { return b[:9000] },
		"garbage":   func([]byte) []byte { return []byte("not a database") },
		"a flipped bit in a lifetime": func(b []byte) []byte {
			return bytes.ReplaceAll(b, []byte(`"lifetime_ns":6`), []byte(`"lifetime_ns":2`))
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, keepsState)
			r.populate()
			before := r.report()
			r.stop()
			data, err := os.ReadFile(r.stateFile())
			r.must(err)
			r.must(os.Remove(r.stateFile()))
			if spoil != nil {
				r.must(os.WriteFile(r.stateFile(), spoil(data), 0o600))
			}
			r.start()
			after := r.report()
			same(t, "mapping's flows", listed(after.Mapping), listed(before.Mapping))
			same(t, "optical's flows", listed(after.Optical), listed(before.Optical))
			same(t, "circuits", after.Circuit, before.Circuit)
			same(t, "locks", after.Down, nil)
			if spoil != nil {
				kept, err := os.ReadFile(r.stateFile() + ".damaged-1")
				r.must(err)
				same(t, "kept as it was", bytes.Equal(kept, spoil(data)), true)
				same(t, "log entries", r.logged("roadmd.db.damaged-1"), 1)
			}

			// A controller can put its cookie back, and the new file keeps it.
			r.dialProfile("mapping").Must(addFlow(1001, 2001, cookie(2, 0)))
			after = r.report()
			r.restart()
			same(t, "report", r.report(), after)
			same(t, "TL1", r.changes(), nil)
		})
	}
}

func TestAStateDirServesOneAgent(t *testing.T) {
	t.Parallel()
	r := newRig(t, keepsState)
	refuses := func(want string) {
		t.Helper()
		if _, err := agent.New(r.cfg, r.log); err == nil || !strings.Contains(err.Error(), want) {
			t.Fatalf("got error %v, want %q", err, want)
		}
	}
	refuses("is in use by another agent")
	r.dialProfile("mapping").Must(addFlow(1001, 2001))
	r.stop()
	r.cfg.Node.DatapathID++
	refuses("belongs to datapath id 0000000000000002")
}

// inOwnProcess reports whether this process runs t alone. If not, it has run one
// that does.
func inOwnProcess(t *testing.T) bool {
	const key = "AGENT_TEST_ALONE"
	if os.Getenv(key) == t.Name() {
		return true
	}
	t.Parallel()
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), key+"="+t.Name())
	if out, err := cmd.CombinedOutput(); err != nil || !bytes.Contains(out, []byte("--- PASS: "+t.Name())) {
		t.Errorf("%v\n%s", err, out)
	}
	return false
}

// fillDisk makes every write to a file fail, in the whole process.
func (r *rig) fillDisk() (free func()) {
	var limit syscall.Rlimit
	r.must(syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit))
	r.must(syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Max: limit.Max}))
	free = func() { r.must(syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit)) }
	r.t.Cleanup(free)
	return free
}

func TestAFullDiskRefusesOnlyWhatIsNew(t *testing.T) {
	if !inOwnProcess(t) {
		return
	}
	r := newRig(t, keepsState)
	c, kept := r.dialProfile("mapping"), addFlow(102, 2001, cookie(5, 0))
	c.Must(kept, addFlow(1002, 2002))
	free := r.fillDisk()
	refused(t, c, c.Do(addFlow(1003, 2003)), openflow.ErrTableFull)
	r.expect(c, "102>2001", "1002>2002")
	r.changes()
	refused(t, c, c.Do(addFlow(1003, 2003)), openflow.ErrTableFull)
	refused(t, c, c.Do(flowMod(openflow.FlowModify, 102, 3001)), openflow.ErrTableFull)
	c.Must(kept)
	same(t, "TL1", r.changes(), nil)
	c.Must(deleteFlows(1002))
	r.expect(c, "102>2001")

	want := r.report()
	r.restart()
	same(t, "after a restart on the full disk", r.report(), want)
	c = r.dialProfile("mapping")
	refused(t, c, c.Do(addFlow(1003, 2003)), openflow.ErrTableFull)

	free()
	c.Must(addFlow(1003, 2003, cookie(6, 0)))
	r.expect(c, "102>2001", "1003>2003")
	want = r.report()
	r.restart()
	same(t, "once there is room", r.report(), want)
}

func TestAFullDiskWithNoFile(t *testing.T) {
	if !inOwnProcess(t) {
		return
	}
	r := newRig(t, keepsState)
	r.dialProfile("mapping").Must(addFlow(1001, 2001))
	r.stop()
	r.must(os.Remove(r.stateFile()))
	free := r.fillDisk()
	r.start()
	c := r.dialProfile("mapping")
	refused(t, c, c.Do(addFlow(1002, 2002)), openflow.ErrTableFull)
	r.expect(c, "1001>2001")

	free()
	c.Must(addFlow(1002, 2002, cookie(6, 0)))
	want := r.report()
	r.restart()
	same(t, "once there is room", r.report(), want)
}

// unlabelled is a tweak, for a dialect that neither sends nor reads a label.
func unlabelled(r *rig) {
	r.cfg.Device.Dialect = filepath.Join(r.t.TempDir(), "unlabelled.yaml")
	r.cfg.Ports = r.cfg.Ports[:2]
	r.must(os.WriteFile(r.cfg.Device.Dialect, []byte(`format: 1
name: unlabelled
description: An ONS 15454 that keeps no circuit ids
plans:
  cisco-32: # Its first two bands.
    width: 100GHz
    evidence: assumed
    runs: [{first: 195.9THz, spacing: -100GHz, count: 4}, {first: 195.4THz, spacing: -100GHz, count: 4}]
aids:
  line:
    example: LINE-1-17-2-{direction}
    pattern: 'LINE-(?P<place>\d+-\d+-\d+)-{direction}'
    channel: LINEWL-{place}-{direction}-{nm}
  add-drop: {example: "CHAN-1-14-28-{direction}", pattern: 'CHAN-\d+-\d+-\d+-{direction}'}
operations:
  login: {command: "ACT-USER:{tid}:{username}:{ctag}::{password};", evidence: assumed}
  keep_alive: {command: "RTRV-HDR:{tid}::{ctag};", evidence: assumed}
  connect: {command: "ENT-OCHNC:{tid}:{from},{to}:{ctag}::1WAY;", evidence: assumed}
  disconnect: {command: "DLT-OCHNC:{tid}:{from},{to}:{ctag};", evidence: assumed}
  list_circuits: {command: "RTRV-OCHNC:{tid}:ALL:{ctag};", row: "{from},{to}:{direction}", one_way: [1WAY], evidence: assumed}
  list_alarms: {command: "RTRV-ALM-ALL:{tid}::{ctag};", row: "{aid},_:{severity},{condition}:{text}", evidence: assumed}
alarms:
  cleared: [CL]
  down: [{at: line, conditions: [LOS], evidence: assumed}]
`), 0o600))
}

func TestWithoutLabelsOnlyTheRecordOwns(t *testing.T) {
	t.Parallel()
	r := newRig(t, keepsState, unlabelled)
	theirs := func(channel int) { r.must(r.device.Connect(r.crossConnect(1, 2, channel), "")) }
	c := r.dialProfile("mapping")
	c.Must(addFlow(1001, 2001, cookie(5, 0)))
	want := ageless(c.Flows())

	// Others take the place of a flow that was deleted, refused, too late, or lost.
	c.Must(addFlow(1002, 2002), deleteFlows(1002), addFlow(1005, 2005))
	theirs(2)
	r.fault("ENT-OCHNC", emulator.Fault{Deny: "SROF"})
	refused(t, c, c.Do(addFlow(1003, 2003)), openflow.ErrFlowModDenied)
	r.fault("ENT-OCHNC", emulator.Fault{})
	theirs(3)
	theirs(4)
	refused(t, c, c.Do(addFlow(1004, 2004)), openflow.ErrOverlap)
	r.must(r.device.Disconnect(r.crossConnect(1, 2, 5)))
	r.restart()
	theirs(5)
	r.changes()

	r.restart()
	c = r.dialProfile("mapping")
	same(t, "flows", ageless(c.Flows()), want)
	same(t, "TL1", r.changes(), nil)
	c.Must(deleteFlows(0), addFlow(1006, 2006))
	same(t, "lit", r.lit(), []string{"1002>2002", "1003>2003", "1004>2004", "1005>2005", "1006>2006"})

	// With the file lost, even its own circuit is somebody else's.
	r.stop()
	r.must(os.Remove(r.stateFile()))
	r.start()
	r.changes()
	c = r.dialProfile("mapping")
	same(t, "flows", c.Flows(), nil)
	c.Must(deleteFlows(0))
	same(t, "TL1", r.changes(), nil)
}
