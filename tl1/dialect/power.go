package dialect

import (
	"math"
	"strconv"
	"strings"

	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1"
)

// A Power is what a device measures in one direction of a port.
type Power struct {
	Port uint32
	// Out is set for light that leaves the node.
	Out bool
	// Slice is one channel of a line, or the whole band for all of a port's light.
	Slice optical.Slice
	// Lit is false if the device gave no figure; DBm then means nothing.
	Lit bool
	DBm float64
}

// A PowerQuery is a command that reads power, and the way to read its answer.
type PowerQuery struct {
	Command tl1.Command
	device  *Device
	row     layout
}

// PowerQueries returns the queries that together read every port and channel.
// There are none if the dialect cannot read power.
func (d *Device) PowerQueries() ([]PowerQuery, error) {
	var queries []PowerQuery
	for _, name := range []string{opPortPower, opChannelPower} {
		if !d.dialect.has(name) {
			continue
		}
		cmd, err := d.command(name, nil)
		if err != nil {
			return nil, err
		}
		queries = append(queries, PowerQuery{cmd, d, d.dialect.operations[name].row})
	}
	return queries, nil
}

// Read returns the power of the configured ports in the answer to q.Command. It
// also returns the rows that do not fit the dialect.
func (q PowerQuery) Read(m tl1.Message) (powers []Power, unread []string) {
	for _, row := range m.Rows {
		v, ok := q.row.read(row, "aid")
		if !ok {
			unread = append(unread, row)
			continue
		}
		p, ok := q.device.powerAt(v["aid"])
		if !ok {
			continue
		}
		if p.DBm, p.Lit, ok = parseDBm(v["dbm"]); ok {
			powers = append(powers, p)
		} else {
			unread = append(unread, row)
		}
	}
	return powers, unread
}

// powerAt returns an unlit Power for the place that aid names. An AID that serves
// both directions is taken to measure what enters.
func (d *Device) powerAt(aid string) (Power, bool) {
	at, ok := d.locate(aid)
	if !ok {
		return Power{}, false
	}
	p := Power{Port: at.port.Number, Out: !at.is(at.port.rx), Slice: optical.WholeBand()}
	if at.port.Line && at.isChannel() {
		p.Slice = at.slice
	}
	return p, p.Slice != optical.Slice{}
}

// maxDBm is far beyond any photodiode's range, in both directions.
const maxDBm = 200

func parseDBm(text string) (dbm float64, lit, ok bool) {
	if text == "" || strings.EqualFold(text, "NA") {
		return 0, false, true
	}
	dbm, err := strconv.ParseFloat(text, 64)
	return dbm, true, err == nil && math.Abs(dbm) <= maxDBm // Not so for NaN.
}
