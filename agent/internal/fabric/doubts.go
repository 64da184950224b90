package fabric

import (
	"slices"
	"sync"
)

// doubts collects reasons to think that the device differs from the table.
//
// The device announces our own changes too, before or after their replies. Each
// announcement that names a command of ours is struck off against it, so that a
// burst of changes does not cost a burst of retrievals.
type doubts struct {
	arose signal

	mu       sync.Mutex
	raised   int            // How many doubts there have been.
	settled  int            // How many of them a reading of the device has answered.
	expected []string       // CTAGs that succeeded and are yet to be announced, oldest first.
	early    []announcement // Those that may be of a command that is yet to be answered.
	sent     int            // How many commands there have been.
	open     []int          // The numbers of those that await an answer, in order.
}

type announcement struct {
	ctag string
	sent int // It cannot be of a command with a higher number.
}

// maxUnmatched bounds expected and early.
const maxUnmatched = 64

// heard takes the announcement of a change that our user made.
func (d *doubts) heard(ctag string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if i := slices.Index(d.expected, ctag); i >= 0 {
		d.expected = slices.Delete(d.expected, i, i+1)
	} else if len(d.open) > 0 && len(d.early) < maxUnmatched {
		d.early = append(d.early, announcement{ctag, d.sent})
	} else {
		d.raiseLocked()
	}
}

// sending numbers a command that changes the device. Call answered afterwards.
func (d *doubts) sending() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.sent++
	d.open = append(d.open, d.sent)
	return d.sent
}

// answered ends a command. Only one that is done accounts for an announcement.
func (d *doubts) answered(command int, ctag string, done bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.open = slices.DeleteFunc(d.open, func(n int) bool { return n == command })
	if i := slices.IndexFunc(d.early, func(a announcement) bool { return a.ctag == ctag }); done && i >= 0 {
		d.early = slices.Delete(d.early, i, i+1)
	} else if done {
		if len(d.expected) == maxUnmatched {
			d.expected = d.expected[1:]
		}
		d.expected = append(d.expected, ctag)
	}
	for len(d.early) > 0 && (len(d.open) == 0 || d.early[0].sent < d.open[0]) {
		d.early = d.early[1:]
		d.raiseLocked()
	}
}

// raise asks for the table to be reconciled soon.
func (d *doubts) raise() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.raiseLocked()
}

func (d *doubts) raiseLocked() {
	d.raised++
	d.arose.send()
}

// reading begins a reading of the device, which answers no doubt that arises later.
// Until end is called the doubts stand, so that maintenance outlasts a failure.
func (d *doubts) reading() (end func(succeeded bool)) {
	d.mu.Lock()
	defer d.mu.Unlock()
	before := d.raised
	return func(succeeded bool) {
		d.mu.Lock()
		defer d.mu.Unlock()
		if succeeded {
			d.settled = before
		} else if d.settled == d.raised {
			d.raiseLocked()
		}
	}
}

func (d *doubts) any() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.raised != d.settled
}
