package chaos

import (
	"fmt"
	"slices"
	"time"

	"github.com/roadmd/roadmd/optical"
)

// A journal keeps between this many entries and twice that; a history shows fewer.
const (
	journalLength = 1000
	historyLength = 60
)

// A journal keeps a node's recent past, to explain its first violation.
type journal struct {
	node      string
	start     time.Time
	entries   []entry
	violation *Violation
}

type entry struct {
	at     time.Duration
	about  []optical.CrossConnect // Empty for the whole node.
	format string
	args   []any
}

func (j *journal) note(about []optical.CrossConnect, format string, args ...any) {
	if len(j.entries) == 2*journalLength {
		j.entries = slices.Delete(j.entries, 0, journalLength)
	}
	j.entries = append(j.entries, entry{time.Since(j.start), about, format, args})
}

func (j *journal) violate(c circuit, problem string) {
	if j.violation != nil {
		return
	}
	var history []string
	for _, e := range j.entries {
		if len(e.about) == 0 || slices.ContainsFunc(e.about, func(x optical.CrossConnect) bool { return x.Slice == c.Slice }) {
			history = append(history, fmt.Sprintf("%.3fs ", e.at.Seconds())+fmt.Sprintf(e.format, e.args...))
		}
	}
	j.violation = &Violation{j.node, c.String(), problem, history[max(0, len(history)-historyLength):]}
}
