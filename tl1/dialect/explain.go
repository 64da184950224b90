package dialect

import (
	"maps"
	"strings"

	"github.com/roadmd/roadmd/tl1"
)

// A Reading is what a dialect makes of one message.
type Reading struct {
	// Rules names the operations that a response can answer, or the events that
	// an autonomous message is. With none, the agent would not look at its rows.
	Rules []string `json:"rules"`
	// Outcome is set for a response.
	Outcome Outcome `json:"outcome,omitempty"`
	// Rows holds the placeholders' values for each row that was understood.
	Rows []map[string]string `json:"rows"`
	// Unmatched holds the rows that do not fit their rule.
	Unmatched []string `json:"unmatched"`
}

// Verb returns the code that starts an operation's command, such as RTRV-HDR.
func (d *Dialect) Verb(operation string) (string, error) {
	return verbOf(d.file.Operations[operation].Command), oneOf("operation", operation, sortedKeys(d.operations)...)
}

func verbOf(command string) string {
	verb, _, _ := strings.Cut(command, ":")
	return strings.ToUpper(strings.TrimSpace(verb))
}

// Explain says what the dialect makes of m, which is autonomous or answers a
// command with that verb. It needs no node, so it does not say what AIDs mean.
func (d *Dialect) Explain(verb string, m tl1.Message) Reading {
	r := Reading{Rules: []string{}, Rows: []map[string]string{}, Unmatched: []string{}}
	// The agent's own readers decide which rows fit.
	node := &Device{dialect: d}
	if m.Kind == tl1.Autonomous {
		for _, name := range sortedKeys(d.events) {
			if e := d.events[name]; strings.HasPrefix(m.Verb+" ", e.verb+" ") {
				r.Rules = append(r.Rules, name)
				r.add(e.row, m.Rows, node.Event(m).Unread)
			}
		}
		return r
	}
	r.Outcome = d.Outcome(m)
	toRead := r.Outcome == Done || r.Outcome == Partial
	for _, rule := range node.responseRules() {
		if !strings.EqualFold(verbOf(rule.command), verb) {
			continue
		}
		r.Rules = append(r.Rules, rule.name)
		if toRead && len(rule.row) > 0 {
			r.add(rule.row, m.Rows, rule.unread(m))
			toRead = false
		}
	}
	return r
}

// A responseRule is a command, and the reader of its answer if it has a row.
type responseRule struct {
	name, command string
	row           layout
	unread        func(tl1.Message) []string
}

func (d *Device) responseRules() (rules []responseRule) {
	for _, name := range sortedKeys(d.dialect.operations) {
		r := responseRule{name: name, command: d.dialect.file.Operations[name].Command, row: d.dialect.operations[name].row}
		switch name {
		case opListCircuits, opFindCircuit:
			r.row, r.unread = d.dialect.operations[opListCircuits].row, unreadBy(d.Circuits)
		case opListAlarms:
			r.unread = unreadBy(d.Alarms)
		case opPortPower, opChannelPower, opArrivals:
			r.unread = unreadBy(PowerQuery{device: d, row: r.row}.Read)
		default:
			r.row = nil
		}
		rules = append(rules, r)
	}
	for i, list := range d.dialect.inventory.lists {
		unread := func(m tl1.Message) []string { return Inventory{}.Add(Listing{row: list.row}, m) }
		rules = append(rules, responseRule{"inventory", d.dialect.file.Inventory.Lists[i].Command, list.row, unread})
	}
	return rules
}

func unreadBy[T any](read func(tl1.Message) (T, []string)) func(tl1.Message) []string {
	return func(m tl1.Message) []string {
		_, unread := read(m)
		return unread
	}
}

// add sorts rows into those that l reads and those that are among unread.
func (r *Reading) add(l layout, rows, unread []string) {
	for _, row := range rows {
		// The readers keep the order of the rows.
		if len(unread) > 0 && row == unread[0] {
			r.Unmatched, unread = append(r.Unmatched, row), unread[1:]
			continue
		}
		v, _ := l.read(row)
		if maps.DeleteFunc(v, func(_, value string) bool { return value == "" }); len(v) > 0 {
			r.Rows = append(r.Rows, v)
		}
	}
}
