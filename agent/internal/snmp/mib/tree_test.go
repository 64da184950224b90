package mib

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/gosnmp/gosnmp"
)

func TestWithSharesNothing(t *testing.T) {
	base := append(make(OID, 0, 8), 1, 3)
	if a, b := base.With(6), base.With(7); a.String() != ".1.3.6" || b.String() != ".1.3.7" {
		t.Errorf("got %v and %v", a, b)
	}
}

// The tree must agree with a search through the flat list of its variables.
func TestTreeAgreesWithAList(t *testing.T) {
	rows := []OID{{1}, {1, 0}, {2, 1}, {3}}
	tree := NewTree(
		Scalar(OID{3}, func() Value { return Octets("last") }),
		Object{OID{1, 2}, func() []OID { return rows }, func(row int) (Value, bool) { return Integer(row), row != 2 }},
		Object{OID: OID{2}, Rows: func() []OID { return nil }},
		Scalar(OID{1, 1}, func() Value { return Gauge(7) }),
	)
	list := []Binding{
		{OID{1, 1, 0}, Gauge(7)}, {OID{1, 2, 1}, Integer(0)}, {OID{1, 2, 1, 0}, Integer(1)},
		{OID{1, 2, 3}, Integer(3)}, {OID{3, 0}, Octets("last")},
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 3000 {
		oid := make(OID, random.IntN(5))
		for i := range oid {
			oid[i] = random.Uint32N(4)
		}
		get, next := Binding{oid, Value{Type: gosnmp.NoSuchObject}}, Binding{oid, Value{Type: gosnmp.EndOfMibView}}
		for _, o := range tree {
			if len(oid) >= len(o.OID) && slices.Equal(oid[:len(o.OID)], o.OID) {
				get.Type = gosnmp.NoSuchInstance
			}
		}
		for _, b := range slices.Backward(list) {
			switch slices.Compare(b.OID, oid) {
			case 0:
				get = b
			case 1:
				next = b
			}
		}
		if diff := cmp.Diff([]Binding{get, next}, []Binding{tree.Get(oid), tree.Next(oid)}); diff != "" {
			t.Fatalf("Get and Next of %v (-want +got):\n%s", oid, diff)
		}
	}
}

func TestDisplayIsShortASCII(t *testing.T) {
	got := string(Display("Z\u00fcrich\x1b\xff" + strings.Repeat("x", MaxText)).Data.([]byte))
	if len(got) != MaxText || !strings.HasPrefix(got, "Z?rich??x") {
		t.Errorf("got %q", got)
	}
}
