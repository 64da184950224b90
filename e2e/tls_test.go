package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/internal/outside"
)

// TestTLSManual follows docs/tls.md, with free ports in place of its fixed ones.
func TestTLSManual(t *testing.T) {
	outside.Program(t, "openssl", "openssl")
	outside.Program(t, "ovs-ofctl", "openvswitch-switch")
	page, err := os.ReadFile("../docs/tls.md")
	must(t, err)
	blocks := regexp.MustCompile("(?s)```\\w+\n(.*?)```").FindAllStringSubmatch(string(page), -1)
	if len(blocks) != 4 {
		t.Fatalf("the page has %d examples, want 4", len(blocks))
	}
	certificates, agentKeys, controllerKeys, show := blocks[0][1], blocks[1][1], blocks[2][1], blocks[3][1]

	d := newDevice(t)
	example := exampleConfig(t, d.address)
	dir := filepath.Dir(example)
	shell := func(status int, script string) string {
		return run(t, status, "sh", "-ec", `cd "$0"; `+script, dir)
	}
	write := func(name, text string) string {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
		return filepath.Join(dir, name)
	}
	without := func(key, text string) string {
		return regexp.MustCompile(`(?m)^ *`+key+`:\n(?: {4}.*\n)*`).ReplaceAllString(text, "")
	}
	const agentAt, controllerAt, anyPort = "127.0.0.1:6634", "127.0.0.1:6653", "127.0.0.1:0"
	base, err := os.ReadFile(example)
	must(t, err)
	node := regexp.MustCompile(`(?m)^openflow:.*\n(?: .*\n)*`).ReplaceAllString(string(base), "")
	startWith := func(keys string) (*process, string) {
		agent, target := startAgent(t, write("agent.yaml", node+strings.ReplaceAll(keys, agentAt, anyPort)))
		return agent, strings.TrimPrefix(target, "tcp:")
	}
	shell(0, certificates)

	agent, address := startWith(without("controllers", agentKeys))
	show = strings.ReplaceAll(show, agentAt, address)
	wantText(t, shell(0, show), "dpid:0000000000000002")
	add := strings.Replace(strings.TrimSpace(show), "show", "add-flow", 1) + " in_port=101,actions=output:2028"
	shell(1, strings.ReplaceAll(add, "controller.", "agent."))
	agent.await(`refused a peer.*CN=agent.*unknown authority`)
	shell(1, "ovs-ofctl show tcp:"+address)
	agent.await(`refused a peer.*does not speak TLS`)
	d.wantCircuits(t)
	shell(0, add)
	d.wantCircuits(t, "101>2028")

	// The controller dials that agent, and then its successor dials the controller.
	config := write("controller.yaml", strings.NewReplacer(controllerAt, anyPort, agentAt, address).Replace(controllerKeys))
	controller := start(t, program("roadm-controller"), "--config", config, "--topology", "testbed", "--http", anyPort)
	controller.await(`agent connected`)
	agent.stop()
	startWith(strings.ReplaceAll(agentKeys, controllerAt, controller.await(`listening for OpenFlow.*?(127\.0\.0\.1:\d+)`)))
	controller.await(`(?s)(agent connected.*){2}`)
	controller.stop()
}
