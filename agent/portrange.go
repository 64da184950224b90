package agent

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/roadmd/roadmd/internal/yamlfile"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/portemu"
)

// A portEntry is one port, and where in the config it came from.
type portEntry struct {
	PortConfig
	index int    // in the list as typed
	label string // the name as typed, and which of a range this is
}

func (e portEntry) fail(err error) error {
	key := fmt.Sprintf("ports[%d]", e.index)
	if e.label != "" && !strings.ContainsFunc(e.label, unicode.IsControl) {
		key += " (" + e.label + ")"
	}
	return &yamlfile.KeyError{Key: key, Err: err}
}

// expandPorts returns an entry for each port, with no range and no channel
// number left in it.
func expandPorts(typed []PortConfig, plan optical.Plan) ([]portEntry, error) {
	var entries []portEntry
	for i, given := range typed {
		whole := portEntry{given, i, given.Name}
		members, err := whole.members()
		if err != nil {
			return nil, whole.fail(err)
		}
		for _, e := range members {
			if e.Wavelength, err = spellChannel(e.Wavelength, plan); err != nil {
				return nil, e.fail(err)
			}
			entries = append(entries, e)
		}
		if len(entries) > portemu.MaxAddDropPort {
			return nil, whole.fail(fmt.Errorf("it brings the ports to more than %d", portemu.MaxAddDropPort))
		}
	}
	return entries, nil
}

func (e portEntry) members() ([]portEntry, error) {
	if e.Count == nil {
		if e.First != nil || strings.Contains(strings.ToLower(e.Name+e.RX+e.TX+e.Wavelength), "{n}") {
			return nil, errors.New("first and {n} are for a range; add count")
		}
		return []portEntry{e}, nil
	}
	count, first := *e.Count, *cmp.Or(e.First, new(uint32(1)))
	if count < 1 || count > portemu.MaxAddDropPort {
		return nil, fmt.Errorf("count is %d; a range has 1 to %d ports", count, portemu.MaxAddDropPort)
	}
	members := make([]portEntry, count)
	for i := range count {
		n := strconv.FormatUint(uint64(first)+uint64(i), 10)
		fill := strings.NewReplacer("{n}", n, "{N}", n).Replace
		m := e
		m.Count, m.First, m.Number = nil, nil, e.Number+i
		m.Name, m.RX, m.TX, m.Wavelength = fill(e.Name), fill(e.RX), fill(e.TX), fill(e.Wavelength)
		m.label = strings.TrimPrefix(e.label+", n = "+n, ", ")
		members[i] = m
	}
	if count > 1 {
		a, b := members[0], members[1]
		for _, f := range [][3]string{{"name", a.Name, b.Name}, {"rx", a.RX, b.RX}, {"tx", a.TX, b.TX}} {
			if f[1] != "" && f[1] == f[2] {
				return nil, fmt.Errorf("%s needs {n}, so that it differs from port to port", f[0])
			}
		}
	}
	return members, nil
}

// spellChannel turns "channel 28" into that channel's frequency, and keeps any
// other text.
func spellChannel(text string, plan optical.Plan) (string, error) {
	digits, ok := strings.CutPrefix(strings.ToLower(strings.TrimSpace(text)), "channel")
	if !ok {
		return text, nil
	}
	c, err := strconv.Atoi(strings.TrimSpace(digits))
	if err != nil || c < 1 || c > plan.Len() {
		return "", fmt.Errorf("wavelength %q is not in plan %v, which has %d channels numbered from 1", text, plan, plan.Len())
	}
	return plan.Channel(c).Centre.String(), nil
}
