package agent_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// check returns the report, and its results by name.
func (r *rig) check() (agent.Report, map[string]string) {
	r.t.Helper()
	report, err := agent.Check(r.t.Context(), r.cfg)
	r.must(err)
	results := map[string]string{}
	for _, test := range report.Tests {
		results[test.Name] = string(test.Result)
	}
	return report, results
}

func TestCheckBesideARunningAgent(t *testing.T) {
	t.Parallel()
	r := newRig(t, func(r *rig) { r.cfg.StateDir = t.TempDir() })
	r.must(r.dial(openflow.V13).Do(addFlow(101, 2028)))
	r.changes()
	report, results := r.check()
	r.onlyRead()
	for _, test := range report.Tests {
		same(t, test.Name+": "+test.Detail, string(test.Result), "ok")
	}
	same(t, "results", results["find_circuit"]+results["power"]+results["port 104 tx"], "okokok")
	same(t, "census", report.Device, &agent.Census{Own: 1})
	assumed := func(key string) bool {
		return slices.ContainsFunc(report.Assumed, func(e dialect.Entry) bool { return e.Key == key })
	}
	same(t, "assumed", []bool{assumed("operations.connect"), assumed("operations.login")}, []bool{true, false})
}

func TestCheckNamesWhatFails(t *testing.T) {
	t.Parallel()
	denied := emulator.Fault{Deny: "ICNV"}
	for _, tt := range []struct {
		want  []string
		tweak func(*rig)
	}{
		{nil, func(*rig) {}},
		{[]string{"reach"}, func(r *rig) { r.stopDevice() }},
		{[]string{"login"}, func(r *rig) { r.cfg.Device.Password = "wrong#1" }},
		{[]string{"list_alarms"}, func(r *rig) { r.fault("RTRV-ALM-ALL", denied) }},
		{[]string{"list_circuits"}, func(r *rig) { r.fault("RTRV-OCHNC", emulator.Fault{Partial: true}) }},
		{[]string{"port 102 tx"}, func(r *rig) { r.cfg.Ports[4].TX = "CHAN-2-12-2-TX" }},
		{[]string{"inventory", "port 102"}, func(r *rig) {
			r.fault("RTRV-INV", denied)
			r.cfg.Ports[4].RX = "CHAN-2-12-2-RX"
		}},
	} {
		r := newIdleRig(t, func(r *rig) { r.cfg.StateDir = filepath.Join(t.TempDir(), "state") })
		tt.tweak(r)
		report, results := r.check()
		var failed []string
		for _, test := range report.Tests {
			if test.Result == "failed" {
				failed = append(failed, test.Name)
			}
		}
		same(t, "failed tests", failed, tt.want)
		if results["reach"] == "ok" {
			r.onlyRead()
		}
		if results["login"] == "failed" {
			same(t, "logins", r.device.FailedLogins(), 1)
		}
		if _, err := os.Stat(r.cfg.StateDir); err == nil {
			t.Error("state_dir was made")
		}
	}
}
