package portemu

import (
	"cmp"
	"maps"
	"slices"

	"github.com/roadmd/roadmd/tl1/dialect"
)

// Alarms is the set of standing alarms, merged from the device's reports and
// from polls. The zero value is empty. It is not safe for concurrent use, and
// one poll runs at a time.
type Alarms struct {
	standing map[alarmKey]dialect.Alarm
	// reported holds the alarms reported since the running poll was sent. The
	// device may have answered that poll before they changed.
	reported map[alarmKey]bool
}

type alarmKey struct{ aid, condition string }

func keyOf(a dialect.Alarm) alarmKey { return alarmKey{a.AID, a.Condition} }

// Report takes in a raise or clear that the device announced, and says whether
// it is news.
func (s *Alarms) Report(a dialect.Alarm) bool {
	if s.reported != nil {
		s.reported[keyOf(a)] = true
	}
	return s.apply(a)
}

func (s *Alarms) apply(a dialect.Alarm) bool {
	old, was := s.standing[keyOf(a)]
	if a.Cleared {
		delete(s.standing, keyOf(a))
		return was
	}
	if s.standing == nil {
		s.standing = map[alarmKey]dialect.Alarm{}
	}
	s.standing[keyOf(a)] = a
	return !was || old.Severity != a.Severity
}

// BeginPoll must be called before a poll is sent.
func (s *Alarms) BeginPoll() { s.reported = map[alarmKey]bool{} }

// EndPoll takes in the answer to a poll, and returns the raises and clears that
// it brought. What was reported since BeginPoll stands. An answer that is not
// complete clears nothing.
func (s *Alarms) EndPoll(listed []dialect.Alarm, complete bool) (news []dialect.Alarm) {
	keep := make(map[alarmKey]bool, len(listed))
	for _, a := range listed {
		k := keyOf(a)
		if !keep[k] && !s.reported[k] && s.apply(a) {
			news = append(news, a)
		}
		keep[k] = true
	}
	for _, a := range s.List() {
		if k := keyOf(a); complete && !keep[k] && !s.reported[k] {
			delete(s.standing, k)
			a.Cleared = true
			news = append(news, a)
		}
	}
	s.reported = nil
	return news
}

// List returns the standing alarms, ordered by AID and condition.
func (s *Alarms) List() []dialect.Alarm {
	return slices.SortedFunc(maps.Values(s.standing), func(a, b dialect.Alarm) int {
		return cmp.Or(cmp.Compare(a.AID, b.AID), cmp.Compare(a.Condition, b.Condition))
	})
}
