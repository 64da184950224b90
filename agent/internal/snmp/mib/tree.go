package mib

import (
	"slices"

	"github.com/gosnmp/gosnmp"
)

// An Object is a scalar, or one column of a table.
type Object struct {
	OID OID
	// Rows returns the indexes of its instances, in order.
	Rows func() []OID
	// Value returns the value of the row at that position, if it has one.
	Value func(row int) (Value, bool)
}

var scalarRows = []OID{{0}}

// Scalar returns an object with the one instance 0.
func Scalar(oid OID, value func() Value) Object {
	return Object{oid, func() []OID { return scalarRows }, func(int) (Value, bool) { return value(), true }}
}

// Constant returns a scalar that never changes.
func Constant(oid OID, v Value) Object { return Scalar(oid, func() Value { return v }) }

// A Tree is objects in the order of their OIDs, none of which starts another.
type Tree []Object

// NewTree puts objects in order.
func NewTree(objects ...Object) Tree {
	return slices.SortedFunc(slices.Values(objects), func(a, b Object) int { return slices.Compare(a.OID, b.OID) })
}

// Get returns the variable oid, or the exception that says why there is none.
func (t Tree) Get(oid OID) Binding {
	for _, o := range t {
		if index, ok := oid.Cut(o.OID); ok {
			if row, ok := slices.BinarySearchFunc(o.Rows(), index, slices.Compare); ok {
				if v, ok := o.Value(row); ok {
					return Binding{oid, v}
				}
			}
			return Binding{oid, Value{Type: gosnmp.NoSuchInstance}}
		}
	}
	return Binding{oid, Value{Type: gosnmp.NoSuchObject}}
}

// Next returns the first variable after oid, or endOfMibView.
func (t Tree) Next(oid OID) Binding {
	for _, o := range t {
		index, inside := oid.Cut(o.OID)
		if !inside && slices.Compare(o.OID, oid) < 0 {
			continue
		}
		rows := o.Rows()
		row, found := slices.BinarySearchFunc(rows, index, slices.Compare)
		if found {
			row++
		}
		for ; row < len(rows); row++ {
			if v, ok := o.Value(row); ok {
				return Binding{o.OID.With(rows[row]...), v}
			}
		}
	}
	return Binding{oid, Value{Type: gosnmp.EndOfMibView}}
}
