package dialect

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/roadmd/roadmd/internal/outside"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1"
)

func report(verb string, rows ...string) tl1.Message {
	return tl1.Message{Kind: tl1.Autonomous, Verb: verb, Rows: rows}
}

var alarmCases = []struct {
	aid, condition string
	port           uint32
	dark           string
}{
	{"LINE-1-17-2-RX", "LOS", 2, "all"},
	{"line-1-1-2-rx", "los-p", 1, "all"},
	{"LINE-1-17-2-RX", "LOS-O", 2, "none"},
	{"LINE-1-17-2-RX", "OPWR-LFAIL", 2, "none"},
	{"LINEWL-1-17-2-RX-1556.55", "LOS-P", 2, "1556.55"},
	{"LINEWL-1-17-2-TX-1530.33", "OPWR-LFAIL", 2, "1530.33"},
	{"LINEWL-1-17-2-RX-1556.55", "OPWR-LDEG", 2, "none"},
	{"LINEWL-1-17-2-RX-155655", "LOS-P", 2, "none"},
	{"CHAN-1-14-28-RX", "LOS-P", 101, "all"},
	{"LINE-1-17-22-RX", "LOS", 0, "none"},
	{"FAC-1-17-2", "LOS", 0, "none"},
}

func TestAlarmRules(t *testing.T) {
	dev := ciscoDevice("1-")
	for _, tt := range alarmCases {
		e := dev.Event(report("REPT ALM OTS", fmt.Sprintf("%s:CR,%s,SA,,,,:,", tt.aid, tt.condition)))
		if len(e.Alarms) != 1 || e.Alarms[0].Port != tt.port || spellSlice(e.Alarms[0].Dark) != tt.dark {
			t.Errorf("%+v: got %+v", tt, e)
		}
	}
}

// A poll that read an alarm differently from its report would clear it.
func TestPollsAndReportsAgree(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	dev := ciscoDevice("1-")
	pick := func(s ...string) string { return s[r.IntN(len(s))] }
	for range 500 {
		aid, condition := alarmCases[r.IntN(len(alarmCases))].aid, alarmCases[r.IntN(len(alarmCases))].condition
		severity, text := pick("CR", "mj", "CL", "cl"), pick("", "Loss Of Signal", "a: b, c=d")
		rest := fmt.Sprintf(`:%s,%s,SA,%s:"%s",OPT-BST`, severity, condition, pick(",,,", "10-28,10-33-50,NEND,RCV"), text)
		reported := dev.Event(report("REPT ALM OCH", aid+rest)).Alarms
		polled, _ := dev.Alarms(tl1.Message{Rows: []string{aid + ",OCH" + rest}})
		if len(polled) != 1 || !slices.Equal(polled, reported) || polled[0].Text != text || polled[0].Cleared != strings.EqualFold(severity, "CL") {
			t.Fatalf("%s%s: polled %+v, reported %+v", aid, rest, polled, reported)
		}
	}
}

func TestEvents(t *testing.T) {
	dev := ciscoDevice("1-")
	odd := []string{"LINE-1-17-2-RX", "LINE-1-17-2-RX:,LOS,SA"}
	for _, tt := range []struct {
		m    tl1.Message
		want Event
	}{
		{report("REPT ALM OTS", odd...), Event{Unread: odd}},
		{report("REPT ALMX", "LINE-1-17-2-RX:CR,LOS"), Event{}},
		{report("REPT EVT OTS", "LINE-1-17-2-RX:LOS,SC"), Event{}},
		{report("REPT DBCHG", "TIME=14-35-46,SOURCE=12,USERID=PROV1,DBCHGSEQ=4:ENT-OCHNC:X", "DBCHGSEQ=5:X"), Event{Changes: []Change{{"PROV1", "12"}, {}}}},
		{report("REPT DBCHG"), Event{Changes: []Change{{}}}},
		{report("CANC", "PROV1"), Event{LoggedOut: true}},
	} {
		if diff := cmp.Diff(tt.want, dev.Event(tt.m)); diff != "" {
			t.Errorf("%v:\n%s", tt.m, diff)
		}
	}
}

func capture(t *testing.T, name string) string {
	t.Helper()
	return string(must(os.ReadFile(outside.Corpus(t, "captures", "tl1", name))))
}

func TestCapturedAlarmRows(t *testing.T) {
	framed := "\r\n   NE1 2009-08-10 14:59:33\r\nM  1 COMPLD\r\n" + capture(t, "cisco-15454-alarm-rows.txt") + "\r\n;"
	got, unread := ciscoDevice("").Alarms(must(tl1.NewReader(strings.NewReader(framed)).Read()))
	want := []Alarm{
		{AID: "FAC-15-1-1", Condition: "CARLOSS", Severity: "MJ", Text: "Carrier Loss On The LAN"},
		{AID: "FAC-3-1", Condition: "CARLOSS", Severity: "MN", Text: "Carrier Loss On The LAN"},
	}
	if !slices.Equal(got, want) {
		t.Errorf("read %+v, and not %q", got, unread)
	}
}

// These logs hold events and one DENY, but no alarm, change or forced logout.
func TestCapturedLogins(t *testing.T) {
	dev := ciscoDevice("")
	for _, name := range []string{"15454-deny-and-events", "15454-raise-clear", "15454-login-gateway-inventory", "ncs2000-rtrv-log"} {
		text := capture(t, "cisco-"+name+".txt")
		outcomes := map[Outcome]int{}
		for r := tl1.NewReader(strings.NewReader(text)); ; {
			m, err := r.Read()
			if errors.Is(err, io.EOF) {
				break
			}
			if must(m, err).Kind == tl1.Response {
				outcomes[dev.Dialect().Outcome(m)]++
			} else if e := dev.Event(m); !cmp.Equal(e, Event{}) {
				t.Errorf("%s: %v is read as %+v", name, m, e)
			}
		}
		if outcomes[Done] != strings.Count(text, " COMPLD") || outcomes[Refused] != strings.Count(text, " DENY") {
			t.Errorf("%s: outcomes %v", name, outcomes)
		}
	}
}

func FuzzEvent(f *testing.F) {
	for _, tt := range alarmCases {
		f.Add(tt.aid + ":CR," + tt.condition + `,SA:"text"`)
	}
	dev := ciscoDevice("1-")
	f.Fuzz(func(t *testing.T, row string) {
		e := dev.Event(report("REPT ALM OTS", row))
		polled, unread := dev.Alarms(tl1.Message{Rows: []string{row}})
		changes := dev.Event(report("REPT DBCHG", row)).Changes
		if len(e.Alarms)+len(e.Unread) != 1 || len(polled)+len(unread) != 1 || len(changes) != 1 {
			t.Fatalf("a row was lost: %+v, %v, %q, %v", e, polled, unread, changes)
		}
		for _, a := range append(polled, e.Alarms...) {
			if a.Port == 0 && a.Dark != (optical.Slice{}) || strings.HasPrefix(a.AID, "LINEWL") && a.Dark == optical.WholeBand() {
				t.Fatalf("%+v darkens too much", a)
			}
		}
	})
}
