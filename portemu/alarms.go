package portemu

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/roadmd/roadmd/internal/alarmtext"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// maxAlarms bounds the standing alarms that darken a port, and apart from them
// the others, so that no storm of minor alarms can hide a fiber cut. It also
// bounds the alarms reported during one poll.
const maxAlarms = 1 << 15

// Alarms is the set of standing alarms, merged from the device's reports and
// from polls. The zero value is empty. It is not safe for concurrent use, and
// one poll runs at a time.
type Alarms struct {
	standing map[alarmKey]dialect.Alarm
	dark     int // How many of them darken a port.
	// reported holds the alarms reported since the running poll was sent. The
	// device may have answered that poll before they changed.
	reported map[alarmKey]bool
	// overtaken is set if there were too many of those to remember.
	overtaken bool
}

// An alarmKey is a copy, so it does not keep the device's whole row in memory.
type alarmKey string

func keyOf(a dialect.Alarm) alarmKey {
	return alarmKey(alarmtext.Clip(a.AID) + "\x00" + alarmtext.Clip(a.Condition))
}

func darkens(a dialect.Alarm) bool { return a.Dark != optical.Slice{} }

// Report takes in a raise or clear that the device announced, and says whether
// it is news.
func (s *Alarms) Report(a dialect.Alarm) bool {
	k := keyOf(a)
	if s.reported != nil {
		if s.reported[k] = true; len(s.reported) > maxAlarms {
			s.reported, s.overtaken = nil, true
		}
	}
	return s.apply(k, a)
}

func (s *Alarms) apply(k alarmKey, a dialect.Alarm) bool {
	old, was := s.standing[k]
	if a.Cleared {
		s.remove(k)
		return was
	}
	if !was && !s.hasRoom(darkens(a)) {
		return false
	}
	texts := []*string{&a.AID, &a.Condition, &a.Severity, &a.Text}
	for _, text := range texts {
		*text = alarmtext.Clip(*text)
	}
	if a != old {
		for _, text := range texts {
			*text = strings.Clone(*text)
		}
		s.put(k, a)
	}
	return !was || old.Severity != a.Severity
}

func (s *Alarms) put(k alarmKey, a dialect.Alarm) {
	if s.standing == nil {
		s.standing = map[alarmKey]dialect.Alarm{}
	}
	s.remove(k)
	if s.standing[k] = a; darkens(a) {
		s.dark++
	}
}

func (s *Alarms) remove(k alarmKey) {
	if darkens(s.standing[k]) {
		s.dark--
	}
	delete(s.standing, k)
}

func (s *Alarms) hasRoom(dark bool) bool {
	if dark {
		return s.dark < maxAlarms
	}
	return len(s.standing)-s.dark < maxAlarms
}

// Full reports whether so many alarms stand that new ones may be ignored.
func (s *Alarms) Full() bool { return !s.hasRoom(true) || !s.hasRoom(false) }

// BeginPoll must be called before a poll is sent.
func (s *Alarms) BeginPoll() { s.reported, s.overtaken = map[alarmKey]bool{}, false }

// EndPoll takes in the answer to a poll, and returns the raises and clears that
// it brought. What was reported since BeginPoll stands. An answer that is not
// complete clears nothing.
func (s *Alarms) EndPoll(listed []dialect.Alarm, complete bool) (news []dialect.Alarm) {
	reported := s.reported
	if s.reported = nil; s.overtaken {
		return nil
	}
	keep := make(map[alarmKey]bool, len(listed))
	for _, a := range listed {
		k := keyOf(a)
		if !keep[k] && !reported[k] && s.apply(k, a) {
			news = append(news, a)
		}
		keep[k] = true
	}
	raised := len(news)
	for k, a := range s.standing {
		if complete && !keep[k] && !reported[k] {
			s.remove(k)
			a.Cleared = true
			news = append(news, a)
		}
	}
	slices.SortFunc(news[raised:], compareAlarms)
	return news
}

// List returns the standing alarms, ordered by AID and condition.
func (s *Alarms) List() []dialect.Alarm {
	return slices.SortedFunc(maps.Values(s.standing), compareAlarms)
}

func compareAlarms(a, b dialect.Alarm) int {
	return cmp.Or(cmp.Compare(a.AID, b.AID), cmp.Compare(a.Condition, b.Condition))
}
