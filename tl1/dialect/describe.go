package dialect

import "fmt"

// Evidence says how an entry of a dialect is known to be right.
type Evidence string

// The kinds of evidence, strongest first.
const (
	Captured Evidence = "capture" // a real device's output
	Manual   Evidence = "manual"  // a manual or other publication
	Assumed  Evidence = "assumed" // analogy or memory
)

// An Entry is one part of a dialect that records its evidence.
type Entry struct {
	// Key is where the file has it, as in "operations.connect" or "denials[2]".
	Key string `json:"key"`
	// Text is the gist: an operation's command, an event's verb, a rule's codes.
	Text     string   `json:"text"`
	Row      string   `json:"row,omitempty"`
	Evidence Evidence `json:"evidence"`
	Note     string   `json:"note,omitempty"`
}

// Description returns the dialect's own words on which devices it is for.
func (d *Dialect) Description() string { return d.file.Description }

// Entries lists the spectrum, plans, operations, events, denials, alarm
// rules and inventory, in that order, with those that the dialect inherits.
func (d *Dialect) Entries() []Entry {
	var entries []Entry
	add := func(key, text, row string, p proof) {
		entries = append(entries, Entry{key, text, row, Evidence(p.Evidence), p.Note})
	}
	f := d.file
	if s := f.Spectrum; s.Proof.Evidence != "" {
		add("spectrum", "grid "+s.Grid, "", s.Proof)
	}
	for _, name := range sortedKeys(f.Plans) {
		plan, _ := d.Plan(name) // Compiled from this very entry.
		add("plans."+name, fmt.Sprintf("%d channels", plan.Len()), "", f.Plans[name].Proof)
	}
	for _, name := range sortedKeys(f.Operations) {
		op := f.Operations[name]
		add("operations."+name, op.Command, op.Row, op.Proof)
	}
	for _, name := range sortedKeys(f.Events) {
		e := f.Events[name]
		add("events."+name, e.Verb, e.Row, e.Proof)
	}
	for i, rule := range f.Denials {
		text := fmt.Sprint(rule.Codes)
		if rule.Text != "" {
			text += fmt.Sprintf(" with %q", rule.Text)
		}
		add(fmt.Sprintf("denials[%d]", i), text+" means "+string(rule.Means), "", rule.Proof)
	}
	for i, rule := range f.Alarms.Down {
		add(fmt.Sprintf("alarms.down[%d]", i), fmt.Sprintf("%v at %s", rule.Conditions, rule.At), "", rule.Proof)
	}
	d.describeInventory(add)
	return entries
}
