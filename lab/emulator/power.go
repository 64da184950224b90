package emulator

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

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

// feeds returns the one-way cross-connects that leave by e. From afar, a tone is
// among them only while it can be detected.
func (e lineEnd) feeds(afar bool) (feeds []optical.CrossConnect) {
	if e.roadm == nil {
		return nil
	}
	e.roadm.mu.Lock()
	defer e.roadm.mu.Unlock()
	for _, entry := range e.roadm.table.to[e.port] {
		if afar && (entry.lost || time.Now().Before(entry.detectable)) {
			continue
		}
		for _, way := range ways(entry.CrossConnect) {
			if way.Out == e.port {
				feeds = append(feeds, way)
			}
		}
	}
	return feeds
}

// source returns the port whose light arrives at e, or zero if the strand is cut
// or there is none.
func (e lineEnd) source() lineEnd {
	e.roadm.mu.Lock()
	defer e.roadm.mu.Unlock()
	return e.roadm.nearEnds[e.port]
}

// sending counts the signals within s that leave by e, by following each back to
// a transmitter. A ring with none stays dark. passed holds where the light goes
// on to.
func (e lineEnd) sending(s optical.Slice, passed ...lineEnd) (signals int) {
	if slices.Contains(passed, e) {
		return 0
	}
	for _, x := range e.feeds(len(passed) > 0) {
		if !s.Contains(x.Slice) {
			continue
		}
		if e.roadm.ports[x.In].Line {
			signals += lineEnd{e.roadm, x.In}.source().sending(x.Slice, append(passed, e)...)
		} else {
			signals++
		}
	}
	return signals
}

// receiving counts the signals within s that arrive at e.
func (e lineEnd) receiving(s optical.Slice) int {
	// Not e itself, which a loopback's light has not passed.
	return e.source().sending(s, lineEnd{})
}

// power measures the light within s in one direction of a port.
func (r *ROADM) power(p Port, out bool, s optical.Slice) (dbm float64, lit bool) {
	e, signals := lineEnd{r, p.Number}, 1
	switch {
	case p.Line && out:
		dbm, signals = launchPower, e.sending(s)
	case p.Line:
		dbm, signals = receivedPower, e.receiving(s)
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

// retrieveChannelPower is RTRV-OCH, for add/drop ports and the channels of lines.
// LINEWL-ALL, which asks for the latter alone, is our own guess.
func (c *cisco) retrieveChannelPower(req request) reply {
	if strings.EqualFold(req.AID, "LINEWL-ALL") {
		return completed(c.channelRows()...)
	}
	var rows []string
	for _, p := range c.roadm.cfg.Ports {
		if !p.Line {
			rows = append(rows, c.powerRows(p)...)
		}
	}
	return ciscoSelect(append(rows, c.channelRows()...), req.AID)
}

// channelRows has the channels of lines that are connected, and then those on
// which light arrives and goes no further.
func (c *cisco) channelRows() (rows []string) {
	r := c.roadm
	for _, circuit := range r.Circuits() {
		for _, way := range ways(circuit.CrossConnect) {
			if in := r.ports[way.In]; in.Line {
				rows = append(rows, c.powerRow(ciscoChannel(in.RX, way.Slice), in, false, way.Slice))
			}
			if out := r.ports[way.Out]; out.Line {
				rows = append(rows, c.powerRow(ciscoChannel(out.TX, way.Slice), out, true, way.Slice))
			}
		}
	}
	for _, p := range r.cfg.Ports {
		if !p.Line {
			continue
		}
		at := lineEnd{r, p.Number}
		for _, x := range at.source().feeds(true) {
			if _, connected := r.circuitFrom(p.Number, x.Slice); !connected && r.switches(x.Slice) && at.receiving(x.Slice) > 0 {
				rows = append(rows, c.powerRow(ciscoChannel(p.RX, x.Slice), p, false, x.Slice))
			}
		}
	}
	return rows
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
