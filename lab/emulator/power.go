package emulator

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/roadmd/roadmd/optical"
)

// The power of one channel, in dBm. Each add port has a transmitter that is always
// on, and each node levels what it sends, so loss does not add up along a path.
const (
	addPower      = 0.0
	launchPower   = 1.0
	receivedPower = launchPower - 16 // An 80 km span.
	dropPower     = -8.0
)

// feeds returns the one-way cross-connects that leave by e.
func (e lineEnd) feeds() (feeds []optical.CrossConnect) {
	if e.roadm == nil {
		return nil
	}
	e.roadm.mu.Lock()
	defer e.roadm.mu.Unlock()
	for _, entry := range e.roadm.table.to[e.port] {
		for _, way := range ways(entry.CrossConnect) {
			if way.Out == e.port {
				feeds = append(feeds, way)
			}
		}
	}
	return feeds
}

// far returns the other end of e's fiber, or zero if it is cut or there is none.
func (e lineEnd) far() lineEnd {
	e.roadm.mu.Lock()
	defer e.roadm.mu.Unlock()
	return e.roadm.farEnds[e.port]
}

// sending counts the signals within s that leave by e, by following each back to
// a transmitter. A ring with none stays dark.
func (e lineEnd) sending(s optical.Slice, passed ...lineEnd) (signals int) {
	if slices.Contains(passed, e) {
		return 0
	}
	for _, x := range e.feeds() {
		if !s.Contains(x.Slice) {
			continue
		}
		if e.roadm.ports[x.In].Line {
			signals += lineEnd{e.roadm, x.In}.far().sending(x.Slice, append(passed, e)...)
		} else {
			signals++
		}
	}
	return signals
}

// power measures the light within s in one direction of a port.
func (r *ROADM) power(p Port, out bool, s optical.Slice) (dbm float64, lit bool) {
	e, signals := lineEnd{r, p.Number}, 1
	switch {
	case p.Line && out:
		dbm, signals = launchPower, e.sending(s)
	case p.Line:
		dbm, signals = receivedPower, e.far().sending(s)
	case out:
		dbm, signals = dropPower, e.sending(s)
	default:
		dbm = addPower
	}
	return dbm + 10*math.Log10(float64(signals)), signals > 0
}

// retrievePortPower is RTRV-OTS, for the lines.
func (c *cisco) retrievePortPower(req request) reply {
	var rows []string
	for _, p := range c.roadm.cfg.Ports {
		if p.Line {
			rows = append(rows, c.powerRows(p)...)
		}
	}
	return ciscoSelect(rows, req.AID)
}

// retrieveChannelPower is RTRV-OCH, for add/drop ports and the connected channels
// of lines.
func (c *cisco) retrieveChannelPower(req request) reply {
	var rows []string
	for _, p := range c.roadm.cfg.Ports {
		if !p.Line {
			rows = append(rows, c.powerRows(p)...)
		}
	}
	for _, circuit := range c.roadm.Circuits() {
		for _, way := range ways(circuit.CrossConnect) {
			way.TwoWay = false
			from, to, _ := strings.Cut(c.shelf.aids(way), ",")
			if in := c.roadm.ports[way.In]; in.Line {
				rows = append(rows, c.powerRow(from, in, false, way.Slice))
			}
			if out := c.roadm.ports[way.Out]; out.Line {
				rows = append(rows, c.powerRow(to, out, true, way.Slice))
			}
		}
	}
	return ciscoSelect(rows, req.AID)
}

func (c *cisco) powerRows(p Port) (rows []string) {
	for i, aid := range []string{p.RX, p.TX} {
		if aid != "" {
			rows = append(rows, c.powerRow(aid, p, i == 1, optical.WholeBand()))
		}
	}
	return rows
}

// powerRow leaves OPWR out where there is no light, as a real node does.
func (c *cisco) powerRow(aid string, p Port, out bool, s optical.Slice) string {
	keywords := "VOAMODE=ATTN"
	if dbm, lit := c.roadm.power(p, out, s); lit {
		keywords = fmt.Sprintf("OPWR=%.1f,%s", dbm, keywords)
	}
	return aid + "::" + keywords + ":IS-NR,"
}

// ciscoSelect answers with every row for ALL, and otherwise with that of aid.
func ciscoSelect(rows []string, aid string) reply {
	if strings.EqualFold(aid, "ALL") {
		return completed(rows...)
	}
	for _, row := range rows {
		if strings.HasPrefix(row, strings.ToUpper(aid)+":") {
			return completed(row)
		}
	}
	return ciscoRefusals.deny(errNoPort, aid)
}
