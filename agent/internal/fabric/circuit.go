package fabric

import (
	"fmt"
	"strings"
	"time"

	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// An Owner is the face of the agent that made a circuit, as a lower-case word.
// It is part of the mark on the device, so it outlasts all other state.
type Owner string

// A Circuit is a cross-connect of the agent's own that the device has confirmed.
type Circuit struct {
	optical.CrossConnect
	Owner Owner
	// Origin is the peer that asked for it.
	Origin string
	// Created is when the device confirmed it. A change leaves it zero, unless the
	// circuit is to keep the age of an earlier one.
	Created time.Time
	// Lifetime is the age at which the fabric removes it; zero is never.
	Lifetime time.Duration
	// Note is the owner's record of it, such as a flow's cookie and priority. It
	// is nil if the circuit was adopted by its mark alone.
	Note []byte

	paired bool // It is half of a pair or, if two-way, stands for both halves.
}

// Paired reports whether the device holds c and its opposite as one circuit, so that
// removing either interrupts the other.
func (c *Circuit) Paired() bool { return c.paired }

// expiry returns when c's time is up, if it ever is.
func (c *Circuit) expiry() (time.Time, bool) { return c.Created.Add(c.Lifetime), c.Lifetime != 0 }

// Directions returns c as one-way cross-connects.
func (c *Circuit) Directions() []optical.CrossConnect { return directions(c.CrossConnect) }

// markPrefix starts the label of each of this agent's circuits. Marks stay on
// devices across upgrades, so their form must never change.
func (f *Fabric) markPrefix() string { return fmt.Sprintf("roadmd-%x-", f.cfg.ID) }

func (f *Fabric) mark(owner Owner) string { return f.markPrefix() + string(owner) }

// label returns the mark that c has on the device.
func (f *Fabric) label(c Circuit) string {
	if c.paired && c.TwoWay {
		return f.mark(c.Owner) + pairSuffix
	}
	return f.mark(c.Owner)
}

// markedOwner reads a row's mark, in any letter case, since devices may change it.
func (f *Fabric) markedOwner(row dialect.Circuit) (Owner, bool) {
	owner, ok := strings.CutPrefix(strings.ToLower(row.Label), f.markPrefix())
	owner = strings.TrimSuffix(owner, pairSuffix)
	return Owner(owner), ok && owner != "" && strings.Trim(owner, "abcdefghijklmnopqrstuvwxyz") == ""
}

// couldBeOurs reports whether nothing in row says that somebody else made it.
func (f *Fabric) couldBeOurs(row dialect.Circuit) bool {
	_, marked := f.markedOwner(row)
	return marked || !f.device.Dialect().Labelled()
}

// directions returns x as one-way cross-connects.
func directions(x optical.CrossConnect) []optical.CrossConnect {
	if !x.TwoWay {
		return []optical.CrossConnect{x}
	}
	x.TwoWay = false
	return []optical.CrossConnect{x, x.Reverse()}
}

func overlap(a, b dialect.Hold) bool {
	return a.Port == b.Port && a.Out == b.Out && a.Slice.Overlaps(b.Slice)
}

// holdsOf returns what x takes of its ports.
func holdsOf(x optical.CrossConnect) []dialect.Hold {
	var holds []dialect.Hold
	for _, d := range directions(x) {
		holds = append(holds, dialect.Hold{Port: d.In, Slice: d.Slice}, dialect.Hold{Port: d.Out, Out: true, Slice: d.Slice})
	}
	return holds
}
