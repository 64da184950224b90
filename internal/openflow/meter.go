package openflow

// Meters exist only in 1.3. As with groups, their lists stay raw.

// MeterAll stands for every meter.
const MeterAll uint32 = 0xffffffff

// A MeterMod adds, changes or deletes a meter (7.3.4.4).
type MeterMod struct {
	Command ModCommand
	Flags   uint16
	Meter   uint32
	Bands   []byte
}

func (m *MeterMod) body(w *wire) {
	w.u16((*uint16)(&m.Command))
	w.u16(&m.Flags)
	w.u32(&m.Meter)
	w.rest(&m.Bands)
}

// A MeterStatsRequest asks for the counters of a meter, or of [MeterAll] (7.3.5.12).
type MeterStatsRequest struct{ Meter uint32 }

func (m *MeterStatsRequest) body(w *wire) {
	w.u32(&m.Meter)
	w.pad(4)
}

// A MeterStatsReply answers a [MeterStatsRequest].
type MeterStatsReply struct{ Meters []byte }

func (m *MeterStatsReply) body(w *wire) { w.rest(&m.Meters) }

// A MeterConfigRequest asks for the bands of a meter, or of [MeterAll] (7.3.5.13).
type MeterConfigRequest MeterStatsRequest

func (m *MeterConfigRequest) body(w *wire) { (*MeterStatsRequest)(m).body(w) }

// A MeterConfigReply answers a [MeterConfigRequest].
type MeterConfigReply struct{ Meters []byte }

func (m *MeterConfigReply) body(w *wire) { w.rest(&m.Meters) }

// A MeterFeaturesRequest asks what meters can do (7.3.5.14).
type MeterFeaturesRequest struct{}

func (*MeterFeaturesRequest) body(*wire) {}

// A MeterFeaturesReply answers a [MeterFeaturesRequest]. Zero means no meters.
type MeterFeaturesReply struct {
	MaxMeters, BandTypes, Capabilities uint32
	MaxBands, MaxColor                 uint8
}

func (m *MeterFeaturesReply) body(w *wire) {
	w.u32(&m.MaxMeters)
	w.u32(&m.BandTypes)
	w.u32(&m.Capabilities)
	w.u8(&m.MaxBands)
	w.u8(&m.MaxColor)
	w.pad(2)
}
