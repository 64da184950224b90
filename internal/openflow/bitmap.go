package openflow

import (
	"fmt"
	"math/bits"

	"github.com/roadmd/roadmd/optical"
)

// A Bitmap is the circuit addendum's set of wavelengths: ten bits of flags that
// name a grid, then a bit for each of 54 channels, in descending frequency.
type Bitmap uint64

// The flags.
const (
	BitmapFiber     Bitmap = 1 << 0 // whole fibers are switched, not wavelengths
	Bitmap100GHz    Bitmap = 1 << 1 // clear is 50 GHz
	BitmapCBand     Bitmap = 1 << 2 // clear is the L band
	BitmapTunable   Bitmap = 1 << 4
	BitmapSupported Bitmap = 1 << 5 // clear means that it lists the channels in use
)

const firstChannelBit, lastChannelBit = 10, 63

// BitmapFor returns the empty bitmap of a grid that holds every channel of plan.
func BitmapFor(plan optical.Plan) (Bitmap, error) {
	grids := []Bitmap{BitmapCBand | Bitmap100GHz, BitmapCBand, Bitmap100GHz, 0}
	for _, grid := range grids {
		fits := grid.spacing() <= plan.Width()
		for c := 1; fits && c <= plan.Len(); c++ {
			_, fits = grid.bit(plan.Channel(c).Centre)
		}
		if fits {
			return grid, nil
		}
	}
	return 0, fmt.Errorf("plan %v does not fit a wavelength bitmap, which holds 54 channels of one grid: %s, %s, %s or %s",
		plan, grids[0].span(), grids[1].span(), grids[2].span(), grids[3].span())
}

func (b Bitmap) spacing() optical.Frequency {
	if b&Bitmap100GHz != 0 {
		return 100 * optical.GHz
	}
	return 50 * optical.GHz
}

func (b Bitmap) centre(bit int) optical.Frequency {
	top := 190700 * optical.GHz
	if b&BitmapCBand != 0 {
		top = 196700 * optical.GHz
	}
	return top - optical.Frequency(bit-firstChannelBit)*b.spacing()
}

func (b Bitmap) bit(f optical.Frequency) (int, bool) {
	bit := firstChannelBit + int((b.centre(firstChannelBit)-f)/b.spacing())
	return bit, bit >= firstChannelBit && bit <= lastChannelBit && b.centre(bit) == f
}

func (b Bitmap) span() string {
	return fmt.Sprintf("%v to %v at %v", b.centre(lastChannelBit), b.centre(firstChannelBit), b.spacing())
}

// With returns b with the channel centred on f, if b's grid has one.
func (b Bitmap) With(f optical.Frequency) Bitmap {
	if bit, ok := b.bit(f); ok {
		b |= 1 << bit
	}
	return b
}

// Has reports whether b lists the channel centred on f.
func (b Bitmap) Has(f optical.Frequency) bool {
	bit, ok := b.bit(f)
	return ok && b&(1<<bit) != 0
}

// Centres returns the channels that b lists, highest frequency first.
func (b Bitmap) Centres() (centres []optical.Frequency) {
	for rest := uint64(b) >> firstChannelBit << firstChannelBit; rest != 0; rest &= rest - 1 {
		centres = append(centres, b.centre(bits.TrailingZeros64(rest)))
	}
	return centres
}

func (b Bitmap) String() string {
	switch centres := b.Centres(); {
	case b&BitmapFiber != 0:
		return "fiber"
	case len(centres) == 1:
		return centres[0].Nanometres()
	default:
		return fmt.Sprintf("%d channels", len(centres))
	}
}

func (b *Bitmap) layout(w *wire) { w.u64((*uint64)(b)) }
