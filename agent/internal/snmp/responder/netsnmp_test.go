package responder

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gosnmp/gosnmp"

	"github.com/roadmd/roadmd/internal/outside"
	"github.com/roadmd/roadmd/internal/poll"
)

const (
	asAdmin  = "-v3 -u admin -l authPriv -a SHA-256 -A secret-auth -x AES -X secret-priv"
	asViewer = "-v3 -u viewer -l authNoPriv -a SHA-512 -A secret-view"
)

// netSNMP prepares a program that reads and writes nothing outside a folder of its own.
func netSNMP(t *testing.T, program, debianPackage string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), outside.Program(t, program, debianPackage), args...)
	dir := t.TempDir()
	if err := os.Mkdir(filepath.Join(dir, "cert_indexes"), 0o700); err != nil { // Or it says that it made one.
		t.Fatal(err)
	}
	cmd.Env = []string{"SNMP_PERSISTENT_DIR=" + dir, "SNMPCONFPATH=" + dir, "MIBS=", "MIBDIRS=" + dir}
	return cmd
}

// manage returns what a program prints, which includes any failure.
func manage(t *testing.T, program, options, addr, operands string) string {
	out, _ := netSNMP(t, program, "snmp", strings.Fields("-On -t 10 "+options+" "+addr+" "+operands)...).CombinedOutput()
	return string(out)
}

func eventually(t *testing.T, check func() error) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	defer cancel()
	if err := poll.Until(ctx, check); err != nil {
		t.Fatal(err)
	}
}

func TestNetSNMPReadsAndWrites(t *testing.T) {
	r := newRig(testConfig())
	addr := serve(t, r.Responder)
	walk := manage(t, "snmpwalk", "-v2c -c secret-ro", addr, root.String())
	if n := strings.Count(walk, "\n"); n != columnRows+1 {
		t.Fatalf("the walk has %d lines:\n%s", n, walk)
	}
	for _, as := range []string{"-v2c -c secret-ro", asAdmin, asViewer} {
		if got := manage(t, "snmpbulkwalk", as+" -Cr100", addr, root.String()); got != walk {
			t.Errorf("snmpbulkwalk %s differs:\n%s", as, got)
		}
	}
	k := knob.String()
	for _, tt := range [][4]string{
		{"snmpset", "-v2c -c secret-rw", k + " i 1", "INTEGER: 1"},
		{"snmpset", asAdmin, k + " i 2", "INTEGER: 2"},
		{"snmpset", asAdmin, k + " i 3 .1.3.9 a 127.0.0.1", "Failed object: .1.3.9"},
		{"snmpset", "-v2c -c secret-ro", k + " i 4", "noAccess"},
		{"snmpset", asViewer, k + " i 5", "noAccess"},
		{"snmpget", asAdmin, k + ".1", "No Such Instance"},
		{"snmpget", asAdmin + " -e 80007ed90474657374 -Z 6,900", k, "INTEGER: 4202"}, // It learns the time.
		{"snmpwalk", asAdmin, ".1.3.6.1.6.3", ".10.2.1.2.0 = INTEGER: 7"},
		{"snmpget", asAdmin, ".1.3.6.1.2.1.11.5.0", "Counter32: 1"},
	} {
		if got := manage(t, tt[0], tt[1], addr, tt[2]); !strings.Contains(got, tt[3]) {
			t.Errorf("%q printed:\n%s", tt, got)
		}
	}
	if got := r.fake.history(); !slices.Equal(got, []int{1, 2}) {
		t.Errorf("the knob was given %v", got)
	}
}

func TestNetSNMPIsRefused(t *testing.T) {
	for _, tt := range []struct {
		as, want string
		counter  counter
	}{
		{"-v2c -c wrong -t 0.1 -r 0", "Timeout", badCommunityNames},
		{"-v1 -c secret-rw -t 0.1 -r 0", "Timeout", badVersions},
		{asAdmin + " -A wrong-key", "Authentication failure", wrongDigests},
		{asAdmin + " -X wrong-key", "Decryption error", decryptionErrors},
		{asAdmin + " -u nobody", "Unknown user name", unknownUsers},
		{asAdmin + " -n other", "Bad context", unknownContexts},
		{asAdmin + " -l authNoPriv", "authorizationError", inPackets},
		{asAdmin + " -l noAuthNoPriv", "authorizationError", inPackets},
		{asViewer + " -l authPriv -x AES -X secret-priv", "Unsupported security level", unsupportedLevels},
	} {
		r := newRig(testConfig())
		addr := serve(t, r.Responder)
		for program, operands := range map[string]string{"snmpget": knob.String(), "snmpset": knob.String() + " i 1"} {
			if got := manage(t, program, tt.as, addr, operands); !strings.Contains(got, tt.want) || strings.Contains(got, "INTEGER: 42") {
				t.Errorf("%s %s printed:\n%s", program, tt.as, got)
			}
		}
		eventually(t, func() error {
			if n := r.counts[tt.counter].Load(); n < 2 {
				return fmt.Errorf("%s: counted %d", tt.as, n)
			}
			return nil
		})
		if got := r.fake.history(); len(got) > 0 {
			t.Errorf("%s: the knob was given %v", tt.as, got)
		}
	}
}

func TestNetSNMPReceivesNotifications(t *testing.T) {
	probe := must(net.ListenPacket("udp", "127.0.0.1:0")) // snmptrapd cannot tell which port it was given.
	addr := probe.LocalAddr().String()
	conf, log := filepath.Join(t.TempDir(), "conf"), filepath.Join(t.TempDir(), "log")
	if err := os.WriteFile(conf, []byte(`
createUser -e 0x80007ed90474657374 admin SHA-256 secret-auth AES secret-priv
createUser admin SHA-256 secret-auth AES secret-priv
authUser log admin priv
authCommunity log secret-trap
`), 0o600); err != nil {
		t.Fatal(err)
	}
	trapd := netSNMP(t, "snmptrapd", "snmptrapd", "-f", "-n", "-X", "-On", "-C", "-c", conf, "-Lf", log, "-F", `%P %v\n`, "udp:"+addr)
	_ = probe.Close()
	if err := trapd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = trapd.Wait() })
	await := func(want string, n int) {
		eventually(t, func() error {
			if got, _ := os.ReadFile(log); strings.Count(string(got), want) < n {
				return fmt.Errorf("want %d of %q in:\n%s", n, want, got)
			}
			return nil
		})
	}
	await("NET-SNMP version", 1)

	cfg := testConfig()
	for _, inform := range []bool{false, true} {
		cfg.Targets = append(cfg.Targets, Target{addr, "secret-trap", "", inform}, Target{addr, "", "admin", inform})
	}
	r := newRig(cfg)
	r.Notify(root.With(0, 1), turn(5))
	serve(t, r.Responder)
	for _, kind := range []string{"TRAP2, SNMP v2c", "INFORM, SNMP v2c", "TRAP2, SNMP v3", "INFORM, SNMP v3"} {
		await(kind, 1)
	}
	await("OID: .1.3.6.1.4.1.32473.0.1\t.1.3.6.1.4.1.32473.1.0 = INTEGER: 5", 4)
	for _, target := range r.targets {
		if err := r.deliver(t.Context(), target, append(r.heading(root), turn(6))); err != nil {
			t.Errorf("user %q, inform %t: %v", target.User, target.Inform, err)
		}
	}
}

func TestInformsAreRepeatedAndTheQueueBounded(t *testing.T) {
	receiver := must(net.ListenPacket("udp", "127.0.0.1:0"))
	t.Cleanup(func() { _ = receiver.Close() })
	cfg := testConfig()
	cfg.Targets = []Target{{Addr: receiver.LocalAddr().String(), Community: "secret-trap", Inform: true}}
	r := newRig(cfg)
	for i := range maxQueued + 3 {
		r.Notify(root, turn(i))
	}
	if n := r.Dropped(); n != 3 {
		t.Errorf("dropped %d, want 3", n)
	}
	serve(t, r.Responder)
	for i, want := range []int{0, 0, 1} {
		buf := make([]byte, maxMessage)
		n, peer, err := receiver.ReadFrom(buf)
		p := must(new(gosnmp.GoSNMP).SnmpDecodePacket(buf[:must(n, err)]))
		if got := p.Variables[2].Value; got != want {
			t.Fatalf("datagram %d has notification %v, want %d", i, got, want)
		}
		if i > 0 { // The first is lost.
			p.PDUType = gosnmp.GetResponse
			must(receiver.WriteTo(wire(p), peer))
		}
	}
}

// If the queue drained more slowly than the caller's own limit fills it, a storm of
// alarms would leave no room for a linkDown.
func TestAStormOfTrapsDoesNotFillTheQueue(t *testing.T) {
	receiver := must(net.ListenPacket("udp", "127.0.0.1:0"))
	t.Cleanup(func() { _ = receiver.Close() })
	synctest.Test(t, func(t *testing.T) {
		cfg := testConfig()
		cfg.Targets = []Target{{Addr: receiver.LocalAddr().String(), Community: "secret-trap"}}
		r := newRig(cfg)
		go r.runTarget(t.Context(), r.targets[0])
		for i := range 3 * maxQueued {
			r.Notify(root, turn(i))
			time.Sleep(time.Second / 100)
		}
		if n := r.Dropped(); n != 0 {
			t.Errorf("dropped %d", n)
		}
	})
}
