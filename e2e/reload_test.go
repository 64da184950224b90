package e2e

import (
	"crypto/tls"
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/roadmd/roadmd/internal/ofnet/certtest"
)

func TestReloadAndWatch(t *testing.T) {
	t.Parallel()
	d := newDevice(t)
	const mistyped = "mistyped#1"
	config := exampleConfig(t, d.address, examplePassword, mistyped, "openflow:", "http: {listen: \"127.0.0.1:0\"}\nlog: {level: info}\nopenflow:")
	agent := start(t, "ROADMD_READONLY=true", program("roadmd"), "--config", config)
	address := agent.await(`listening for HTTP.*?(127\.0\.0\.1:\d+)`)
	ctl := func(args ...string) string {
		t.Helper()
		out := run(t, 0, append([]string{program("roadmctl"), "--agent", address}, args...)...)
		return strings.Join(strings.Fields(out), " ")
	}
	reload := func(before, after, logged string) {
		t.Helper()
		text, err := os.ReadFile(config)
		must(t, err)
		must(t, os.WriteFile(config, []byte(strings.Replace(string(text), before, after, 1)), 0o600))
		seen := strings.Count(agent.output(), logged)
		must(t, agent.cmd.Process.Signal(syscall.SIGHUP))
		agent.await(fmt.Sprintf(`(?s)(%s.*){%d}`, logged, seen+1))
	}
	agent.await("login refused")
	wantText(t, ctl("trace", "on"), "is on")

	reload("name: west", "name: north", `need a restart`)
	wantText(t, agent.await(`need a restart(.*)`), `["ports"]`)
	wantCount(t, agent.output(), "did you mean ROADMD_READ_ONLY?", 2)
	reload("level: info", "level: loud", "nothing has changed")
	reload(mistyped, examplePassword, "nothing has changed")
	wantText(t, ctl("status"), "out of date", "login refused", "not ready")
	if n := d.Count("ACT-USER"); n != 1 {
		t.Errorf("%d logins before any new password was taken, want 1", n)
	}

	reload("level: loud", "level: error", "reloaded the config")
	agent.await(`TL1 sent.*ACT-USER:ONS2:PROV1:\d+::\*{6};`)
	agent.await(`TL1 received.*OPWR`)
	d.east.Cut()
	eventually(t, "the cut", func() bool {
		return strings.Contains(ctl("ports"), "1 west line up - no light no light 2 east line dark")
	})
	wantText(t, ctl("alarms"), "CR LOS 2 LINE-1-17-2-RX Loss Of Signal")
	wantText(t, ctl("circuits", "--format", "json"), `"circuits": []`)
	wantText(t, ctl("trace", "off"), "is off")

	out := agent.stop()
	for _, hidden := range []string{mistyped, examplePassword, "alarm raised", "CANC-USER"} {
		wantCount(t, out, hidden, 0)
	}
}

func TestControllerReloadsCertificates(t *testing.T) {
	t.Parallel()
	ca := certtest.New(t, "ca")
	files, renewed := ca.Issue("old"), ca.Issue("new")
	config := writeTemp(t, "controller.yaml", fmt.Sprintf(`
topology: testbed
store: controller.db
http: {listen: "127.0.0.1:0"}
openflow: {listen: "tls:127.0.0.1:0", tls: {cert_file: %q, key_file: %q, ca_file: %q}}
`, files.CertFile, files.KeyFile, files.CAFile))
	controller := start(t, program("roadm-controller"), "--config", config)
	address := controller.await(`listening for OpenFlow.*?(127\.0\.0\.1:\d+)`)
	for _, step := range []struct{ from, to, logged, shown string }{
		{renewed.CertFile, files.CertFile, "the old ones stay in use", "old"}, // Its key is not there yet.
		{renewed.KeyFile, files.KeyFile, "reloaded", "new"},
	} {
		must(t, os.Rename(step.from, step.to))
		must(t, controller.cmd.Process.Signal(syscall.SIGHUP))
		controller.await(step.logged)
		conn, err := tls.Dial("tcp", address, ca.Peer("agent"))
		must(t, err)
		if got := conn.ConnectionState().PeerCertificates[0].DNSNames[0]; got != step.shown {
			t.Errorf("after %q it shows the %s certificate, want the %s one", step.logged, got, step.shown)
		}
		_ = conn.Close() // The controller may have hung up first.
	}
	controller.stop()
}
