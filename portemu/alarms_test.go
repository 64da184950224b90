package portemu

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/tl1/dialect"
)

// alarm reads "+a/LOS" as a raise of LOS on the AID a, and "-a/LOS" as its clear.
func alarm(s string) dialect.Alarm {
	aid, condition, _ := strings.Cut(s[1:], "/")
	return dialect.Alarm{AID: aid, Condition: condition, Cleared: s[0] == '-'}
}

func spell(alarms []dialect.Alarm) string {
	var words []string
	for _, a := range alarms {
		sign := "+"
		if a.Cleared {
			sign = "-"
		}
		words = append(words, sign+strings.TrimSuffix(a.AID+"/"+a.Condition, "/"))
	}
	return strings.Join(words, " ")
}

func TestAlarms(t *testing.T) {
	// A step is a report, or a poll being sent, answered, or answered in part.
	for _, tt := range []struct{ name, steps, news, standing string }{
		{"repeats are no news", "+a; +a; -a; -a", "+a -a", ""},
		{"a clear leaves the other condition", "+a/LOS; +a/LOS-P; -a/LOS", "+a/LOS +a/LOS-P -a/LOS", "+a/LOS-P"},
		{"a clear leaves the other AID", "+a/LOS; +b/LOS; -b/LOS", "+a/LOS +b/LOS -b/LOS", "+a/LOS"},
		{"a poll finds what was missed", "+b; +a; send; answer +c +c", "+b +a +c -a -b", "+c"},
		{"a stale poll keeps a newer raise", "send; +a; answer", "+a", "+a"},
		{"a stale poll keeps a newer clear", "+a; send; -a; answer +a", "+a -a", ""},
		{"even of an alarm that was never heard of", "send; -a; answer +a", "", ""},
		{"the next poll is believed", "send; +a; answer; send; answer", "+a -a", ""},
		{"also after one that was lost", "send; +a; send; answer", "+a -a", ""},
		{"a part raises and does not clear", "+a; send; part +b", "+a +b", "+a +b"},
	} {
		var s Alarms
		var news []dialect.Alarm
		for step := range strings.SplitSeq(tt.steps, ";") {
			switch words := strings.Fields(step); words[0] {
			case "send":
				s.BeginPoll()
			case "answer", "part":
				var listed []dialect.Alarm
				for _, w := range words[1:] {
					listed = append(listed, alarm(w))
				}
				news = append(news, s.EndPoll(listed, words[0] == "answer")...)
			default:
				if a := alarm(words[0]); s.Report(a) {
					news = append(news, a)
				}
			}
		}
		if spell(news) != tt.news || spell(s.List()) != tt.standing {
			t.Errorf("%s: news %q, standing %q; want %q, %q", tt.name, spell(news), spell(s.List()), tt.news, tt.standing)
		}
	}
}

func TestANewSeverityIsNews(t *testing.T) {
	var s Alarms
	s.Report(dialect.Alarm{AID: "a", Severity: "MN"})
	if !s.Report(dialect.Alarm{AID: "a", Severity: "CR"}) || s.List()[0].Severity != "CR" {
		t.Errorf("standing: %v", s.List())
	}
}

// Wherever among its reports a device answers a poll, the poll brings no news.
func TestPollsNeverContradictReports(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	var s Alarms
	device := map[string]dialect.Alarm{}
	flap := func() {
		for range r.IntN(4) {
			a := dialect.Alarm{AID: string(rune('a' + r.IntN(4)))}
			if _, a.Cleared = device[a.AID]; a.Cleared {
				delete(device, a.AID)
			} else {
				device[a.AID] = a
			}
			s.Report(a)
		}
	}
	for i := range 2000 {
		flap()
		s.BeginPoll()
		flap()
		answer := slices.Collect(maps.Values(device))
		flap()
		if news := s.EndPoll(answer, true); len(news) > 0 || len(s.List()) != len(device) {
			t.Fatalf("poll %d brought %q; standing %q, on the device %v", i, spell(news), spell(s.List()), device)
		}
	}
}
