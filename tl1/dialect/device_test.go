package dialect

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1"
)

const cisco = "cisco-ons15454"

// channel28 is 1556.55 nm.
var channel28 = optical.Slice{Centre: 192600 * optical.GHz, Width: 100 * optical.GHz}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// newDevice returns a node with lines 1 and 2, the fixed port 101 and the
// colorless port 102. Its shelf is "1-", or empty on a node that has only one.
func newDevice(d *Dialect, plan optical.Plan, shelf string) *Device {
	dev := must(d.NewDevice("ONS2", plan))
	for _, p := range []Port{
		{Number: 1, Line: true, RX: "LINE-*1-2-RX", TX: "LINE-*1-2-TX"},
		{Number: 2, Line: true, RX: "line-*17-2-rx", TX: "LINE-*17-2-TX"},
		{Number: 101, RX: "CHAN-*14-28-RX", TX: "CHAN-*13-28-TX", Wavelength: channel28.Centre},
		{Number: 102, RX: "CHAN-*5-2", TX: "CHAN-*5-2"},
	} {
		p.RX, p.TX = strings.Replace(p.RX, "*", shelf, 1), strings.Replace(p.TX, "*", shelf, 1)
		must(p, dev.AddPort(p))
	}
	return dev
}

func ciscoDevice(shelf string) *Device {
	return newDevice(must(Load(cisco)), must(BuiltinPlan("cisco-32")), shelf)
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("error %v; want one with %q", err, want)
	}
}

func TestCommands(t *testing.T) {
	multi, single := ciscoDevice("1-"), ciscoDevice("")
	add := optical.CrossConnect{In: 101, Out: 2, Slice: channel28}
	both := optical.CrossConnect{In: 2, Out: 101, Slice: channel28, TwoWay: true}
	for want, got := range map[string]tl1.Command{
		"ENT-OCHNC:ONS2:CHAN-1-14-28-RX,LINEWL-1-17-2-TX-1556.55:<ctag>::1WAY:CKTID=mark;": must(multi.Connect(add, "mark")),
		"ENT-OCHNC:ONS2:CHAN-14-28-RX,LINEWL-17-2-TX-1556.55:<ctag>::1WAY:CKTID=mark;":     must(single.Connect(add, "mark")),
		`ENT-OCHNC:ONS2:LINEWL-17-2-RX-1556.55,CHAN-13-28-TX:<ctag>::1WAY:CKTID="a:b,c";`:  must(single.Connect(add.Reverse(), "a:b,c")),
		"RTRV-OCHNC:ONS2:CHAN-1-14-28-RX:<ctag>;":                                          must(multi.FindCircuit(add)),
		"DLT-OCHNC:ONS2:A&B,C&D:<ctag>;":                                                   must(multi.Disconnect(Circuit{From: "A&B", To: "C&D"})),
		"RTRV-OCHNC:ONS2:ALL:<ctag>;":                                                      must(multi.ListCircuits()),
		"RTRV-ALM-ALL:ONS2::<ctag>;":                                                       must(multi.ListAlarms()),
		"ALW-MSG-ALL:ONS2::<ctag>;":                                                        must(multi.AllowAlarms()),
		"ALW-MSG-DBCHG:ONS2::<ctag>;":                                                      must(multi.AllowChanges()),
		"CANC-USER:ONS2:PROV1:<ctag>;":                                                     must(multi.Logout("PROV1")),
		`RTRV-HDR:"ONS-2"::<ctag>;`:                                                        must(must(multi.Dialect().NewDevice("ONS-2", multi.Plan())).KeepAlive()),
		"RTRV-HDR:::<ctag>;":                                                               must(must(multi.Dialect().NewDevice("", multi.Plan())).KeepAlive()),

		// The one form that is on record from real nodes.
		"ENT-OCHNC:ONS2:CHAN-1-14-28-RX&LINEWL-1-17-2-RX-1556.55,LINEWL-1-17-2-TX-1556.55&CHAN-1-13-28-TX:<ctag>::2WAY:CKTID=test;": must(multi.Connect(both, "test")),
	} {
		if got.String() != want {
			t.Errorf("\ngot  %v\nwant %s", got, want)
		}
	}
}

func TestCommandsThatCannotBeWritten(t *testing.T) {
	dev := ciscoDevice("1-")
	_, err := dev.Connect(optical.CrossConnect{In: 7, Out: 2, Slice: channel28}, "mark")
	wantError(t, err, "not configured")
	_, err = dev.Connect(optical.CrossConnect{In: 101, Out: 2, Slice: channel28}, "a;b")
	wantError(t, err, "label")
	_, err = dev.Dialect().NewDevice("a;b", dev.Plan())
	wantError(t, err, "tid")

	_, err = dev.Login("PROV1", strings.Repeat("hush", 64))
	wantError(t, err, "limit of 255 characters")
	if shown := fmt.Sprint(err, must(dev.Login("PROV1", "hush"))); strings.Contains(shown, "hush") {
		t.Errorf("the password shows: %s", shown)
	}

	bare := must(must(parse("f", []byte(documented(t)))).NewDevice("", dev.Plan()))
	if _, err := bare.AllowChanges(); !errors.Is(err, ErrUnsupported) {
		t.Errorf("an operation that the dialect lacks: %v", err)
	}
}

func TestAddPort(t *testing.T) {
	dev := ciscoDevice("1-")
	for p, want := range map[Port]string{
		{Number: 3, Line: true, RX: "LINE-1-3-2-TX", TX: "LINE-1-3-2-TX"}:   `rx: "LINE-1-3-2-TX" is not an AID like LINE-1-17-2-RX`,
		{Number: 3, Line: true, RX: "LINE-1-3-2-RX", TX: "LINE-1-03-2-TX"}:  "tx: ",
		{Number: 3, RX: "CHAN-1-3-ALL", TX: "CHAN-1-3-2-TX"}:                "rx: ",
		{Number: 3, Line: true, RX: "LINE-1-3-2-RX", TX: "LINE-1-17-2-TX"}:  "LINE-1-17-2-TX already belongs to port 2",
		{Number: 101, Line: true, RX: "LINE-1-3-2-RX", TX: "LINE-1-3-2-TX"}: "already is a port 101",
	} {
		wantError(t, dev.AddPort(p), want)
	}
	if err := dev.AddPort(Port{Number: 3, Line: true, RX: "LINE-1-3-2-RX", TX: "LINE-1-3-2-TX"}); err != nil {
		t.Errorf("a refused port left something behind: %v", err)
	}
}

func TestOutcome(t *testing.T) {
	builtin := must(Load(cisco))
	own := must(parse("f", edited("denials:\n", `denials:
  - {codes: [RL], text: locked, means: refused, evidence: assumed}
  - {codes: [srof], text: Loopback Present, means: in-use, evidence: assumed}
`)))
	for _, tt := range []struct {
		d                        *Dialect
		code, errorCode, comment string
		want                     Outcome
	}{
		{builtin, "COMPLD", "", "", Done},
		{builtin, "PRTL", "IENE", "", Partial},
		{builtin, "RTRV", "", "", Partial},
		{builtin, "DENY", "", "", NotLoggedIn},
		{builtin, "DENY", "PLNA", "", NotLoggedIn},
		{builtin, "DENY", "SAAL", "", Already},
		{builtin, "DENY", "IIAC", "", BadAID},
		{builtin, "DENY", "IEAE", "", InUse},
		{builtin, "DENY", "SPLD", "", InUse},
		{builtin, "DENY", "IENE", "", Absent},
		{builtin, "DENY", "SARB", "", Busy},
		{builtin, "DENY", "SROF", "", Refused},
		{builtin, "DENY", "NG", "", Refused},
		{builtin, "DENY", "RL", "", Busy},
		{own, "DENY", "RL", "", Busy},
		{own, "DENY", "RL", "Database Locked", Refused},
		{own, "DENY", "SROF", "when LOOPBACK present", InUse},
		{own, "DENY", "SROF", "something else", Refused},
	} {
		if got := tt.d.Outcome(tl1.Message{Code: tt.code, ErrorCode: tt.errorCode, Comments: []string{tt.comment}}); got != tt.want {
			t.Errorf("%s %s %q = %s; want %s", tt.code, tt.errorCode, tt.comment, got, tt.want)
		}
	}
}
