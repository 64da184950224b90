package dialect

import (
	"cmp"
	"slices"
	"strings"

	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1"
)

// A Circuit is one row of the device's cross-connect table.
type Circuit struct {
	// From and To are the AIDs as the device printed them.
	From, To string
	Label    string
	// CrossConnect is the row in the node's terms, in canonical form. It is zero
	// if the row is anything but two configured ports joined on one slice.
	CrossConnect optical.CrossConnect
	// Holds lists what the row takes of the configured ports, in either case.
	Holds []Hold
}

// A Hold is spectrum taken in one direction of one port.
type Hold struct {
	Port uint32
	// Out is set for light that leaves the node.
	Out   bool
	Slice optical.Slice
}

// Circuits reads the answer to ListCircuits or FindCircuit. It also returns the
// rows that do not fit the dialect.
func (d *Device) Circuits(m tl1.Message) (circuits []Circuit, unread []string) {
	layout := d.dialect.operations[opListCircuits].row
	oneWay := d.dialect.file.Operations[opListCircuits].OneWay
	for _, row := range m.Rows {
		v, ok := layout.read(row, "from", "to")
		if !ok {
			unread = append(unread, row)
			continue
		}
		// A direction that is not known to be one-way is taken to hold both.
		twoWay := layout.has("direction") && !containsFold(oneWay, v["direction"])
		c := Circuit{From: v["from"], To: v["to"], Label: v["label"]}
		d.resolve(&c, twoWay)
		circuits = append(circuits, c)
	}
	return circuits, unread
}

// resolve fills in what c's AIDs mean.
func (d *Device) resolve(c *Circuit, twoWay bool) {
	from, allFrom := d.locateAll(c.From)
	to, allTo := d.locateAll(c.To)
	slice, agreed := d.commonSlice(slices.Concat(from, to))
	// A one-way row that starts at a TX or ends at an RX could run either way.
	backwards := !twoWay && (slices.ContainsFunc(from, func(at place) bool { return !at.is(at.port.rx) }) ||
		slices.ContainsFunc(to, func(at place) bool { return !at.is(at.port.tx) }))

	for i, places := range [][]place{from, to} {
		for _, at := range places {
			h := Hold{Port: at.port.Number, Out: i == 1, Slice: cmp.Or(at.slice, slice)}
			c.hold(h)
			if twoWay || backwards {
				h.Out = !h.Out
				c.hold(h)
			}
		}
	}

	if !allFrom || !allTo || !agreed || backwards || len(from) != len(to) || from[0].port == to[0].port {
		return
	}
	// Two sources and two destinations are one circuit if they mirror each other.
	mirrored := len(from) == 2 && from[0].port == to[1].port && from[1].port == to[0].port
	if len(from) == 1 || mirrored {
		x := optical.CrossConnect{In: from[0].port.Number, Out: to[0].port.Number, Slice: slice, TwoWay: twoWay || mirrored}
		c.CrossConnect = x.Canonical()
	}
}

func (c *Circuit) hold(h Hold) {
	if !slices.Contains(c.Holds, h) {
		c.Holds = append(c.Holds, h)
	}
}

// locateAll returns the configured places in a list of AIDs, and whether that
// is all of them.
func (d *Device) locateAll(aids string) (places []place, all bool) {
	all = true
	for aid := range strings.SplitSeq(aids, "&") {
		if at, ok := d.locate(aid); ok {
			places = append(places, at)
		} else {
			all = false
		}
	}
	return places, all
}

// commonSlice returns the one slice that the places name. If they name none,
// disagree or cannot be read, the light could be anywhere in the band.
func (d *Device) commonSlice(places []place) (s optical.Slice, agreed bool) {
	for _, at := range places {
		named := at.slice
		if named == (optical.Slice{}) && at.isChannel() {
			return optical.WholeBand(), false
		}
		if named == (optical.Slice{}) && at.port.Wavelength != 0 {
			named = optical.Slice{Centre: at.port.Wavelength, Width: d.plan.Width()}
		}
		if s = cmp.Or(s, named); cmp.Or(named, s) != s {
			return optical.WholeBand(), false
		}
	}
	return cmp.Or(s, optical.WholeBand()), s != optical.Slice{}
}
