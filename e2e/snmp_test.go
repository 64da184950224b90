package e2e

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/roadmd/roadmd/internal/outside"
	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/optical"
)

// baseMIBs returns the folder of the modules that ROADMD-MIB imports.
func baseMIBs(t *testing.T) string {
	t.Helper()
	dirs, _ := filepath.Glob("/usr/lib/erlang/lib/snmp-*/mibs")
	if len(dirs) == 0 {
		outside.Missing(t, "SNMPv2-SMI not found: install the Debian package erlang-snmp")
	}
	return dirs[0]
}

// An snmpManual runs docs/snmp.md against an agent that has no OpenFlow.
type snmpManual struct {
	t              *testing.T
	text, home     string
	agent, manager string // Addresses.
}

func newSNMPManual(t *testing.T) *snmpManual {
	t.Helper()
	outside.Program(t, "snmpwalk", "snmp")
	baseMIBs(t)
	text, err := os.ReadFile("../docs/snmp.md")
	must(t, err)
	// The port stays taken, by nobody that answers, unless a test wants snmptrapd.
	sink, err := net.ListenPacket("udp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { must(t, sink.Close()) })
	return &snmpManual{t: t, text: string(text), home: t.TempDir(), agent: "127.0.0.1:0", manager: sink.LocalAddr().String()}
}

// quote returns the first group of pattern in the manual, with the test's addresses.
func (m *snmpManual) quote(pattern string) string {
	m.t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(m.text)
	if match == nil {
		m.t.Fatalf("docs/snmp.md has nothing like %s", pattern)
	}
	return strings.NewReplacer("127.0.0.1:1161", m.agent, "127.0.0.1:1162", m.manager).Replace(match[1])
}

func (m *snmpManual) command(program string) string { return m.quote(`(?m)^(` + program + ` .*)$`) }

// config has polls so rare that any TL1 after the first would be a manager's doing.
func (m *snmpManual) config(d device) string {
	return exampleConfig(m.t, d.address, "  tid: ONS2\n", "  tid: ONS2\n  alarm_poll: 1h\n  reconcile: 1h\n  power_poll: 1h\n",
		"openflow:\n  listen:\n    - {address: \"tcp:127.0.0.1:6634\"}\n", "# Not 127.0.0.1:6634.\n"+m.quote("(?s)```yaml\n(.*?)```"))
}

func (m *snmpManual) startAgent(config string) *process {
	m.t.Helper()
	agent := start(m.t, program("roadmd"), "--config", config)
	m.agent = agent.await(`listening for SNMP.*?(127\.0\.0\.1:\d+)`)
	m.await("roadmdDeviceReady", "true")
	return agent
}

// shell keeps Net-SNMP from the machine's own files, and makes it patient.
func (m *snmpManual) shell(command string) *process {
	m.t.Helper()
	must(m.t, os.WriteFile(filepath.Join(m.home, "snmp.conf"), []byte("timeout 30\nnoTokenWarnings yes\n"), 0o600))
	return start(m.t, "SNMPCONFPATH="+m.home, "SNMP_PERSISTENT_DIR="+filepath.Join(m.home, "kept"), "PATH="+os.Getenv("PATH")+":/usr/sbin",
		"bash", "-c", "cd ..\n"+m.command("export")+"\nexec "+command)
}

func (m *snmpManual) await(subtree, want string) {
	m.t.Helper()
	eventually(m.t, want+" in "+subtree, func() bool {
		return strings.Contains(m.shell("snmpwalk -On -v2c -c public "+m.agent+" "+subtree).wait(0), want)
	})
}

func TestSmilintAcceptsTheMIB(t *testing.T) {
	smilint := outside.Program(t, "smilint", "smitools")
	if out := run(t, 0, "SMIPATH="+baseMIBs(t), smilint, "-c", os.DevNull, "-l", "6", "-i", "namelength-32", "../mibs/ROADMD-MIB.txt"); out != "" {
		t.Error(out)
	}
}

func TestSNMPWalksAgreeAndSendNoTL1(t *testing.T) {
	m, d := newSNMPManual(t), newDevice(t)
	must(t, d.Connect(optical.CrossConnect{In: 101, Out: 2, Slice: emulator.Channels32().Channel(28)}, "by-hand"))
	must(t, d.Raise(emulator.Alarm{AID: "LINE-1-1-2-RX", Type: "OTS", Severity: "CR", Condition: "LOS"}))
	agent := m.startAgent(m.config(d))
	m.await("1.3.6.1.2.1.10.133", "133.1.6.6.1.2.2028 = INTEGER: 10\n") // The last of the first polls.
	var commands atomic.Int32
	d.Intercept(func(c emulator.Command) emulator.Fault {
		if c.Verb != "RTRV-HDR" { // The keep-alive.
			commands.Add(1)
		}
		return emulator.Fault{}
	})

	wantText(t, m.shell(m.command("snmpwalk")).wait(0), "SNMPv2-MIB::sysName.0 = STRING: ONS2", "sysObjectID.0 = OID: ROADMD-MIB::roadmdMIB")
	wantText(t, m.shell(m.command("snmpget")).wait(0), ".8.2 = INTEGER: 1")
	ours := m.shell(m.command("snmpbulkwalk")).wait(0)
	wantText(t, ours, "ROADMD-MIB::roadmdDeviceReady.0 = INTEGER: true(1)", "roadmdAlarmCondition.1 = STRING: LOS", "roadmdAlarmPort.1 = Gauge32: 1")
	wantCount(t, ours, "Wrong Type", 0)

	// Clocks and the protocol's own counters move between walks.
	moving := regexp.MustCompile(`(?m)^\.1\.3\.6\.1\.(2\.1\.1\.3|2\.1\.11|6\.3)\..*\n`)
	var first string
	for _, login := range []string{"-v2c -c public", m.quote(`snmpbulkwalk (-v3 .*) 127`)} {
		for _, walk := range []string{"snmpwalk", "snmpbulkwalk"} {
			got := moving.ReplaceAllString(m.shell(walk+" -On "+login+" "+m.agent+" .1").wait(0), "")
			if first == "" {
				first = got
			} else if diff := cmp.Diff(first, got); diff != "" {
				t.Errorf("%s %s differs from the first walk:\n%s", walk, login, diff)
			}
		}
	}
	wantText(t, first, ".2.1.2.1.0 = INTEGER: 68\n", ".2.2.1.3.2 = INTEGER: 196\n", ".2.2.1.3.2028 = INTEGER: 195\n",
		".2.2.1.8.1 = INTEGER: 2\n", ".2.2.1.8.1028 = INTEGER: 7\n", `.31.1.1.1.1.2028 = STRING: "east/28"`, ".31.1.2.1.3.2028.2 = INTEGER: 1\n")
	wantCount(t, first, "133.1.6.6.1.2.2027 ", 0) // No light, no figure.
	if n := commands.Load(); n != 0 {
		t.Errorf("the walks sent %d TL1 commands", n)
	}
	log := agent.stop()
	wantCount(t, log, "example#", 0)
	wantCount(t, log, "public", 0)
}

// startTrapd runs the manual's snmptrapd, with more options.
func (m *snmpManual) startTrapd(options string) (trapd *process) {
	m.t.Helper()
	outside.Program(m.t, "snmptrapd", "snmptrapd")
	// snmptrapd cannot say which port it got, so it tries ones that were just free.
	eventually(m.t, "snmptrapd to listen", func() bool {
		free, err := net.ListenPacket("udp", "127.0.0.1:0")
		must(m.t, err)
		m.manager = free.LocalAddr().String()
		must(m.t, free.Close())
		trapd = m.shell(strings.Replace(m.command("snmptrapd"), " udp:", " "+options+" udp:", 1))
		return trapd.await(`NET-SNMP version|couldn't open`) == "NET-SNMP version"
	})
	return trapd
}

func TestSNMPInformsAndV3TrapsReachSnmptrapd(t *testing.T) {
	const engineID, user = "80007ed9044f4e5332", "noc SHA-256 example#2 AES example#3\n"
	m, d := newSNMPManual(t), newDevice(t)
	// The keys of a trap belong to the agent's engine, and those of an inform to the receiver's.
	conf := filepath.Join(m.home, "trapd")
	must(t, os.WriteFile(conf, []byte("createUser -e 0x"+engineID+" "+user+"createUser "+user+"authUser log noc priv\n"), 0o600))
	trapd := m.startTrapd("-c " + conf + ` -F '%P %v\n'`)

	config := m.config(d)
	text, err := os.ReadFile(config)
	must(t, err)
	more := fmt.Sprintf("traps, inform: true}, {address: %[1]q, user: noc}, {address: %[1]q, user: noc, inform: true}]\n  engine_id: %q", m.manager, engineID)
	must(t, os.WriteFile(config, []byte(strings.Replace(string(text), "traps}]", more, 1)), 0o600))
	agent := m.startAgent(config)

	d.east.Cut()
	for _, kind := range []string{"INFORM, SNMP v2c", "TRAP2, SNMP v3, user noc", "INFORM, SNMP v3, user noc"} {
		trapd.await(kind + `.*OID: SNMPv2-MIB::coldStart`)
		trapd.await(kind + `.*snmpTraps\.3\s.*\.8\.2 = INTEGER: 2`)
	}
	// The linkDown waited for the coldStart, which by now is acknowledged or counted.
	m.await("roadmdDeviceNotificationsDropped", "Counter32: 0\n")
	wantCount(t, agent.stop(), "example#", 0)
}

func TestSNMPCutReachesSnmptrapd(t *testing.T) {
	m, d := newSNMPManual(t), newDevice(t)
	trapd := m.startTrapd("")
	m.startAgent(m.config(d))
	trapd.await(`OID: SNMPv2-MIB::coldStart`)

	d.east.Cut()
	trapd.await(`snmpTraps\.3\s.*\.1\.2 = INTEGER: 2\s.*\.7\.2 = INTEGER: 1\s.*\.8\.2 = INTEGER: 2`)
	number := trapd.await(`roadmdAlarmRaise\s.*roadmdAlarmAid\.(\d+) = STRING: LINE-1-17-2-RX.*STRING: LOS`)
	d.east.Repair()
	trapd.await(`snmpTraps\.4\s.*\.8\.2 = INTEGER: 1`)
	trapd.await(`roadmdAlarmClear\s.*roadmdAlarmAid\.` + number + ` = `)

	wantText(t, m.shell("snmpset -v2c -c dragon "+m.agent+" 1.3.6.1.2.1.17.7.1.4.3.1.5.4000 i 4").wait(2), "Error in packet")
	trapd.await(`roadmdSetRefused\s.*roadmdRefusalManager\.0 = STRING: \S.*roadmdRefusalReason\.0 = STRING: \S`)
	wantCount(t, trapd.output(), "dragon", 0)
}

func TestSNMPEngineSurvivesARestart(t *testing.T) {
	m := newSNMPManual(t)
	config := m.config(newDevice(t))
	var ids []string
	for _, boots := range []string{"1", "2"} {
		agent := m.startAgent(config)
		ids = append(ids, agent.await(`engine_id\W+([0-9a-f]{34})`))
		get := "snmpget -e " + ids[0] + " " + m.quote(`snmpbulkwalk (-v3 .*) 127`) + " " + m.agent + " 1.3.6.1.6.3.10.2.1.2.0"
		wantText(t, m.shell(get).wait(0), "INTEGER: "+boots+"\n")
		agent.stop()
	}
	wantText(t, ids[1], ids[0])
}
