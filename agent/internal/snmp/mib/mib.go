// Package mib is the meeting point of the SNMP protocol and the objects that it
// serves: object identifiers, values, and tables in lexicographic order. It knows
// no message format and no particular object.
package mib

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/gosnmp/gosnmp"
)

// An OID is an object identifier. slices.Compare gives the order of a walk.
type OID []uint32

// With returns o followed by more.
func (o OID) With(more ...uint32) OID { return slices.Concat(o, OID(more)) }

// Cut returns what follows prefix, if o starts with it.
func (o OID) Cut(prefix OID) (OID, bool) {
	if len(o) < len(prefix) || !slices.Equal(o[:len(prefix)], prefix) {
		return nil, false
	}
	return o[len(prefix):], true
}

// String spells o as gosnmp does: ".1.3.6".
func (o OID) String() string {
	var s strings.Builder
	for _, n := range o {
		s.WriteString("." + strconv.FormatUint(uint64(n), 10))
	}
	return s.String()
}

// A Value has the Go type that gosnmp gives its SNMP type.
type Value struct {
	Type gosnmp.Asn1BER
	Data any
}

// Integer returns an INTEGER or Integer32.
func Integer(n int) Value { return Value{gosnmp.Integer, n} }

// Gauge returns a Gauge32 or Unsigned32.
func Gauge(n uint32) Value { return Value{gosnmp.Gauge32, n} }

// Counter returns a Counter32.
func Counter(n uint32) Value { return Value{gosnmp.Counter32, n} }

// Ticks returns TimeTicks, in hundredths of a second.
func Ticks(n uint32) Value { return Value{gosnmp.TimeTicks, n} }

// Octets returns an OCTET STRING.
func Octets[T string | []byte](s T) Value { return Value{gosnmp.OctetString, []byte(s)} }

// MaxText is the length of the longest DisplayString (RFC 2579).
const MaxText = 255

// Display returns text as a DisplayString, which holds only ASCII.
func Display(text string) Value {
	text = strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' {
			return '?'
		}
		return r
	}, text)
	return Octets(text[:min(len(text), MaxText)])
}

// Identifier returns an OBJECT IDENTIFIER.
func Identifier(o OID) Value { return Value{gosnmp.ObjectIdentifier, o.String()} }

// A Binding is a variable and its value.
type Binding struct {
	OID OID
	Value
}

// Objects is what a responder serves. Its methods are called concurrently. They
// neither reply nor log.
type Objects interface {
	// Tree returns the objects as they are now. It never waits for the device.
	Tree() Tree
	// Set makes all the bindings take effect or none, on behalf of who. It may take
	// as long as the device does. Its error is a *SetError.
	Set(ctx context.Context, who string, bindings []Binding) error
}

// A SetError refuses a SET (RFC 3416, 4.2.5).
type SetError struct {
	Status gosnmp.SNMPError
	Index  int // Of the binding at fault, from 1; or 0.
	Err    error
}

func (e *SetError) Error() string {
	return fmt.Sprintf("%v at binding %d: %v", e.Status, e.Index, e.Err)
}

func (e *SetError) Unwrap() error { return e.Err }
