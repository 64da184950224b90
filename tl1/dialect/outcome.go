package dialect

import (
	"cmp"
	"strings"

	"github.com/roadmd/roadmd/tl1"
)

// An Outcome is what a response means.
type Outcome string

// Done and Partial come from the completion code. The others are what a dialect
// can make of a denial; Refused is any denial that it does not list.
const (
	Done        Outcome = "done"
	Partial     Outcome = "partial"
	Refused     Outcome = "refused"
	Already     Outcome = "already"
	Absent      Outcome = "absent"
	BadAID      Outcome = "bad-aid"
	Busy        Outcome = "busy"
	InUse       Outcome = "in-use"
	NotLoggedIn Outcome = "not-logged-in"
)

var meanings = []string{
	string(Refused), string(Already), string(Absent), string(BadAID),
	string(Busy), string(InUse), string(NotLoggedIn),
}

// Outcome says what a response means. The first denial rule that fits decides.
func (d *Dialect) Outcome(m tl1.Message) Outcome {
	switch m.Code {
	case "COMPLD":
		return Done
	case "DENY":
	default:
		// Whatever is neither success nor refusal has to be looked up.
		return Partial
	}
	reason := strings.ToUpper(m.Reason())
	for _, rule := range d.file.Denials {
		if containsFold(rule.Codes, cmp.Or(m.ErrorCode, "none")) && strings.Contains(reason, strings.ToUpper(rule.Text)) {
			return rule.Means
		}
	}
	// "Repeat later" is part of TL1 itself, so no dialect has to list it.
	if m.ErrorCode == "RL" {
		return Busy
	}
	return Refused
}
