package openflow

import (
	"encoding/binary"
	"fmt"

	"github.com/roadmd/roadmd/optical"
)

// A SignalID is the value of the channel field of the optical transport
// extensions: the centre is 193.1 THz + N x spacing, the width M x 12.5 GHz.
type SignalID struct {
	Grid, Spacing uint8
	N             int16
	M             uint16
}

// The grids of a SignalID.
const (
	GridDWDM uint8 = 1
	GridFlex uint8 = 3
)

// The values of the signal type field.
const (
	SignalFixedGrid uint8 = 1
	SignalFlexGrid  uint8 = 2
)

const (
	signalIDLen = 6
	slotWidth   = 2 * optical.GridStep
	// Spacings halve from 1, which is 100 GHz, to 5, which is 6.25 GHz.
	finestSpacing = 5
)

func spacingOf(code uint8) optical.Frequency { return 200 * optical.GHz >> code }

// SignalFor returns the id of s: on the fixed grid whose spacing is its width if
// it lies on that, and otherwise on the flexible one.
func SignalFor(s optical.Slice) (SignalID, bool) {
	id, offset := SignalID{Grid: GridFlex, Spacing: finestSpacing, M: uint16(s.Width / slotWidth)}, s.Centre-optical.GridAnchor
	for code := uint8(1); code < finestSpacing; code++ {
		if spacingOf(code) == s.Width && offset%s.Width == 0 {
			id.Grid, id.Spacing = GridDWDM, code
		}
	}
	id.N = int16(offset / spacingOf(id.Spacing))
	back, err := id.Slice()
	return id, err == nil && back == s
}

// Slice returns the spectrum that id names. Not every controller fills in the
// width on a fixed grid.
func (id SignalID) Slice() (optical.Slice, error) {
	if id.Grid != GridDWDM && id.Grid != GridFlex {
		return optical.Slice{}, fmt.Errorf("grid %d is neither DWDM (1) nor flexible (3)", id.Grid)
	}
	if id.Spacing < 1 || id.Spacing > finestSpacing {
		return optical.Slice{}, fmt.Errorf("channel spacing %d is not one of 1 to %d", id.Spacing, finestSpacing)
	}
	return optical.Slice{
		Centre: optical.GridAnchor + optical.Frequency(id.N)*spacingOf(id.Spacing),
		Width:  optical.Frequency(id.M) * slotWidth,
	}, nil
}

func (id SignalID) String() string {
	s, err := id.Slice()
	switch {
	case err != nil:
		return fmt.Sprintf("%#x", id.bytes())
	case id.Grid == GridFlex:
		return fmt.Sprintf("%v/%v", s.Centre, s.Width)
	}
	return s.Centre.String()
}

func (id SignalID) bytes() []byte {
	b, _ := binary.Append(nil, binary.BigEndian, id) // Its size is fixed.
	return b
}

// Field returns id as a match field.
func (id SignalID) Field(e Encoding) Field { return e.field(FieldSignalID, id.bytes()) }

// Set returns the action that sets id.
func (id SignalID) Set(e Encoding) Action { return e.set(id.Field(e)) }

// SignalID returns the value of f if it is a signal id, in any encoding.
func (f Field) SignalID() (id SignalID, ok bool) {
	if f.Kind() != FieldSignalID || len(f.Value) != signalIDLen || len(f.Mask) > 0 {
		return id, false
	}
	_, err := binary.Decode(f.Value, binary.BigEndian, &id)
	return id, err == nil
}
