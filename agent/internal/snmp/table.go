package snmp

import (
	"encoding/binary"

	"github.com/roadmd/roadmd/agent/internal/snmp/mib"
)

// A column gives one value for each row of type R.
type column[R any] struct {
	number uint32
	value  func(R) mib.Value
}

// table returns the columns of entry over rows, which are in the order of their indexes.
func table[R any](entry mib.OID, rows []R, index func(R) mib.OID, columns []column[R]) []mib.Object {
	indexes, objects := indexesOf(rows, index), make([]mib.Object, len(columns))
	for i, c := range columns {
		objects[i] = mib.Object{
			OID: entry.With(c.number), Rows: indexes,
			Value: func(row int) (mib.Value, bool) { return c.value(rows[row]), true },
		}
	}
	return objects
}

func indexesOf[R any](rows []R, index func(R) mib.OID) func() []mib.OID {
	indexes := make([]mib.OID, len(rows))
	for i, r := range rows {
		indexes[i] = index(r)
	}
	return func() []mib.OID { return indexes }
}

func always[R any](v mib.Value) func(R) mib.Value { return func(R) mib.Value { return v } }

func truth(b bool) mib.Value {
	if b {
		return mib.Integer(1)
	}
	return mib.Integer(2)
}

func datapathID(id uint64) mib.Value { return mib.Octets(binary.BigEndian.AppendUint64(nil, id)) }
