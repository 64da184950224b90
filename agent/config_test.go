package agent

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"github.com/roadmd/roadmd/internal/yamlfile"
	"github.com/roadmd/roadmd/portemu"
)

const (
	configSecret = "Zq7#Xv9k"
	passwordLine = "password: " + configSecret
	overSSH      = "transport: ssh\n  ssh: "
)

const portLines = `  - {number: 1, name: west, type: line, rx: LINE-1-1-2-RX, tx: LINE-1-1-2-TX}
  - {number: 2, name: east, type: line, rx: LINE-1-17-2-RX, tx: LINE-1-17-2-TX}
  - {number: 101, name: client-a, type: add-drop, rx: CHAN-1-14-28-RX, tx: CHAN-1-13-28-TX,
     wavelength: 1556.55, reaches: [2]}
`

const validConfig = `node: {name: ONS2, datapath_id: "0000000000000002"}
device:
  address: 127.0.0.1:3083
  dialect: cisco-ons15454
  tid: ONS2
  username: PROV1
  ` + passwordLine + `
channels: cisco-32
ports:
` + portLines + `openflow:
  controllers: ["tcp:127.0.0.1:6653"]
  listen: [{address: "tcp:127.0.0.1:0", profile: mapping}]
log: {level: info, format: text}
`

func same[T any](t *testing.T, what string, want, got T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func writeText(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func writeConfig(t *testing.T, text string) string {
	t.Helper()
	return writeText(t, filepath.Join(t.TempDir(), "roadmd.yaml"), text)
}

// editedConfig writes validConfig with one replacement.
func editedConfig(t *testing.T, from, to string) string {
	t.Helper()
	if !strings.Contains(validConfig, from) {
		t.Fatalf("the config has no %q to replace", from)
	}
	return writeConfig(t, strings.Replace(validConfig, from, to, 1))
}

func mustLoad(t *testing.T, path string) Config {
	t.Helper()
	cfg, err := LoadConfig(path)
	if err != nil {
		t.Fatal(err)
	}
	return cfg
}

func mustResolve(t *testing.T, cfg Config) *setup {
	t.Helper()
	s, err := cfg.resolve()
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func mustRefuse(t *testing.T, path, want string) {
	t.Helper()
	_, err := LoadConfig(path)
	if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
		t.Fatalf("got %v\nwant one line with %s", err, want)
	}
	for part := range strings.SplitSeq(configSecret, "#") {
		if strings.Contains(err.Error(), part) {
			t.Errorf("the error gives the password away: %v", err)
		}
	}
}

var configMistakes = []struct{ from, to, want string }{
	{"username:", "usrename:", `:6: device: unknown key "usrename"; did you mean "username"?`},
	{"password:", "pasword:", `:7: device: unknown key "pasword"; did you mean "password"?`},
	{"tid: ONS2", "tid: A\n  tid: B", `:6: device.tid: given twice; the first is on line 5`},
	{"  tid", "\ttid", `line 5 is indented with a tab`},
	{`, datapath_id: "0000000000000002"`, "", `:1: node.datapath_id: missing`},
	{`"0000000000000002"`, "10", `:1: node.datapath_id: "10" could be decimal or hexadecimal`},

	{"  address: 127.0.0.1:3083\n", "", `:2: device.address: missing`},
	{"127.0.0.1:3083", "127.0.0.1", `:3: device.address: "127.0.0.1" is not a host and port`},
	{"127.0.0.1:3083", "127.0.0.1:0", `:3: device.address: "127.0.0.1:0" does not end in a port from 1 to 65535`},
	{"127.0.0.1:3083", "127.0.0.1 :3083", `:3: device.address: "127.0.0.1 :3083" is not a host and port`},
	{"127.0.0.1:3083", "PROV1:" + configSecret + "@127.0.0.1:3083", `:3: device.address: give only a host and port`},
	{"tid: ONS2", "transport: serial", `:5: device.transport: "serial" is unknown`},
	{"tid: ONS2", "ssh: {key_file: id}", `:5: device.ssh: set device.transport to ssh too`},
	{"tid: ONS2", overSSH + "{host_key: yes}", `:6: device.ssh.host_key: not a fingerprint like`},
	{"tid: ONS2", overSSH + "{host_key: SHA256:abc}", `:6: device.ssh.host_key: the fingerprint is damaged`},
	{"tid: ONS2", overSSH + "{host_key: a, known_hosts_file: b}", `:6: device.ssh.host_key: device.ssh.known_hosts_file is set too`},
	{"tid: ONS2", overSSH + "{known_hosts_file: absent}", `:6: device.ssh.known_hosts_file: open /`},
	{"tid: ONS2", overSSH + "{key_file: roadmd.yaml}", `roadmd.yaml must hold a private key`},
	{"cisco-ons15454", "", `:4: device.dialect: missing; use ciena-cpl, cisco-ons15454`},
	{"cisco-ons15454", "acme", `:4: device.dialect: no dialect is named "acme"`},
	{"cisco-ons15454", "acme.yaml", `/acme.yaml: no such file`},
	{"tid: ONS2", `tid: "A\nB"`, `:5: device.tid: `},
	{"PROV1", "", `:6: device.username: missing`},
	{"PROV1", `"A\nB"`, `:6: device.username: `},
	{configSecret, "#" + configSecret, `:7: device.password: missing`},
	{configSecret, "*Zq7", `put it in quotes`},
	{configSecret, "!Zq7", `put the value in quotes`},
	{configSecret, `"Zq7\nXv9k"`, `:7: device.password: `},
	{passwordLine, "password:" + configSecret, `not valid YAML`},
	{passwordLine, "password_file: absent", `:7: device.password_file: reading the secret: open `},
	{"tid: ONS2", "password_file: absent", `:5: device.password_file: device.password is set too; keep one`},
	{"tid: ONS2", "alarm_poll: 1", `:5: device.alarm_poll: "1" is not a time with a unit`},
	{"tid: ONS2", "alarm_poll: 1ms", `:5: device.alarm_poll: 1ms is below the minimum of 10ms`},
	{"tid: ONS2", "command_timeout: -1s", `:5: device.command_timeout: -1s is below the minimum`},
	{"tid: ONS2", "reconcile: 5us", `:5: device.reconcile: 5µs is below the minimum`},

	{"cisco-32", "", `:8: channels: name a plan, or give a grid`},
	{"cisco-32", "cisco-33", `:8: channels: no channel plan is named "cisco-33"; use cisco-32`},
	{"cisco-32", "{first: 191.35THz, spacing: 50GHz, count: 1000}", `:8: channels: a plan has 1 to 999 channels`},

	{portLines, "", `:9: ports: missing`},
	{"type: line", "type: trunk", `:10: ports[0] (west): type is "trunk"; use line or add-drop`},
	{"number: 1,", "number: 65,", `:10: ports[0] (west): number is 65; line ports have 1 to 64`},
	{"number: 101", "number: 1000", `:12: ports[2] (client-a): number is 1000; add-drop ports have 1 to 999`},
	{"number: 101", "number: 2", `:12: ports[2] (client-a): number 2 is taken by ports[1]`},
	{"name: east", "name: west", `:11: ports[1] (west): the name is taken by ports[0]`},
	{"name: east", `name: "a\nb"`, `:11: ports[1]: the name holds a control character`},
	{"type: line", "type: line, reaches: 2", `:10: ports[0] (west): wavelength and reaches are for add-drop ports`},
	{"rx: LINE-1-1-2-RX", "rx: LINE-1-1-2-TX", `:10: ports[0] (west): rx: `},
	{", tx: LINE-1-1-2-TX", "", `:10: ports[0] (west): tx: `},
	{"LINE-1-17-2-RX", "LINE-1-1-2-RX", `:11: ports[1] (east): LINE-1-1-2-RX already belongs to port 1`},
	{"1556.55", "1556.5", `:12: ports[2] (client-a): wavelength 1556.5 is not in plan cisco-32; nearest is 1556.55`},
	{"[2]", "[3]", `:12: ports[2] (client-a): reaches 3, which is not the number of a line port`},
	{"[2]", "[101]", `:12: ports[2] (client-a): reaches 101, which is not the number of a line port`},
	{"1556.55", "channel 33", `:12: ports[2] (client-a): wavelength "channel 33" is not in plan cisco-32, which has 32`},
	{"1556.55", `"channel {n}"`, `:12: ports[2] (client-a): first and {n} are for a range; add count`},
	{"number: 101", "number: 101, count: 0", `:12: ports[2] (client-a): count is 0; a range has 1 to 999`},
	{"number: 101", "number: 101, count: 2", `:12: ports[2] (client-a): name needs {n}`},
	{"openflow:", muxLine("201, count: 33") + "openflow:", `:14: ports[3] (mux-{n}, n = 33): wavelength "channel 33" is not`},
	{"openflow:", muxLine("99, count: 4, first: 5") + "openflow:", `:14: ports[3] (mux-{n}, n = 7): number 101 is taken by ports[2]`},
	{"openflow:", muxLine("998, count: 3") + "openflow:", `:14: ports[3] (mux-{n}, n = 3): number is 1000`},
	{"openflow:", muxLine("201, count: 9") + muxLine("209, count: 1") + "openflow:", `:15: ports[4] (mux-{n}, n = 1): number 209 is taken by ports[3]`},
	{"[2]", "[]", `:12: ports[2] (client-a): reaches is empty`},

	{"tcp:127.0.0.1:6653", "127.0.0.1:6653", `:15: openflow.controllers[0].address: "127.0.0.1:6653" is not like tcp:`},
	{"tcp:127.0.0.1:6653", "tcp:127.0.0.1:0", `:15: openflow.controllers[0].address: "127.0.0.1:0" does not end in a port`},
	{`6653"`, `6653", "tcp:127.0.0.1:6653"`, `:15: openflow.controllers[1].address: the same as that of openflow.controllers[0]`},
	{"tcp:127.0.0.1:0", "tcp::6634", `:16: openflow.listen[0].address: ":6634" is not a host and port`},
	{"profile: mapping", "profile: map", `:16: openflow.listen[0].profile: "map" is not a profile`},
	{"tcp:127.0.0.1:0", "tcp:0.0.0.0:6634", `:16: openflow.listen[0].address: 0.0.0.0 is beyond loopback`},
	{"tcp:127.0.0.1:0", "tls:127.0.0.1:0", `:16: openflow.listen[0].address: tls: needs cert_file, key_file and ca_file`},
	{"profile: mapping", "server_name: a", `:16: openflow.listen[0].server_name: only a dialled controller has one`},
	{`"tcp:127.0.0.1:6653"`, `{address: "tcp:127.0.0.1:1", server_name: a}`, `:15: openflow.controllers[0].server_name: only a tls: address`},
	{`"tcp:127.0.0.1:6653"`, `{address: "tcp:127.0.0.1:1", allow_plaintext: true}`, `:15: openflow.controllers[0].allow_plaintext: only a listener`},
	{"log:", "  tls: {ca_file: a}\nlog:", `:17: openflow.tls.cert_file: missing`},
	{"log:", "  tls: {cert_file: absent}\nlog:", `:17: openflow.tls.cert_file: open /`},
	{"log:", "  description: {hardware: \"a\\0\"}\nlog:", `:17: openflow.description.hardware: it holds a control character`},
	{"log:", "  description: {software: " + strings.Repeat("a", 256) + "}\nlog:", `:17: openflow.description.software: it has 256 bytes`},
	{"level: info", "level: loud", `:17: log.level: `},
	{"format: text", "format: xml", `:17: log.format: "xml" is unknown; use text or json`},
}

func TestConfigMistakes(t *testing.T) {
	for _, m := range configMistakes {
		t.Run("", func(t *testing.T) { mustRefuse(t, editedConfig(t, m.from, m.to), m.want) })
	}
}

func muxLine(numbers string) string {
	return "  - {number: " + numbers +
		`, name: "mux-{n}", type: add-drop, rx: "CHAN-1-4-{n}-RX", tx: "CHAN-1-3-{n}-TX", wavelength: "channel {n}"}` + "\n"
}

func TestPortRange(t *testing.T) {
	path := editedConfig(t, portLines, muxLine("101, count: 2, first: 28"))
	loaded := mustLoad(t, path)
	same(t, "ports", []PortConfig{
		{Number: 101, Name: "mux-28", Type: "add-drop", RX: "CHAN-1-4-28-RX", TX: "CHAN-1-3-28-TX", Wavelength: "192.6THz"},
		{Number: 102, Name: "mux-29", Type: "add-drop", RX: "CHAN-1-4-29-RX", TX: "CHAN-1-3-29-TX", Wavelength: "192.4THz"},
	}, loaded.Ports)

	var typed Config
	if _, err := yamlfile.Load(path, &typed); err != nil {
		t.Fatal(err)
	}
	same(t, "ports from the range", loaded.Ports, mustResolve(t, typed).ports)
	same(t, "ports from its expansion", loaded.Ports, mustResolve(t, loaded).ports)
}

// meaning is what an agent would act on, however the config spelled it.
func meaning(t *testing.T, path string) []any {
	t.Helper()
	cfg := mustLoad(t, path)
	s := mustResolve(t, cfg).fabric
	all := []any{s.ID, s.Address, s.Device.Dialect().String(), s.Device.Plan().String(), cfg.Device.Password, cfg.Log.Level}
	for _, given := range cfg.Ports {
		p, _ := s.Node.Port(given.Number)
		all = append(all, p)
	}
	return all
}

func TestConfigAsPeopleTypeIt(t *testing.T) {
	want := meaning(t, writeConfig(t, validConfig))
	windows := strings.ReplaceAll(validConfig, "\n", "\r\n")
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		text, err := unicode.UTF16(order, mark).NewEncoder().String(windows)
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	for name, text := range map[string]string{
		"BOM": "\uFEFF" + validConfig, "CRLF": windows,
		"UTF-16LE": utf16(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE": utf16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16 with no mark": utf16(unicode.LittleEndian, unicode.IgnoreBOM),
	} {
		same(t, name, want, meaning(t, writeConfig(t, text)))
	}
	for clean, spellings := range map[string][]string{
		"device:": {"DEVICE:"}, "datapath_id": {"Datapath-ID"}, "cisco-ons15454": {"Cisco-ONS15454"}, "cisco-32": {"CISCO-32"},
		"add-drop": {"Add/Drop", "ADD_DROP"}, "type: line": {"Type: Line"}, "info": {"INFO"}, "LINE-1-1-2-RX": {"line-1-1-2-rx"},
		"1556.55":            {"1556.55nm", "1556.55 NM", "1556.550", "192.6THz", "192.60 thz", "channel 28", "Channel 028"},
		`"0000000000000002"`: {"0000000000000002", "2", "0x2", "0X02", "00:00:00:00:00:00:00:02", "of:0000000000000002"},
		configSecret:         {`"` + configSecret + `"`, "'" + configSecret + "'", configSecret + " # the lab's"},
	} {
		for _, typed := range spellings {
			same(t, typed, want, meaning(t, editedConfig(t, clean, typed)))
		}
	}
	// YAML would take each of these for a number or a truth value.
	for _, password := range []string{"123456", "007700", "0x1F00", "12e345", "1_000", "true"} {
		same(t, "password", password, mustLoad(t, editedConfig(t, configSecret, password)).Device.Password)
	}
	mustRefuse(t, editedConfig(t, "west", "Z\xfcrich"), "line 10 is not UTF-8 or UTF-16 text")
}

func TestPlaintextBeyondLoopbackCanBeAllowed(t *testing.T) {
	cfg := mustLoad(t, editedConfig(t, `"tcp:127.0.0.1:0"`, `"tcp:0.0.0.0:6634", allow_plaintext: true`))
	same(t, "address", "0.0.0.0:6634", mustResolve(t, cfg).listen[0].HostPort)
}

func TestProfileMustShowTheNode(t *testing.T) {
	wide := strings.Replace(validConfig, "cisco-32", "{first: 191.35THz, spacing: 50GHz, count: 96}", 1)
	mustLoad(t, writeConfig(t, wide))
	mustLoad(t, editedConfig(t, "profile: mapping", "profile: circuit"))
	mustRefuse(t, writeConfig(t, strings.Replace(wide, "profile: mapping", "profile: circuit", 1)),
		":16: openflow.listen[0].profile: circuit cannot show this node: ")
}

func TestConfigSizeLimit(t *testing.T) {
	mustRefuse(t, writeConfig(t, validConfig+strings.Repeat("#", yamlfile.MaxSize)), "larger than the limit")
}

func TestConfigFromEnvironment(t *testing.T) {
	path := writeConfig(t, validConfig)
	want := mustLoad(t, path)

	t.Setenv("ROADMD_DEVICE_PASSWORD", "#0123")
	t.Setenv("ROADMD_DEVICE_ALARM_POLL", "250ms")
	t.Setenv("ROADMD_NODE_DATAPATH_ID", "0xab")
	t.Setenv("ROADMD_CHANNELS", "cisco-40")
	t.Setenv("ROADMD_OPENFLOW_LISTEN", `["tcp:127.0.0.1:6634"]`)
	want.Device.Password, want.Device.AlarmPoll = "#0123", 250*time.Millisecond
	want.Node.DatapathID, want.Channels.Name = 0xab, "cisco-40"
	want.OpenFlow.Listen = []Endpoint{{Address: "tcp:127.0.0.1:6634"}}
	same(t, "config", want, mustLoad(t, path))

	t.Setenv("ROADMD_DEVICE_TRANSPORT", "serial")
	mustRefuse(t, path, `ROADMD_DEVICE_TRANSPORT: device.transport: "serial" is unknown`)
}

func TestPasswordFile(t *testing.T) {
	path := editedConfig(t, passwordLine, "password_file: secret")
	secret := filepath.Join(filepath.Dir(path), "secret")
	for _, text := range []string{configSecret, configSecret + "\n", "\uFEFF" + configSecret + "\r\n\r\n"} {
		writeText(t, secret, text)
		same(t, "password", configSecret, mustLoad(t, path).Device.Password)
	}
	for text, want := range map[string]string{
		"\n":                                 "the file is empty",
		"PROV1\n" + configSecret:             "device.password_file: reading the secret: the file has more than one line",
		strings.Repeat("x", maxSecretFile+1): "larger than the limit of 4096 bytes",
	} {
		writeText(t, secret, text)
		mustRefuse(t, path, want)
	}
}

func TestPasswordFromEnvironmentWins(t *testing.T) {
	t.Run("over a file", func(t *testing.T) {
		t.Setenv("ROADMD_DEVICE_PASSWORD", "other#2")
		same(t, "password", "other#2", mustLoad(t, editedConfig(t, passwordLine, "password_file: absent")).Device.Password)
	})
	t.Run("as a file in the working folder", func(t *testing.T) {
		t.Chdir(t.TempDir())
		t.Setenv("ROADMD_DEVICE_PASSWORD_FILE", writeText(t, "secret", "other#2\n"))
		same(t, "password", "other#2", mustLoad(t, writeConfig(t, validConfig)).Device.Password)
	})
}

// loadsOrExplains holds for any text: it is refused with the file's name, or it
// gives a node on which each port of the config can be found.
func loadsOrExplains(t *testing.T, dir, text string) (loaded bool) {
	t.Helper()
	path := writeText(t, filepath.Join(dir, "roadmd.yaml"), text)
	cfg, err := LoadConfig(path)
	if err != nil {
		if !strings.HasPrefix(err.Error(), path) {
			t.Errorf("the error does not say where: %v\n%s", err, text)
		}
		return false
	}
	node, emulated := mustResolve(t, cfg).fabric.Node, map[uint32]portemu.Emulated{}
	for _, given := range cfg.Ports {
		p, ok := node.Port(given.Number)
		if !ok {
			t.Errorf("port %d is lost:\n%s", given.Number, text)
		}
		for e := range node.Emulate(p) {
			if found, taken := emulated[e.Number]; taken {
				t.Errorf("OpenFlow port %d is both %v and %v:\n%s", e.Number, e, found, text)
			}
			emulated[e.Number] = e
		}
	}
	return true
}

func TestConfigWithSlipsOfTheHand(t *testing.T) {
	const keys = "019 -:,#[]{}\"\nae"
	random, dir, loaded := rand.New(rand.NewPCG(1, 2)), t.TempDir(), 0
	for range 300 {
		at := random.IntN(len(validConfig))
		typed := string(keys[random.IntN(len(keys))])[:random.IntN(2)]
		if loadsOrExplains(t, dir, validConfig[:at]+typed+validConfig[at+random.IntN(2):]) {
			loaded++
		}
	}
	if loaded == 0 || loaded == 300 {
		t.Errorf("%d of 300 loaded; want some of each outcome", loaded)
	}
}

func FuzzLoadConfig(f *testing.F) {
	f.Add(validConfig)
	for _, m := range configMistakes {
		f.Add(strings.Replace(validConfig, m.from, m.to, 1))
	}
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, text string) {
		if strings.ContainsAny(text, `/\`) {
			t.Skip("it could name a file outside its folder")
		}
		loadsOrExplains(t, dir, text)
	})
}
