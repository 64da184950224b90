package dialect

import (
	"slices"
	"strings"

	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1"
)

// An Alarm is one condition on one AID, raised or cleared.
type Alarm struct {
	AID, Condition string
	Severity, Text string
	Cleared        bool
	// Port is the configured port that the AID belongs to, or 0.
	Port uint32
	// Dark is the spectrum of that port which the alarm takes down: a channel,
	// the whole band, or the zero Slice for none.
	Dark optical.Slice
}

// An Event is what an autonomous message says. Most say nothing of interest.
type Event struct {
	Alarms  []Alarm
	Changes []Change
	// LoggedOut is set if the device has ended the login.
	LoggedOut bool
	// Unread holds the rows that do not fit the dialect.
	Unread []string
}

// A Change says that the device's database changed, and by whose command, if
// the device tells.
type Change struct{ Username, CTAG string }

// Alarms reads the answer to ListAlarms. It also returns the rows that do not
// fit the dialect.
func (d *Device) Alarms(m tl1.Message) (alarms []Alarm, unread []string) {
	return d.readAlarms(d.dialect.operations[opListAlarms].row, m.Rows, "aid", "condition")
}

// Event reads an autonomous message.
func (d *Device) Event(m tl1.Message) (e Event) {
	is := func(name string) (layout, bool) {
		rule, ok := d.dialect.events[name]
		return rule.row, ok && strings.HasPrefix(m.Verb+" ", rule.verb+" ")
	}
	if layout, ok := is(eventAlarm); ok {
		// Only its severity tells a raise from a clear.
		e.Alarms, e.Unread = d.readAlarms(layout, m.Rows, "aid", "condition", "severity")
	}
	if layout, ok := is(eventChange); ok {
		for _, row := range m.Rows {
			// A change by nobody known is still a change.
			v, _ := layout.read(row)
			e.Changes = append(e.Changes, Change{Username: v["username"], CTAG: v["ctag"]})
		}
		if len(m.Rows) == 0 {
			e.Changes = []Change{{}}
		}
	}
	_, e.LoggedOut = is(eventLogout)
	return e
}

func (d *Device) readAlarms(l layout, rows []string, needed ...string) (alarms []Alarm, unread []string) {
	for _, row := range rows {
		v, ok := l.read(row, needed...)
		if !ok {
			unread = append(unread, row)
			continue
		}
		a := Alarm{
			AID: strings.ToUpper(v["aid"]), Condition: strings.ToUpper(v["condition"]),
			Severity: strings.ToUpper(v["severity"]), Text: v["text"],
			Cleared: containsFold(d.dialect.file.Alarms.Cleared, v["severity"]),
		}
		if at, ok := d.locate(a.AID); ok {
			a.Port, a.Dark = at.port.Number, d.darkens(at, a.Condition)
		}
		alarms = append(alarms, a)
	}
	return alarms, unread
}

// darkens goes by the place as well as the condition, because devices use one
// condition name at several layers.
func (d *Device) darkens(at place, condition string) optical.Slice {
	kind, dark := at.port.kind(), optical.WholeBand()
	if at.port.Line && at.isChannel() {
		// If its wavelength cannot be read, one channel must not take down the line.
		kind, dark = atChannel, at.slice
	}
	if slices.ContainsFunc(d.dialect.file.Alarms.Down, func(r alarmRule) bool {
		return r.At == kind && containsFold(r.Conditions, condition)
	}) {
		return dark
	}
	return optical.Slice{}
}
