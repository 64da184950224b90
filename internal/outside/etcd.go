package outside

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
)

var etcdServing = regexp.MustCompile(`(?:serving insecure client requests on |serving client traffic insecurely.*"address":")(127\.0\.0\.1:\d+)`)

// Etcd starts an etcd of one member on loopback, which ends with the test, and
// returns the address for clients once it serves them.
func Etcd(t testing.TB) (address string, process *os.Process) {
	t.Helper()
	const anyPort = "http://127.0.0.1:0"
	cmd := exec.Command(Program(t, "etcd", "etcd-server"), "--data-dir", t.TempDir(),
		"--listen-client-urls", anyPort, "--advertise-client-urls", anyPort,
		"--listen-peer-urls", anyPort, "--initial-advertise-peer-urls", anyPort, "--initial-cluster", "default="+anyPort,
		"--enable-grpc-gateway=false", "--heartbeat-interval", "20", "--election-timeout", "200")
	cmd.Env = []string{} // ETCD_ variables would clash with the flags.
	stderr, err := cmd.StderrPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = cmd.Process.Kill(), cmd.Wait() }) // It reports being killed.
	var said strings.Builder
	for lines := bufio.NewScanner(stderr); lines.Scan(); said.WriteString(lines.Text() + "\n") {
		if m := etcdServing.FindStringSubmatch(lines.Text()); m != nil {
			go func() { _, _ = io.Copy(io.Discard, stderr) }()
			return m[1], cmd.Process
		}
	}
	t.Fatalf("etcd did not start:\n%s", &said)
	return "", nil
}
