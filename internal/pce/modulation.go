package pce

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/roadmd/roadmd/optical"
)

// A Format is a modulation format.
type Format struct {
	Name        string
	GbpsPerSlot float64
	ReachKm     float64
}

// A FixedFormat is that of transceivers which keep their setting on any route.
type FixedFormat struct {
	Name    string  `json:"name"`
	Slots   int     `json:"slots"` // guard slots included
	ReachKm float64 `json:"reach_km"`
}

// A Modulation says how many 12.5 GHz slots a rate needs over a distance. The
// zero Modulation is a fixed grid: one channel carries any rate any distance.
type Modulation struct {
	Formats []Format
	Guard   int // slots added to each lightpath
}

// DeepRMSA returns the table of Chen et al., "DeepRMSA: A Deep Reinforcement
// Learning Framework for Routing, Modulation and Spectrum Assignment in Elastic
// Optical Networks".
func DeepRMSA() Modulation { return table(math.Inf(1), 2500, 1250, 625) }

// Zhu returns the reaches of Zhu, Lu, Zhang and Ansari (J. Lightwave Technol.
// 31(1), 2013) as Net2Plan gives them, with one guard slot.
func Zhu() Modulation { return table(9600, 4800, 2400, 1200) }

func table(bpsk, qpsk, qam8, qam16 float64) Modulation {
	return Modulation{
		Formats: []Format{{"BPSK", 12.5, bpsk}, {"QPSK", 25, qpsk}, {"8QAM", 37.5, qam8}, {"16QAM", 50, qam16}},
		Guard:   1,
	}
}

// Choose returns the densest format that reaches km, and the slots that a rate
// needs in it, guard included. It returns 0 slots if no format reaches.
func (m Modulation) Choose(km, gbps float64) (format string, slots int) {
	if len(m.Formats) == 0 {
		return "", 1
	}
	densest := 0.0
	for i := range m.Formats {
		if f := &m.Formats[i]; km <= f.ReachKm && f.GbpsPerSlot > densest {
			format, densest = f.Name, f.GbpsPerSlot
		}
	}
	if densest == 0 {
		return "", 0
	}
	return format, m.slots(gbps, densest)
}

func (m Modulation) slots(gbps, perSlot float64) int {
	if need := math.Ceil(gbps / perSlot); need <= optical.MaxChannels {
		return int(max(1, need)) + m.Guard
	}
	return optical.MaxChannels + 1 // It fits nowhere, and might not fit an int.
}

// widths returns every number of slots that a rate can need.
func (m Modulation) widths(gbps float64) (widths []int) {
	if len(m.Formats) == 0 {
		return []int{1}
	}
	for _, f := range m.Formats {
		widths = append(widths, m.slots(gbps, f.GbpsPerSlot))
	}
	slices.Sort(widths)
	return slices.Compact(widths)
}

// ParseReach returns the table with that name; none is DeepRMSA's.
func ParseReach(name string) (Modulation, error) {
	switch strings.ToLower(name) {
	case "", "deeprmsa":
		return DeepRMSA(), nil
	case "zhu":
		return Zhu(), nil
	}
	return Modulation{}, fmt.Errorf("%q is not a table of reaches; use deeprmsa or zhu", name)
}
