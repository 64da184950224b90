package emulator

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"time"
)

// An Alarm is a condition on an AID. Those two identify it.
type Alarm struct {
	AID       string // Such as LINE-1-17-2-RX. It need not belong to a port.
	Type      string // The layer, such as OTS, OCH or EQPT.
	Severity  string // CR, MJ or MN. Only MN is not service-affecting.
	Condition string // Such as LOS or LOS-P.
	Text      string // The description. The default is the condition.
	// Silent raises or clears it with no autonomous message, so that only a
	// poll finds out.
	Silent bool
}

// effect says whether the alarm is service-affecting.
func (a Alarm) effect() string {
	if a.Severity == "MN" {
		return "NSA"
	}
	return "SA"
}

type alarmKey struct{ aid, condition string }

type activeAlarm struct {
	Alarm
	since  time.Time
	raised int // The number of the message that raised it.
}

// An alarmEvent is an alarm being raised or cleared.
type alarmEvent struct {
	activeAlarm
	cleared bool
	at      time.Time
	report  int // Its place among autonomous messages.
}

var word = regexp.MustCompile(`^[\w.-]+$`)

func (a Alarm) check() error {
	for _, field := range [][2]string{{"AID", a.AID}, {"type", a.Type}, {"condition", a.Condition}} {
		if !word.MatchString(field[1]) {
			return fmt.Errorf("%s %q is not a word of letters, digits and hyphens", field[0], field[1])
		}
	}
	if !slices.Contains([]string{"CR", "MJ", "MN"}, a.Severity) {
		return fmt.Errorf("severity %q is not CR, MJ or MN", a.Severity)
	}
	if !plainText(a.Text) {
		return errNotPlain
	}
	return nil
}

// Raise raises an alarm, unless it already stands at that severity. An alarm
// has no effect on light.
func (r *ROADM) Raise(a Alarm) error {
	if err := a.check(); err != nil {
		return fmt.Errorf("%s: raise alarm: %w", r.Name(), err)
	}
	r.raise(a)
	return nil
}

func (r *ROADM) raise(a Alarm) {
	r.mu.Lock()
	defer r.mu.Unlock()
	key := alarmKey{a.AID, a.Condition}
	if r.alarms[key].Severity == a.Severity {
		return
	}
	a.Text = cmp.Or(a.Text, a.Condition)
	r.reports++
	active := activeAlarm{a, time.Now(), r.reports}
	r.alarms[key] = active
	if !a.Silent {
		r.broadcast(alarmReports, r.face.reportAlarm(alarmEvent{active, false, active.since, r.reports}))
	}
}

// Clear clears the alarm with a's AID and Condition, if it stands.
func (r *ROADM) Clear(a Alarm) {
	r.mu.Lock()
	defer r.mu.Unlock()
	key := alarmKey{a.AID, a.Condition}
	active, ok := r.alarms[key]
	if !ok {
		return
	}
	delete(r.alarms, key)
	r.reports++
	if !a.Silent {
		r.broadcast(alarmReports, r.face.reportAlarm(alarmEvent{active, true, time.Now(), r.reports}))
	}
}

// standing returns the alarms, oldest first.
func (r *ROADM) standing() []activeAlarm {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.SortedFunc(maps.Values(r.alarms), func(a, b activeAlarm) int { return a.raised - b.raised })
}
