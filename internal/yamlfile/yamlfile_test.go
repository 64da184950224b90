package yamlfile

import (
	"errors"
	"math/rand/v2"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"go.yaml.in/yaml/v3"
)

type testPort struct {
	Number uint8    `yaml:"number"`
	Tags   []string `yaml:"tags"`
}

type testDevice struct {
	Password  string        `yaml:"password"`
	AlarmPoll time.Duration `yaml:"alarm_poll"`
}

type testConfig struct {
	Device testDevice          `yaml:"device"`
	Ports  []testPort          `yaml:"ports"`
	Named  map[string]testPort `yaml:"named"`
	Host   netip.Addr          `yaml:"host"`
	Secure bool                `yaml:"secure"`
	Km     float64             `yaml:"km"`
	Tries  *int                `yaml:"tries"`
}

func same(t *testing.T, text string, got, want testConfig) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateComparable(netip.Addr{}), cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("%q:\n%s", text, diff)
	}
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.HasPrefix(err.Error(), want) || strings.Contains(err.Error(), "hush") {
		t.Errorf("error %v; want %q, and no secret", err, want)
	}
}

var valid = map[string]testConfig{
	"device: {password: 0123}":                       {Device: testDevice{Password: "0123"}},
	"device: {password: null}":                       {Device: testDevice{Password: "null"}},
	"Device: {Alarm-Poll: 2 S}":                      {Device: testDevice{AlarmPoll: 2 * time.Second}},
	"---\nsecure: Yes\nkm: 1.5\ntries: 010\n---\n":   {Secure: true, Km: 1.5, Tries: new(10)},
	"host: 127.0.0.1\ntries: ~\nports:":              {Host: netip.MustParseAddr("127.0.0.1")},
	"ports: {number: 1, tags: a}":                    {Ports: []testPort{{1, []string{"a"}}}},
	"named: {A-b: {number: 1}}":                      {Named: map[string]testPort{"A-b": {Number: 1}}},
	"ports: [&p {number: 1}, {number: 2, <<: *p}]":   {Ports: []testPort{{Number: 1}, {Number: 2}}},
	"ports: [&p {number: 1}, {<<: *p, tags: [1.0]}]": {Ports: []testPort{{Number: 1}, {1, []string{"1.0"}}}},
}

func TestParse(t *testing.T) {
	for text, want := range valid {
		var got testConfig
		if _, err := Parse("f", []byte(text), &got); err != nil {
			t.Error(err)
		}
		same(t, text, got, want)
	}
}

func TestMistakes(t *testing.T) {
	for text, want := range map[string]string{
		"# nothing":                      "f: the file is empty",
		"km: 1\n---\nkm: 2":              "f: line 2: a second YAML document",
		"device:\n\tpassword: hush":      "f: line 2 is indented with a tab",
		"```yaml\nkm: 1":                 "f: line 1 is a Markdown code fence",
		"km:\u00a01\nsecure: no":         "f: line 1 has a no-break space",
		"km: [":                          "f: not valid YAML",
		"device:\n  pasword: hush":       `f:2: device: unknown key "pasword"; did you mean "password"?`,
		"device: {colour: red}":          `f:1: device: unknown key "colour"; the keys here are alarm_poll, password`,
		"device: {password: a,hush}":     "f:1: device: text that is not a key and value",
		"device: {password: *hush}":      "f: a value starts with *",
		"device:\n  password: !hush":     "f:2: device.password: YAML gives a leading ! or &",
		"device:\n  password: &hush":     "f:2: device.password: YAML gives a leading ! or &",
		"device:\n  password: {hush}":    "f:2: device.password: expected a single value",
		"device:\n  password:hush":       "f:2: device: expected keys and values",
		"device: {alarm_poll: 5}":        `f:1: device.alarm_poll: "5" is not a time with a unit`,
		"km: 1\nKM: 2":                   "f:2: km: given twice; the first is on line 1",
		"km: NaN":                        `f:1: km: "NaN" is not a number`,
		"secure: maybe":                  `f:1: secure: "maybe" is not true or false`,
		"tries: 1.5":                     `f:1: tries: "1.5" is not a whole number`,
		"host: here":                     "f:1: host: ParseAddr",
		"ports:\n- {}\n- number: 256":    `f:3: ports[1].number: "256" is not a whole number from 0 to 255`,
		"device: &d {<<: *d}":            "f:1: device: << must name one other mapping",
		"named: {[a]: {}}":               "f:1: named: a key must be plain text",
		strings.Repeat("k", 200) + ": 1": "f:1: a key must be plain text of at most 128 bytes",
		strings.Repeat("#", MaxSize+1):   "f is larger than the limit",
	} {
		_, err := Parse("f", []byte(text), new(testConfig))
		wantError(t, err, want)
	}
}

func TestAliasesCannotExpandWithoutEnd(t *testing.T) {
	root, err := parseDocument([]byte("ports: [&p {tags: [a, b, c]}, *p, *p]"))
	if err != nil {
		t.Fatal(err)
	}
	// What is left of the limit covers the file as written, but not its aliases.
	d := decoder{&File{places: map[string]string{}, values: maxValues - 12}, func(*yaml.Node) string { return "f" }}
	if err := d.value(root, "", reflect.ValueOf(new(testConfig)).Elem()); err == nil || !strings.Contains(err.Error(), "more than") {
		t.Errorf("got %v", err)
	}
}

func TestLoadAndLocate(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f.yaml")
	if err := os.WriteFile(path, []byte("\uFEFFports:\r\n- number: 1\r\n- tags: a\r\n  number: 2\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	got := testConfig{Km: 80}
	f, err := Load(path, &got)
	if err != nil || f.Locate(nil) != nil {
		t.Fatal(err)
	}
	same(t, path, got, testConfig{Km: 80, Ports: []testPort{{Number: 1}, {2, []string{"a"}}}})
	for key, place := range map[string]string{"ports[1].number": ":4", "ports[0].tags": ":2", "ports[1] (east)": ":3", "km": ""} {
		wantError(t, f.Locate(Errorf(key, "bad")), path+place+": "+key+": bad")
	}
	wantError(t, f.Locate(errors.New("bad")), path+": bad")
}

func TestApplyEnv(t *testing.T) {
	t.Setenv("T_DEVICE", "stray")
	t.Setenv("T_DEVICE_PASSWORD", "*a: #b")
	t.Setenv("T_PORTS", "[{number: 7}]")
	t.Setenv("T_HOST", "::1")
	var got testConfig
	f, err := Parse("f", []byte("device: {password: old, alarm_poll: 1s}\nports: [{tags: a}, {}]"), &got)
	if err == nil {
		err = f.ApplyEnv("T", &got)
	}
	if err != nil {
		t.Fatal(err)
	}
	same(t, "environment", got, testConfig{Device: testDevice{"*a: #b", time.Second}, Ports: []testPort{{Number: 7}}, Host: netip.IPv6Loopback()})
	wantError(t, f.Locate(Errorf("ports[0].tags", "missing")), "T_PORTS: ports[0].tags: missing")

	t.Setenv("T_KM", "far")
	wantError(t, f.ApplyEnv("T", &got), `T_KM: km: "far" is not a number`)
}

func TestEnvWarnings(t *testing.T) {
	for _, name := range []string{"W_DEVICE_PASSWORD", "W_DEVICE_ALARMPOLL", "W_PASSWORD", "W_km", "W_DEVICE", "WX_PORTS"} {
		t.Setenv(name, "secret")
	}
	want := []string{
		"W_DEVICE sets no key, and is ignored",
		"W_DEVICE_ALARMPOLL sets no key, and is ignored; did you mean W_DEVICE_ALARM_POLL?",
		"W_PASSWORD sets no key, and is ignored; did you mean W_DEVICE_PASSWORD?",
		"W_km sets no key, and is ignored; did you mean W_KM?",
	}
	if got := EnvWarnings[testConfig]("W"); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestWhatTheLibraryWritesIsReadBack(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	pieces := []string{"a", "0", "1.50", "null", "~", "no", " ", ": ", "#", "&", "*", "!", ",", "{", "[", "'", `"`, "-", "<<", "ü"}
	word := func() (s string) {
		for range r.IntN(4) {
			s += pieces[r.IntN(len(pieces))]
		}
		return s
	}
	for range 500 {
		want := testConfig{Device: testDevice{word(), time.Duration(r.Int64())}, Secure: r.IntN(2) == 0, Km: r.NormFloat64()}
		for range r.IntN(3) {
			want.Ports = append(want.Ports, testPort{uint8(r.IntN(256)), []string{word(), word()}})
		}
		text, err := yaml.Marshal(want)
		var got testConfig
		if err == nil {
			_, err = Parse("f", text, &got)
		}
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		same(t, string(text), got, want)
	}
}

func FuzzParse(f *testing.F) {
	for text := range valid {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		if _, err := Parse("f.yaml", text, new(testConfig)); err != nil && !strings.HasPrefix(err.Error(), "f.yaml") {
			t.Fatalf("the error names no file: %v", err)
		}
	})
}
