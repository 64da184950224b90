package e2e

import (
	"encoding/json"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestMistakesInTheFile(t *testing.T) {
	d := newDevice(t)
	for _, c := range []struct{ name, from, to, want string }{
		{"mistyped key", "password:", "pasword:", `device: unknown key "pasword"; did you mean "password"?`},
		{"wavelength off the plan", "1556.55", "1556.5", "ports[2] (client-a): wavelength 1556.5 is not in plan cisco-32; nearest is 1556.55"},
	} {
		t.Run(c.name, func(t *testing.T) {
			config := exampleConfig(t, d.address, c.from, c.to)
			for _, args := range [][]string{{}, {"check"}, {"check", "--offline"}} {
				out := run(t, 2, append([]string{program("roadmd"), "--config", config}, args...)...)
				wantText(t, out, config+":", c.want)
				wantCount(t, out, "\n", 1)
				wantCount(t, out, examplePassword, 0)
			}
		})
	}
	if n := d.Count("ACT-USER"); n != 0 {
		t.Errorf("a config with a mistake led to %d logins", n)
	}
}

// wantDeviceFault checks a fault that only the device can reveal. check fails on
// it; the agent stays up, since the device may yet come right.
func wantDeviceFault(t *testing.T, config, password string, wants ...string) {
	t.Helper()
	run(t, 0, program("roadmd"), "check", "--offline", "--config", config)

	out := run(t, 1, program("roadmd"), "check", "--config", config)
	wantText(t, out, wants...)
	wantCount(t, out, "\nfailed ", 1)
	wantCount(t, out, password, 0)

	agent := start(t, "ROADMD_LOG_LEVEL=debug", program("roadmd"), "--config", config)
	wantText(t, agent.await(`\terror\t(.*will keep trying.*)`), wants...)
	out = agent.stop()
	wantCount(t, out, "\terror\t", 1)
	wantCount(t, out, "\twarn\t", 0)
	wantCount(t, out, password, 0)
}

func TestWrongPassword(t *testing.T) {
	const wrong = "mistaken#7"
	d := newDevice(t)
	wantDeviceFault(t, exampleConfig(t, d.address, examplePassword, wrong), wrong, d.address, "refused", "PROV1", "device.password")
	if n := d.FailedLogins(); n != 2 {
		t.Errorf("%d logins failed, want one by check and one by the agent", n)
	}
}

func TestDeadAddress(t *testing.T) {
	l := listen(t)
	address := l.Addr().String()
	l.Close()
	wantDeviceFault(t, exampleConfig(t, address), examplePassword, address, "connection refused")
}

func TestOpenFlowPortInUse(t *testing.T) {
	config := exampleConfig(t, newDevice(t).address)
	out := run(t, 1, "ROADMD_OPENFLOW_LISTEN=tcp:"+listen(t).Addr().String(), program("roadmd"), "--config", config)
	wantText(t, out, "openflow.listen[0]", "address already in use")
	wantCount(t, out, "\n", 1)
}

func TestBadUsage(t *testing.T) {
	wantText(t, run(t, 2, program("roadmd")), `"config" not set`, "roadmd --help")
	wantText(t, run(t, 2, program("roadmd"), "chekc"), `unknown command "chekc"`)
	wantText(t, run(t, 2, program("roadmd"), "--config", "absent.yaml"), "absent.yaml: no such file")
}

func TestCheckReportsAsJSON(t *testing.T) {
	d := newDevice(t)
	d.east.Cut()
	out := run(t, 0, program("roadmd"), "check", "--format", "json", "--config", exampleConfig(t, d.address))
	var got map[string]any
	must(t, json.Unmarshal([]byte(out), &got))
	delete(got, "tests")
	delete(got, "assumed")
	want := map[string]any{"ports": 4.0, "device": map[string]any{"own_circuits": 0.0, "foreign_circuits": 0.0, "alarms": 1.0}}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("the report (-want +got):\n%s", diff)
	}
}
