// Package optical owns the vocabulary of light: frequencies, slices of
// spectrum, channel plans and cross-connects. It knows no protocol, device or
// vendor.
package optical

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// A Frequency is a point or a span of the spectrum, in MHz.
type Frequency int64

// Units of frequency.
const (
	MHz Frequency = 1
	GHz           = 1000 * MHz
	THz           = 1000 * GHz
)

// The grids of ITU-T G.694.1 all lie a whole number of steps from one anchor.
const (
	GridAnchor = 193100 * GHz
	GridStep   = 6250 * MHz
	// SlotStep is what the width of a flexible slot is a multiple of.
	SlotStep = 2 * GridStep
)

// lightSpeed is in nm x MHz.
const lightSpeed = 299792458e3

// FromNanometres returns the frequency of a wavelength. Wavelengths are written
// to two decimals, which no grid frequency has exactly, so one that is within
// 0.01 nm of the ITU grid stands for that grid frequency.
func FromNanometres(nm float64) Frequency {
	exact := lightSpeed / nm
	steps := math.Round((exact - float64(GridAnchor)) / float64(GridStep))
	grid := GridAnchor + Frequency(steps)*GridStep
	if math.Abs(lightSpeed/float64(grid)-nm) <= 0.01 {
		return grid
	}
	return Frequency(math.Round(exact))
}

// Nanometres spells the wavelength of f as devices and people do: "1556.55".
func (f Frequency) Nanometres() string {
	return strconv.FormatFloat(lightSpeed/float64(f), 'f', 2, 64)
}

// String spells f in a form that ParseFrequency reads: "192.6THz" or "50GHz".
func (f Frequency) String() string {
	unit, name := GHz, "GHz"
	if f.abs() >= THz {
		unit, name = THz, "THz"
	}
	return strconv.FormatFloat(float64(f)/float64(unit), 'f', -1, 64) + name
}

func (f Frequency) abs() Frequency { return max(f, -f) }

// The digit counts bound the input, and keep every result far inside an int64.
var quantity = regexp.MustCompile(`^(-?\d{1,9}(?:\.\d{1,9})?) ?([a-z]{0,3})$`)

// ParseFrequency reads a number with a unit: THz, GHz, MHz or nm, in any letter
// case. A bare number between 1000 and 2000 is a wavelength in nm.
func ParseFrequency(s string) (Frequency, error) {
	m := quantity.FindStringSubmatch(strings.ToLower(strings.TrimSpace(s)))
	if m == nil {
		return 0, fmt.Errorf("%q is not a wavelength or frequency; write it like 1556.55, 1556.55nm or 192.6THz", s)
	}
	n, _ := strconv.ParseFloat(m[1], 64) // The pattern admits only numbers.
	var unit Frequency
	switch m[2] {
	case "thz":
		unit = THz
	case "ghz":
		unit = GHz
	case "mhz":
		unit = MHz
	case "nm", "":
		if n < 1000 || n > 2000 {
			return 0, fmt.Errorf("%q is not a wavelength between 1000 and 2000 nm; a frequency needs its unit, as in 192.6THz or 50GHz", s)
		}
		return FromNanometres(n), nil
	default:
		return 0, fmt.Errorf("%q has an unknown unit; use nm, THz, GHz or MHz", s)
	}
	mhz := math.Round(n * float64(unit))
	if math.Abs(mhz) > float64(1000*THz) {
		return 0, fmt.Errorf("%q is above 1000THz; check its unit", s)
	}
	return Frequency(mhz), nil
}

// MarshalText implements encoding.TextMarshaler.
func (f Frequency) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler with ParseFrequency.
func (f *Frequency) UnmarshalText(text []byte) (err error) {
	*f, err = ParseFrequency(string(text))
	return err
}
