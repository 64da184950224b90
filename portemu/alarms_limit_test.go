package portemu

import (
	"fmt"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/internal/alarmtext"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1/dialect"
)

func TestAStormIsBoundedAndHidesNoFiberCut(t *testing.T) {
	for _, dark := range []optical.Slice{{}, optical.WholeBand()} {
		var s Alarms
		for i := range maxAlarms + 10 {
			if news := s.Report(dialect.Alarm{AID: fmt.Sprint(i), Dark: dark}); news != (i < maxAlarms) {
				t.Fatalf("alarm %d is news: %v", i, news)
			}
		}
		if len(s.standing) != maxAlarms || !s.Full() {
			t.Errorf("%d alarms stand, and Full is %v", len(s.standing), s.Full())
		}
		cut := dialect.Alarm{AID: "line", Dark: optical.WholeBand()}
		if dark != cut.Dark && !s.Report(cut) {
			t.Error("minor alarms hid a fiber cut")
		}
		if !s.Report(alarm("-0")) || s.Full() || !s.Report(dialect.Alarm{AID: "next", Dark: dark}) {
			t.Error("a clear made no room")
		}
	}
}

func TestAPollOvertakenByAStormIsDiscarded(t *testing.T) {
	var s Alarms
	s.BeginPoll()
	s.Report(alarm("+new"))
	for i := range 2 * maxAlarms {
		s.Report(alarm(fmt.Sprint("-", i)))
	}
	if len(s.reported) > maxAlarms {
		t.Errorf("%d reports are remembered", len(s.reported))
	}
	if news := spell(s.EndPoll([]dialect.Alarm{alarm("+0")}, true)); news != "" {
		t.Errorf("the stale poll brought %q", news)
	}
	s.BeginPoll()
	if news := spell(s.EndPoll(nil, true)); news != "-new" {
		t.Errorf("the next poll brought %q", news)
	}
}

func TestLongAlarmTextsAreCut(t *testing.T) {
	var s Alarms
	long := strings.Repeat("x", 1<<20)
	a := dialect.Alarm{AID: long, Condition: long, Severity: long, Text: long}
	if !s.Report(a) || s.Report(a) {
		t.Error("the alarm is not news exactly once")
	}
	if kept := s.List()[0]; len(kept.AID+kept.Condition+kept.Severity+kept.Text) != 4*alarmtext.Max {
		t.Errorf("%d bytes of text are kept", len(kept.Text))
	}
	if a.Cleared = true; !s.Report(a) {
		t.Error("it does not clear")
	}
}
