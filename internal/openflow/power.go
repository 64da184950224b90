package openflow

import "github.com/roadmd/roadmd/optical"

// A PowerRequest asks the device to measure its light now. The ONF's optical port
// statistics exist only in 1.3 and later, and only for physical ports.
type PowerRequest struct{}

func (*PowerRequest) body(*wire) {}

// A PowerReply answers a [PowerRequest]. What it leaves out is unknown.
type PowerReply struct{ Levels []PowerLevel }

func (m *PowerReply) body(w *wire) { entries(w, &m.Levels, (*PowerLevel).layout) }

// PowerFlags qualify a PowerLevel.
type PowerFlags uint32

// The flags.
const (
	PowerOut PowerFlags = 1 << iota // the light leaves the node
	PowerLit                        // there is light; without it, the figure means nothing
)

// A PowerLevel is the light in one direction of a port.
type PowerLevel struct {
	Port     uint32        // physical, in every profile
	Slice    optical.Slice // the whole band for all of a port's light
	Flags    PowerFlags
	CentiDBm int32
}

func (l *PowerLevel) layout(w *wire) {
	centre, width, power := uint32(l.Slice.Centre), uint32(l.Slice.Width), uint32(l.CentiDBm)
	w.u32(&l.Port)
	w.u32((*uint32)(&l.Flags))
	w.u32(&centre) // in MHz
	w.u32(&width)
	w.u32(&power)
	w.pad(4)
	set(w, &l.Slice, optical.Slice{Centre: optical.Frequency(centre), Width: optical.Frequency(width)})
	set(w, &l.CentiDBm, int32(power))
}
