package snmp

import (
	"math"
	"slices"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/agent/internal/snmp/mib"
)

// powerTables is the current power of OPT-IF-MIB (RFC 3591).
func (g *Gateway) powerTables() []mib.Object {
	optIfObjects := mib2.With(10, 133, 1)
	return []mib.Object{
		g.power(optIfObjects.With(3, 2, 1, 2), opticalTransport, false), // optIfOTSnSinkCurrentInputPower
		g.power(optIfObjects.With(3, 6, 1, 2), opticalTransport, true),  // optIfOTSnSrcCurrentOutputPower
		g.power(optIfObjects.With(6, 2, 1, 2), opticalChannel, false),   // optIfOChSinkCurrentInputPower
		g.power(optIfObjects.With(6, 6, 1, 2), opticalChannel, true),    // optIfOChSrcCurrentOutputPower
	}
}

// power returns a column in tenths of a dBm. Where the latest poll gave no figure
// there is no instance, since any number would pass for a measurement.
func (g *Gateway) power(oid mib.OID, kind int, out bool) mib.Object {
	rows := slices.DeleteFunc(slices.Clone(g.interfaces.all), func(i *iface) bool { return i.kind != kind })
	return mib.Object{OID: oid, Rows: indexesOf(rows, (*iface).index), Value: func(row int) (mib.Value, bool) {
		var reading fabric.PowerReading
		g.cfg.Fabric.View(func(s *fabric.State) { reading = s.Power() })
		p, found := reading.Of(rows[row].Physical, out, rows[row].Slice)
		tenths := math.Round(p.DBm * 10)
		return mib.Integer(int(tenths)), found && p.Lit && math.Abs(tenths) <= math.MaxInt32
	}}
}
