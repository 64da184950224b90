package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/roadmd/roadmd/internal/outside"
)

// startPacketExample runs an example's script. When the test ends, the script
// must have left nothing behind.
func startPacketExample(t *testing.T, name string, args ...string) *process {
	t.Helper()
	outside.Program(t, "ovs-vswitchd", "openvswitch-switch")
	outside.Program(t, "ping", "iputils-ping")
	outside.Program(t, "ethtool", "ethtool")
	ip := outside.Program(t, "ip", "iproute2")
	probe := exec.Command(outside.Program(t, "unshare", "util-linux"), "--net", "--mount", ip, "tuntap", "add", "probe", "mode", "tap")
	if out, err := probe.CombinedOutput(); err != nil {
		outside.Missing(t, "network namespaces and TAP devices, which need root: %v: %s", err, out)
	}

	watchSources()
	tmp := t.TempDir()
	p := start(t, append([]string{"BIN=" + binDir, "TMPDIR=" + tmp, "../examples/" + name + "/run.sh"}, args...)...)
	t.Cleanup(func() {
		_ = p.cmd.Process.Signal(syscall.SIGTERM) // Killed, it could not clean up.
		eventually(t, "the end of the script", p.ended)
		wantCount(t, run(t, 0, ip, "netns", "list"), fmt.Sprintf("roadmd-%d-", p.cmd.Process.Pid), 0)
		if left, err := os.ReadDir(tmp); err != nil || len(left) > 0 {
			t.Errorf("the script left %v (%v)", left, err)
		}
	})
	return p
}

func TestPingOverLight(t *testing.T) {
	for _, profile := range []string{"mapping", "circuit"} {
		t.Run(profile, func(t *testing.T) {
			t.Parallel()
			steps := strings.Split(startPacketExample(t, "packet-optical", profile).wait(0), "\n== ")
			if len(steps) != 6 {
				t.Fatalf("got %d steps, want 5", len(steps)-1)
			}
			first, cut, stopped := steps[2], steps[4], steps[5]
			wantText(t, first, "1 packets transmitted, 1 received", "ROADM2 > ROADM3")
			wantCount(t, first, "idle_timeout=3", 2)

			// The id shows that the lightpath was never released under traffic.
			id := regexp.MustCompile(`(?m)^[0-9a-f]{8} `).FindAllString(first, -1)
			if len(id) != 1 {
				t.Fatalf("got lightpaths %q, want one", id)
			}
			wantText(t, cut, "bytes from 192.0.2.2", "ROADM2 > ROADM1 > ROADM3", id[0])
			wantCount(t, stopped, id[0], 0)
			wantCount(t, stopped, "idle_timeout", 0)
		})
	}
}

func TestPacketExampleCleansUpAfterFailure(t *testing.T) {
	wantText(t, startPacketExample(t, "packet-optical", "no-such-profile").wait(1), "a program ended", `"no-such-profile"`)
}
