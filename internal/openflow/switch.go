package openflow

// A FeaturesRequest asks a switch who it is (7.3.1).
type FeaturesRequest struct{}

func (*FeaturesRequest) body(*wire) {}

// MaxFeaturesPorts is how many ports a 1.0 [FeaturesReply] holds. Open vSwitch
// takes a reply with exactly this many to be incomplete, and asks again with a
// [PortDescRequest].
const MaxFeaturesPorts = (MaxFrameLen - 32) / 48

// A FeaturesReply answers a [FeaturesRequest].
type FeaturesReply struct {
	DatapathID   uint64
	Buffers      uint32
	Tables       uint8
	AuxiliaryID  uint8 // 1.3 only
	Capabilities Capabilities
	Actions      SupportedActions // 1.0 only
	// Ports is 1.0 only. Marshal writes the first [MaxFeaturesPorts].
	Ports []Port
	// CircuitPorts is of the circuit addendum, and holds at most [MaxCircuitPorts].
	CircuitPorts []CircuitPort
}

// Capabilities are the optional things that a switch does.
type Capabilities uint32

// The capabilities.
const (
	CapFlowStats   Capabilities = 1 << 0
	CapTableStats  Capabilities = 1 << 1
	CapPortStats   Capabilities = 1 << 2
	CapGroupStats  Capabilities = 1 << 3 // 1.3 only
	CapIPReasm     Capabilities = 1 << 5
	CapQueueStats  Capabilities = 1 << 6
	CapARPMatchIP  Capabilities = 1 << 7 // 1.0 only
	CapPortBlocked Capabilities = 1 << 8 // 1.3 only
)

// SupportedActions has a bit for each 1.0 action type.
type SupportedActions uint32

// The 1.0 actions that have a struct of their own.
const (
	SupportsOutput    SupportedActions = 1 << ActionOutput
	SupportsSetEthSrc SupportedActions = 1 << action10SetEthSrc
	SupportsSetEthDst SupportedActions = 1 << action10SetEthDst
)

func (m *FeaturesReply) body(w *wire) {
	w.u64(&m.DatapathID)
	w.u32(&m.Buffers)
	w.u8(&m.Tables)
	if w.v != V10 {
		w.u8(&m.AuxiliaryID)
		w.pad(2)
		flags(w, &m.Capabilities, ^CapARPMatchIP)
		w.pad(4)
		return
	}
	circuits := uint8(len(m.CircuitPorts))
	if len(m.CircuitPorts) > MaxCircuitPorts {
		w.lacks("%d circuit ports", len(m.CircuitPorts))
	}
	w.u8(&circuits)
	w.pad(2)
	flags(w, &m.Capabilities, ^(CapGroupStats | CapPortBlocked))
	w.u32((*uint32)(&m.Actions))
	ports := m.Ports[:min(len(m.Ports), MaxFeaturesPorts)]
	end := w.end
	w.end -= int(circuits) * circuitPortLen // They follow the others.
	list(w, &ports, (*Port).layout)
	set(w, &m.Ports, ports)
	w.end = end
	list(w, &m.CircuitPorts, (*CircuitPort).layout)
	if len(m.CircuitPorts) != int(circuits) {
		w.fail(ErrBadLen, "there are not %d circuit ports", circuits)
	}
}

// A GetConfigRequest asks for the switch's configuration (7.3.2).
type GetConfigRequest struct{}

func (*GetConfigRequest) body(*wire) {}

// A SetConfig configures the switch (7.3.2).
type SetConfig struct {
	Flags       uint16 // what to do with IP fragments; 0 is nothing special
	MissSendLen uint16
}

func (m *SetConfig) body(w *wire) {
	w.u16(&m.Flags)
	w.u16(&m.MissSendLen)
}

// A GetConfigReply answers a [GetConfigRequest].
type GetConfigReply SetConfig

func (m *GetConfigReply) body(w *wire) { (*SetConfig)(m).body(w) }

// A DescRequest asks a switch to describe itself (7.3.5.1).
type DescRequest struct{}

func (*DescRequest) body(*wire) {}

// A DescReply answers a [DescRequest]. Marshal cuts Serial to 31 bytes and the
// others to 255.
type DescReply struct {
	Manufacturer, Hardware, Software, Serial, Datapath string
}

func (m *DescReply) body(w *wire) {
	w.text(&m.Manufacturer, 256)
	w.text(&m.Hardware, 256)
	w.text(&m.Software, 256)
	w.text(&m.Serial, 32)
	w.text(&m.Datapath, 256)
}

// An ExperimenterStatsRequest is a multipart request that someone else defines
// (7.3.5.15). A switch that does not know it answers [ErrBadExperimenter].
type ExperimenterStatsRequest struct {
	Experimenter, Subtype uint32
	Body                  []byte
}

func (m *ExperimenterStatsRequest) body(w *wire) {
	w.u32(&m.Experimenter)
	if w.parsing && w.v == V10 && w.end-w.pos < 4 {
		// In 1.0 the subtype is only a custom, so its absence is no length error.
		w.fail(ErrBadExperimenter, "unknown experimenter 0x%08x", m.Experimenter)
	}
	w.u32(&m.Subtype)
	w.rest(&m.Body)
}

// An ExperimenterStatsReply answers an [ExperimenterStatsRequest].
type ExperimenterStatsReply ExperimenterStatsRequest

func (m *ExperimenterStatsReply) body(w *wire) { (*ExperimenterStatsRequest)(m).body(w) }
