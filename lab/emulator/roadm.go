// Package emulator is a ROADM that speaks TL1 and carries light.
//
// Its core owns ports, cross-connects, alarms, fibers and sessions, and knows
// no vendor. A face gives the core one vendor's framing and commands. Framing
// follows captures of real nodes. No capture shows a node making or refusing an
// optical cross-connect, so those DENY codes and comments are our own guesses.
//
// The package exists to test the agent, so it must not share the agent's
// mistakes: it never imports the TL1 client and never reads a dialect.
package emulator

import (
	"cmp"
	"context"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"strings"
	"sync"
	"time"

	"github.com/roadmd/roadmd/optical"
)

// A ROADM is one emulated device. It keeps its cross-connects and alarms
// whether or not it is being served. Its methods are safe for concurrent use.
type ROADM struct {
	cfg   Config
	model model
	ports map[uint32]Port
	face  face
	turns turnstile

	mu       sync.Mutex
	table    table
	alarms   map[alarmKey]activeAlarm
	joined   map[socket]bool    // Those that have a strand, whole or cut.
	nearEnds map[uint32]lineEnd // Where light that arrives on a line port was sent.
	toneLuck *rand.Rand
	farEnds  map[uint32]lineEnd // Where light sent on a line port arrives.
	version  int                // Moves on whenever light may take another path.
	reports  int                // Numbers the autonomous messages.
	changes  int                // Numbers the changes to the table.
	sessions map[*session]bool
	account  account
	counts   map[string]int
	hook     func(Command) Fault
	watcher  func(c Circuit, added, byTL1 bool)
	// working outlasts sessions: it holds one until its last command is done.
	working map[*session]context.CancelFunc
	upAt    time.Time // When the last reboot ends.
	storms  int
}

// New returns a ROADM with no cross-connects, alarms or fibers.
func New(cfg Config) (*ROADM, error) {
	m, err := cmp.Or(cfg.Vendor, Cisco).model()
	if err != nil {
		return nil, fmt.Errorf("emulate ROADM %q: %w", cfg.Name, err)
	}
	cfg = cfg.withDefaults(m)
	r := &ROADM{
		model:    m,
		cfg:      cfg,
		table:    newTable(),
		alarms:   make(map[alarmKey]activeAlarm),
		joined:   make(map[socket]bool),
		nearEnds: make(map[uint32]lineEnd),
		toneLuck: rand.New(rand.NewPCG(cfg.Seed, uint64(crc32.ChecksumIEEE([]byte(cfg.Name))))),
		farEnds:  make(map[uint32]lineEnd),
		sessions: make(map[*session]bool),
		working:  make(map[*session]context.CancelFunc),
		counts:   make(map[string]int),
	}
	if r.ports, err = cfg.check(); err == nil {
		r.face, err = m.newFace(r)
	}
	if err != nil {
		return nil, fmt.Errorf("emulate ROADM %q: %w", cfg.Name, err)
	}
	return r, nil
}

// Name returns the ROADM's TID.
func (r *ROADM) Name() string { return r.cfg.Name }

// A Circuit is a cross-connect with the label that its maker gave it.
type Circuit struct {
	optical.CrossConnect
	Label string `json:"label,omitempty"`
	// InIndex and OutIndex number the ends within their ports, on a device whose
	// AIDs do not spell the wavelength. Otherwise they are zero.
	InIndex  int `json:"in_index,omitempty"`
	OutIndex int `json:"out_index,omitempty"`
}

// Circuits returns the cross-connects, oldest first, each with its ends in the
// order in which it was made.
func (r *ROADM) Circuits() []Circuit {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.table.list()
}

func (r *ROADM) circuitFrom(in uint32, s optical.Slice) (Circuit, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.table.carrying(in, s)
}

// Connect makes a cross-connect at once, as a person at the device's own
// console would. It is checked and reported like one made over TL1.
func (r *ROADM) Connect(x optical.CrossConnect, label string) error {
	if err := r.connect(Circuit{CrossConnect: x, Label: label}, author{}); err != nil {
		return fmt.Errorf("%s: connect %v: %w", r.Name(), x, err)
	}
	return nil
}

// Disconnect removes a cross-connect at once, whoever made it. A two-way one
// may be named from either end.
func (r *ROADM) Disconnect(x optical.CrossConnect) error {
	err := r.disconnect(x, author{})
	if err != nil && x.TwoWay {
		err = r.disconnect(x.Reverse(), author{})
	}
	if err != nil {
		return fmt.Errorf("%s: disconnect %v: %w", r.Name(), x, err)
	}
	return nil
}

// Count returns how many commands with this verb, such as "ENT-OCHNC", have
// arrived, whatever became of them. Verbs that the device lacks are not counted.
func (r *ROADM) Count(verb string) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.counts[strings.ToUpper(verb)]
}

// An author is the command behind a change. The zero author is the console.
type author struct{ user, ctag string }

// A changeEvent is a cross-connect being made or removed.
type changeEvent struct {
	circuit Circuit
	removed bool
	by      author
	at      time.Time
	report  int // Its place among autonomous messages.
	change  int // Its place among changes.
}

func (r *ROADM) connect(c Circuit, by author) error {
	if err := r.feasible(c); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.model.indexed && c.InIndex == 0 {
		c.InIndex, c.OutIndex = r.table.freeIndex(c.In), r.table.freeIndex(c.Out)
	}
	if err := r.table.add(c, r.ports); err != nil {
		return err
	}
	if r.ports[c.In].TestTransmitter {
		e := r.table.entries[c.Canonical()]
		e.detectable, e.lost = time.Now().Add(r.cfg.ToneTime), r.toneLuck.Float64() < r.cfg.ToneLoss
	}
	r.changed(changeEvent{circuit: c, by: by})
	return nil
}

func (r *ROADM) disconnect(x optical.CrossConnect, by author) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	c, err := r.table.remove(x)
	if err != nil {
		return err
	}
	r.changed(changeEvent{circuit: c, removed: true, by: by})
	return nil
}

// changed numbers and reports a change. The caller holds r.mu.
func (r *ROADM) changed(e changeEvent) {
	r.version++
	r.reports++
	r.changes++
	e.at, e.report, e.change = time.Now(), r.reports, r.changes
	r.broadcast(changeReports, r.face.reportChange(e))
	if r.watcher != nil {
		r.watcher(e.circuit, !e.removed, e.by != author{})
	}
}

// Watch has watcher told of every change of the table, in order, and whether a
// TL1 command made it. It replaces any earlier watcher, and nil removes it. The
// watcher runs while the ROADM is locked, so it must not call the ROADM's methods.
func (r *ROADM) Watch(watcher func(c Circuit, added, byTL1 bool)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.watcher = watcher
}
