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
// rows that do not fit the dialect. A row for an unconnected port is neither.
func (d *Device) Circuits(m tl1.Message) (circuits []Circuit, unread []string) {
	layout := d.dialect.operations[opListCircuits].row
	entry := d.dialect.file.Operations[opListCircuits]
	seen := map[[6]string]bool{}
	for _, row := range m.Rows {
		v, ok := layout.read(row, "from", "to")
		if !ok {
			unread = append(unread, row)
			continue
		}
		// A list of ports, idle ones too, may show a circuit at each of its ends.
		if len(entry.Unconnected) > 0 {
			id := [...]string{v["from"], v["to"], v["low"], v["high"], v["centre"], v["width"]}
			if seen[id] || containsFold(entry.Unconnected, v["from"]) || containsFold(entry.Unconnected, v["to"]) {
				continue
			}
			seen[id] = true
		}
		// A direction that is not known to be one-way is taken to hold both.
		twoWay := layout.has("direction") && !containsFold(entry.OneWay, v["direction"])
		c := Circuit{From: v["from"], To: v["to"], Label: v["label"]}
		d.resolve(&c, twoWay, v)
		circuits = append(circuits, c)
	}
	return circuits, unread
}

// resolve fills in what c's AIDs and the other values of its row mean.
func (d *Device) resolve(c *Circuit, twoWay bool, row values) {
	from, allFrom := d.locateAll(c.From)
	to, allTo := d.locateAll(c.To)
	spectrum, agreed := d.spectrumOf(row, slices.Concat(from, to))
	// A one-way row that starts at a TX or ends at an RX could run either way.
	backwards := !twoWay && (slices.ContainsFunc(from, func(at place) bool { return !at.is(at.port.rx) }) ||
		slices.ContainsFunc(to, func(at place) bool { return !at.is(at.port.tx) }))

	for i, places := range [][]place{from, to} {
		for _, at := range places {
			for _, s := range spectrum {
				if !d.dialect.listsPassbands() {
					s = cmp.Or(at.slice, s)
				}
				c.hold(Hold{Port: at.port.Number, Out: i == 1, Slice: s})
				if twoWay || backwards {
					c.hold(Hold{Port: at.port.Number, Out: i == 0, Slice: s})
				}
			}
		}
	}

	if !allFrom || !allTo || !agreed || backwards || len(from) != len(to) || from[0].port == to[0].port {
		return
	}
	// Two sources and two destinations are one circuit if they mirror each other.
	mirrored := len(from) == 2 && from[0].port == to[1].port && from[1].port == to[0].port
	if len(from) == 1 || mirrored {
		x := optical.CrossConnect{In: from[0].port.Number, Out: to[0].port.Number, Slice: spectrum[0], TwoWay: twoWay || mirrored}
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

// spectrumOf returns what a row takes, and whether that is one known slice. Where
// rows give passbands, they alone count, since an AID cannot tell a width.
func (d *Device) spectrumOf(row values, places []place) (spectrum []optical.Slice, one bool) {
	if d.dialect.FiberSwitch() {
		return []optical.Slice{optical.WholeBand()}, true
	}
	if !d.dialect.listsPassbands() {
		s, agreed := d.commonSlice(places)
		return []optical.Slice{s}, agreed
	}
	if spectrum = d.dialect.passbands(row); spectrum == nil {
		return []optical.Slice{optical.WholeBand()}, false
	}
	return spectrum, len(spectrum) == 1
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
