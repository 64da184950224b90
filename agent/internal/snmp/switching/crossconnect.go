package switching

import (
	"slices"
	"strings"
	"sync"

	"github.com/gosnmp/gosnmp"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/agent/internal/snmp/mib"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/portemu"
)

var crossConnectEntry = mib.OID{1, 3, 6, 1, 4, 1, 32473, 1, 1, 2, 1}

// The columns of roadmdCrossConnectEntry. The first four are its index: input,
// output, and the centre and width in MHz.
const (
	columnDirection = 5 + iota
	columnChannel
	columnOwner
	columnOrigin
	columnStatus
)

// The values of roadmdCrossConnectDirection.
const (
	oneWay = 1
	twoWay = 2
)

// A row is one direction of a circuit, so that a two-way one is found under
// whichever end it was made from.
type row struct {
	index mib.OID
	optical.CrossConnect
	owner, origin string
}

func indexOf(x optical.CrossConnect) mib.OID {
	if x.Slice == optical.WholeBand() {
		return mib.OID{x.In, x.Out, 0, 0}
	}
	return mib.OID{x.In, x.Out, uint32(x.Slice.Centre), uint32(x.Slice.Width)}
}

func crossConnectAt(index mib.OID) optical.CrossConnect {
	slice := optical.Slice{Centre: optical.Frequency(index[2]), Width: optical.Frequency(index[3])}
	if slice == (optical.Slice{}) {
		slice = optical.WholeBand()
	}
	return optical.CrossConnect{In: index[0], Out: index[1], Slice: slice}
}

func rowsOf(s *fabric.State) (rows []row) {
	add := func(x optical.CrossConnect, owner, origin string) {
		rows = append(rows, row{indexOf(x), x, owner, origin})
		if x.TwoWay {
			rows = append(rows, row{indexOf(x.Reverse()), x, owner, origin})
		}
	}
	for _, c := range s.Circuits() {
		add(c.CrossConnect, string(c.Owner), c.Origin)
	}
	var unplaced uint32
	for _, c := range s.Foreign() {
		origin := strings.TrimSpace(c.From + "," + c.To + " " + c.Label)
		if c.CrossConnect != (optical.CrossConnect{}) {
			add(c.CrossConnect, "foreign", origin)
			continue
		}
		unplaced++
		rows = append(rows, row{index: mib.OID{0, 0, 0, unplaced}, owner: "foreign", origin: origin})
	}
	slices.SortStableFunc(rows, func(a, b row) int { return slices.Compare(a.index, b.index) })
	return slices.CompactFunc(rows, func(a, b row) bool { return slices.Equal(a.index, b.index) })
}

func crossConnectObjects(node *portemu.Node, rows func() []row) []mib.Object {
	indexes := sync.OnceValue(func() (all []mib.OID) {
		for _, r := range rows() {
			all = append(all, r.index)
		}
		return all
	})
	column := func(n uint32, value func(row) mib.Value) mib.Object {
		return mib.Object{OID: crossConnectEntry.With(n), Rows: indexes, Value: func(i int) (mib.Value, bool) {
			r := rows()[i]
			return value(r), n != columnDirection || r.In != 0
		}}
	}
	return []mib.Object{
		column(columnDirection, func(r row) mib.Value { return mib.Integer(directionOf(r.CrossConnect)) }),
		column(columnChannel, func(r row) mib.Value { return mib.Gauge(channelOf(node, r.Slice)) }),
		column(columnOwner, func(r row) mib.Value { return mib.Display(r.owner) }),
		column(columnOrigin, func(r row) mib.Value { return mib.Display(r.origin) }),
		column(columnStatus, func(row) mib.Value { return mib.Integer(active) }),
	}
}

func directionOf(x optical.CrossConnect) int {
	if x.TwoWay {
		return twoWay
	}
	return oneWay
}

// channelOf returns the channel that is exactly slice, or 0.
func channelOf(node *portemu.Node, slice optical.Slice) uint32 {
	c, _ := node.Plan().Number(slice)
	return uint32(c)
}

// A rowEdit is what a SET says of one row.
type rowEdit struct {
	x                 optical.CrossConnect // One-way.
	direction, status field[int]
}

func (r *request) takeRow(at position, column uint32, index mib.OID, v mib.Value) (err error) {
	if len(index) != 4 || index[0] == 0 {
		return at.refuse(gosnmp.NoCreation, "the index %v is not input.output.centre.width", index)
	}
	x := crossConnectAt(index)
	i := slices.IndexFunc(r.rows, func(e *rowEdit) bool { return e.x == x })
	if i < 0 {
		i, r.rows = len(r.rows), append(r.rows, &rowEdit{x: x})
	}
	if e := r.rows[i]; column == columnStatus {
		e.status, err = rowStatus(at, v, e.status)
	} else {
		e.direction, err = integer(at, v, "a direction", oneWay, twoWay)
	}
	return err
}

// holderOf returns the circuit that has the one-way x as one of its directions.
func holderOf(s *fabric.State, x optical.CrossConnect) (fabric.Holder, bool) {
	both := x
	both.TwoWay = true
	for h := range s.Holders(x.In, false, x.Slice) {
		if held := h.CrossConnect(); held == x || held == both.Canonical() {
			return h, true
		}
	}
	return fabric.Holder{}, false
}

func (p *plan) editRow(s *fabric.State, e *rowEdit) error {
	if h, ok := holderOf(s, e.x); ok {
		return p.editExisting(s, e, h)
	}
	x := e.x
	x.TwoWay = e.direction.value == twoWay
	if err := s.Node().Check(x); err != nil {
		return e.status.atOr(e.direction.at).refuse(gosnmp.NoCreation, "%v: %w", x, err)
	}
	switch e.status.value {
	case createAndGo:
		return p.connect(s, e.status.at, x, byRow)
	case destroy:
		return nil
	case active:
		return e.status.at.refuse(gosnmp.InconsistentValue, "%v does not exist; use createAndGo", x)
	}
	return e.direction.at.refuse(gosnmp.InconsistentName, "%v does not exist; give its status createAndGo in the same request", x)
}

func (p *plan) editExisting(s *fabric.State, e *rowEdit, h fabric.Holder) error {
	x := h.CrossConnect()
	direction := e.direction.or(directionOf(x))
	if e.status.value == createAndGo {
		direction = e.direction.or(oneWay)
	}
	switch at := e.status.atOr(e.direction.at); {
	case h.Circuit == nil:
		return at.refuse(gosnmp.InconsistentValue, "%v is a foreign circuit", x)
	case h.Circuit.Owner != owner:
		return at.refuse(gosnmp.InconsistentValue, "%v belongs to %s", x, h.Circuit.Owner)
	case direction != directionOf(x):
		return e.direction.atOr(at).refuse(gosnmp.InconsistentValue, "%v exists, and its direction cannot change", x)
	case e.status.value == destroy:
		p.disconnect(at, h.Circuit)
	case e.status.value == createAndGo:
		return p.connect(s, at, x, byRow)
	}
	return nil
}
