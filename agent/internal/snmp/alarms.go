package snmp

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/roadmd/roadmd/agent/internal/snmp/mib"
	"github.com/roadmd/roadmd/internal/alarmtext"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// An alarm is a row of roadmdAlarmTable.
type alarm struct {
	dialect.Alarm
	number, raised uint32
}

func (a alarm) index() mib.OID { return mib.OID{a.number} }

// severities turns TL1's notification codes into those of RFC 3877.
var severities = map[string]int{"CR": 3, "MJ": 4, "MN": 5, "NA": 6, "NR": 6}

const indeterminate = 2

var (
	alarmEntry   = roadmdObjects.With(3, 1)
	alarmColumns = []column[alarm]{
		{2, func(a alarm) mib.Value { return mib.Display(a.AID) }},
		{3, func(a alarm) mib.Value { return mib.Display(a.Condition) }},
		{4, func(a alarm) mib.Value { return mib.Integer(cmp.Or(severities[a.Severity], indeterminate)) }},
		{5, func(a alarm) mib.Value { return mib.Display(a.Text) }},
		{6, func(a alarm) mib.Value { return mib.Gauge(a.Port) }},
		{7, func(a alarm) mib.Value { return mib.Ticks(a.raised) }},
	}
)

// alarms numbers the standing alarms, so that a row keeps its index while others
// come and go during a walk. The fabric bounds how many there are.
type alarms struct {
	standing map[alarmKey]alarm
	last     uint32
	objects  []mib.Object // Nil after a change, so that a storm sorts nothing.
}

type alarmKey struct{ aid, condition string }

// take enters a raise or a clear, and returns its row.
func (t *alarms) take(news dialect.Alarm, now uint32) alarm {
	for _, text := range []*string{&news.AID, &news.Condition, &news.Severity, &news.Text} {
		*text = strings.Clone(alarmtext.Clip(*text)) // A row must not keep the device's whole message.
	}
	key := alarmKey{news.AID, news.Condition}
	row, stood := t.standing[key]
	if !stood {
		t.last = max(t.last+1, 1)
		row = alarm{news, t.last, now}
	}
	if t.objects = nil; news.Cleared {
		delete(t.standing, key)
		return row
	}
	row.Alarm = news
	t.standing[key] = row
	return row
}

func (t *alarms) table() []mib.Object {
	if t.objects == nil {
		rows := slices.SortedFunc(maps.Values(t.standing), func(a, b alarm) int { return cmp.Compare(a.number, b.number) })
		t.objects = table(alarmEntry, rows, alarm.index, alarmColumns)
	}
	return t.objects
}
