package openflow

import "github.com/roadmd/roadmd/optical"

// ExperimenterRoadmd marks roadmd's own extension. It is a locally administered
// IEEE identifier, so no vendor can be given it.
const ExperimenterRoadmd uint32 = 0x00027ed9

// A SpectrumRequest asks what holds the spectrum of every port. No standard
// message can say that of a port with many channels.
type SpectrumRequest struct{}

func (*SpectrumRequest) body(*wire) {}

// A SpectrumReply answers a [SpectrumRequest].
type SpectrumReply struct{ Uses []SpectrumUse }

func (m *SpectrumReply) body(w *wire) { entries(w, &m.Uses, (*SpectrumUse).layout) }

// A UseKind says why spectrum is not free.
type UseKind uint8

// The kinds.
const (
	UseOwn   UseKind = 1 // a circuit made through this profile enters here
	UseTaken UseKind = 2 // any other circuit holds it, in either direction
	UseDown  UseKind = 3 // an alarm or a PORT_MOD holds it down
	// UseFlexible is no use, and has port 0: any slot within its slice can be switched.
	UseFlexible UseKind = 4
)

// A SpectrumUse is a slice of one port that is not free. They compare with ==.
type SpectrumUse struct {
	Port  uint32
	Slice optical.Slice
	Kind  UseKind
	Out   uint32 // where the light leaves, for UseOwn
}

func (u *SpectrumUse) layout(w *wire) {
	centre, width := uint32(u.Slice.Centre), uint32(u.Slice.Width) // in MHz
	w.u32(&u.Port)
	w.u32(&u.Out)
	w.u32(&centre)
	w.u32(&width)
	w.u8((*uint8)(&u.Kind))
	w.pad(7)
	set(w, &u.Slice, optical.Slice{Centre: optical.Frequency(centre), Width: optical.Frequency(width)})
}
