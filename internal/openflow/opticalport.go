package openflow

// A SignalLayer says what an optical port carries.
type SignalLayer uint8

// The layers of a ROADM's ports.
const (
	LayerOMS SignalLayer = 2 // many channels
	LayerOCh SignalLayer = 5 // one
)

// An OpticalPort is an entry of either experimenter port description. Of the
// Port, it carries all but the features and rates.
type OpticalPort struct {
	Port
	Layer SignalLayer
}

func (p *OpticalPort) layout(w *wire, withStack bool) {
	start := w.pos
	w.u32(&p.Number)
	w.sized(start, ErrBadLen, func() {
		w.pad(2)
		w.array(p.HWAddr[:])
		w.pad(2)
		w.text(&p.Name, 16)
		w.u32((*uint32)(&p.Config))
		w.u32((*uint32)(&p.State))

		const opticalTransport = 2
		property, typ := w.pos, uint16(opticalTransport)
		w.u16(&typ)
		w.sized(property, ErrBadLen, func() {
			w.u8((*uint8)(&p.Layer))
			w.pad(3)
			if !w.parsing && withStack && p.Layer == LayerOCh {
				// ONOS hangs up on an OCh port that names no client layer. A ROADM
				// passes any, so this is a layer stack of one: ODU4.
				w.array([]byte{0, 2, 0, 16, 0, 0, 0, 0, 3, 4, 5, 0, 0, 0, 0, 0})
			}
			w.skip()
		})
		w.skip()
	})
}

// An ONFPortDescRequest asks for the optical ports, as ONOS's eci driver does.
type ONFPortDescRequest struct{}

func (*ONFPortDescRequest) body(*wire) {}

// An ONFPortDescReply answers an [ONFPortDescRequest].
type ONFPortDescReply struct{ Ports []OpticalPort }

func (m *ONFPortDescReply) body(w *wire) {
	entries(w, &m.Ports, func(p *OpticalPort, w *wire) { p.layout(w, true) })
}

// A LINCPortDescRequest asks for the optical ports, as ONOS's oplk-roadm and
// linc-oe drivers do.
type LINCPortDescRequest struct{}

func (*LINCPortDescRequest) body(*wire) {}

// A LINCPortDescReply answers a [LINCPortDescRequest]. Those drivers read one
// part only, so it is never split; 1,364 ports fit.
type LINCPortDescReply struct{ Ports []OpticalPort }

func (m *LINCPortDescReply) body(w *wire) {
	list(w, &m.Ports, func(p *OpticalPort, w *wire) { p.layout(w, false) })
}
