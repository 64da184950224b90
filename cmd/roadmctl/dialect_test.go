package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/internal/outside"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// wantRun runs roadmctl, checks its status and that it prints each of wants, and
// returns all that it printed.
func wantRun(t *testing.T, stdin, args string, status int, wants ...string) string {
	t.Helper()
	var out strings.Builder
	root := newRoot()
	root.SetIn(strings.NewReader(stdin))
	root.SetOut(&out)
	root.SetErr(&out)
	if got := cli.Run(t.Context(), root, strings.Fields(args)); got != status {
		t.Errorf("%s: status %d, want %d:\n%s", args, got, status, &out)
	}
	for _, want := range wants {
		if !strings.Contains(out.String(), want) {
			t.Errorf("%s: want %q in:\n%s", args, want, &out)
		}
	}
	return out.String()
}

// exchange uses one CTAG throughout, and starts commands on a terminator's line.
const exchange = `> ACT-USER::U:1::hunter2;
M  1 COMPLD
;rtrv-ochnc::ALL:1;
M  1 COMPLD
   "A,B:1WAY:CKTID=x"
   "lonely"
;RTRV-FAN:::1;
M  1 COMPLD
   "FAN-1:OK"
;
   NE 31-02-03 04:05:06
** 7 REPT ALM OTS
   "A:MJ,LOS"
;
M  1 DENY
   IENE
;`

func TestDialectCommands(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{"all.log": exchange, "bare.log": "M  1 COMPLD\n\"A,B\"\n;", "cut.log": "M  1 COMPLD\n", "bad.yaml": "format: 1\nnmae: x"} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	const connect = "render cisco-ons15454 connect label=a from=CHAN-1-14-28-RX "
	for _, tt := range []struct {
		args   string
		status int
		want   string
	}{
		{"list", 0, "infinera-flexils"},
		{"list --format json", 0, `"assumed":`},
		{"show cisco-ons15454", 0, "note: The one-way half"},
		{"show cisco-ons15454 --format json", 0, `"operations.login"`},
		{"show bad.yaml", 2, `bad.yaml:2: unknown key "nmae"`},
		{connect + "to=LINE-1-17-2-TX --wavelength 1556.55 --tid A-B", 0, `ENT-OCHNC:"A-B":CHAN-1-14-28-RX,LINEWL-1-17-2-TX-1556.55:<ctag>::1WAY:CKTID=a;`},
		{connect + "to=LINE-1-17-2-RX --wavelength 1556.55", 2, "is not an AID like"},
		{connect + "to=a;b", 2, "cannot be sent"},
		{connect + "too=B", 2, "{too} means nothing here"},
		{connect, 2, "needs a value for {to}"},
		{"render infinera-flexils connect from=1-A-1-L1 to=1-A-2-L1 label=a --wavelength 193.1THz", 0, "193075000&193125000"},
		{"render cisco-ons15454 login username=U --format json", 0, `::******;`},
		{"render cisco-ons15454 conect", 2, `did you mean "connect"`},
		{"test cisco-ons15454 all.log", 1, `ACT-USER: login: COMPLD means done
RTRV-OCHNC: find_circuit or list_circuits: COMPLD means done
  read direction="1WAY" from="A" label="x" to="B"
  UNMATCHED "lonely"
RTRV-FAN: no rule: COMPLD means done
  ignored "FAN-1:OK"
REPT ALM OTS: alarm
  read aid="A" condition="LOS" severity="MJ"
(no command): no rule: DENY IENE means absent
rows: 2 read, 1 unmatched, 1 ignored
`},
		{"test cisco-ons15454 all.log --format json", 1, `"lonely"`},
		{"test cisco-ons15454 bare.log", 1, "give --operation"},
		{"test cisco-ons15454 bare.log --operation list_circuits", 0, "rows: 1 read"},
		{"test cisco-ons15454 cut.log", 1, "DAMAGED"},
		{"test cisco-ons15454 bad.yaml", 1, "no TL1 message"},
	} {
		if out := wantRun(t, "", "dialect "+tt.args, tt.status, tt.want); strings.Contains(out, "hunter2") {
			t.Errorf("%s shows a password:\n%s", tt.args, out)
		}
	}
}

func TestDialectReplaysCaptures(t *testing.T) {
	for _, tt := range []struct{ dialect, file, want string }{
		{"ciena-cpl", "ciena-6500-alarms.txt", `condition="`},
		{"cisco-ons15454", "cisco-15454-login-gateway-inventory.txt", `card="`},
		{"glimmerglass --operation list_circuits", "glimmerglass-rtrv-crs-multiblock.txt", `from="10001"`},
		{"infinera-flexils", "infinera-flexils-ocrs-power.txt", ` low="`},
	} {
		wantRun(t, "", "dialect test "+tt.dialect+" "+filepath.Join(outside.Corpus(t, "captures/tl1"), tt.file), 0, tt.want)
	}
}

func FuzzReplay(f *testing.F) {
	d, err := dialect.Load("cisco-ons15454")
	if err != nil {
		f.Fatal(err)
	}
	for end := range len(exchange) + 1 {
		f.Add(exchange[:end])
	}
	f.Fuzz(func(t *testing.T, log string) {
		var out strings.Builder
		replay(d, []byte(log), "").print(&out)
		if text := strings.ReplaceAll(out.String(), "\n", ""); printable(text) != strings.ToValidUTF8(text, "\uFFFD") {
			t.Errorf("control characters in %q", text)
		}
	})
}
