package fabric

import (
	"slices"
	"strings"
	"sync"

	"github.com/roadmd/roadmd/tl1/dialect"
)

// doubts collects reasons to think that the device differs from the table.
//
// The device announces our own changes too, before or after their replies. Each
// announcement that names our user and a command of ours is struck off against
// it, so that a burst of changes does not cost a burst of retrievals.
type doubts struct {
	mu        sync.Mutex
	certain   bool
	announced []dialect.Change
	expected  []string // CTAGs, oldest first.
}

// maxUnmatched bounds both lists.
const maxUnmatched = 64

func (d *doubts) heard(changes []dialect.Change) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if len(d.announced)+len(changes) > maxUnmatched {
		d.certain = true
		return
	}
	d.announced = append(d.announced, changes...)
}

func (d *doubts) expect(ctag string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if len(d.expected) == maxUnmatched {
		d.expected = slices.Delete(d.expected, 0, 1)
	}
	d.expected = append(d.expected, ctag)
}

// strikeOff turns the announcements that are not of our own changes into doubt.
// The caller holds the turn, so that every command of ours has been answered.
func (d *doubts) strikeOff(username string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, c := range d.announced {
		i := slices.Index(d.expected, c.CTAG)
		if i >= 0 && (c.Username == "" || strings.EqualFold(c.Username, username)) {
			d.expected = slices.Delete(d.expected, i, i+1)
		} else {
			d.certain = true
		}
	}
	d.announced = d.announced[:0]
}

// any reports whether there is doubt. The caller holds the turn.
func (d *doubts) any(username string) bool {
	d.strikeOff(username)
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.certain
}

func (d *doubts) set(doubt bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.certain = doubt
}

// doubt asks for the table to be reconciled soon.
func (f *Fabric) doubt() {
	f.doubts.set(true)
	f.maintainNow.send()
}
