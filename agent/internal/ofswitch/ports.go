package ofswitch

import (
	"fmt"
	"slices"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/portemu"
)

// A portTable holds the ports of one profile as controllers last heard of them,
// so that each change is announced exactly once. It is guarded by Switch.mu.
type portTable struct {
	profile profile
	ports   []port
	index   map[uint32]int   // By OpenFlow number.
	parts   map[uint32][]int // By physical number.
}

// A port is an OpenFlow port and the spectrum that it stands for.
type port struct {
	desc     openflow.Port
	physical uint32
	slice    optical.Slice
	inert    openflow.PortConfig // What is set of inertConfig.
}

// A portChange is a port before and after.
type portChange struct{ was, now openflow.Port }

// showsIn reports whether a controller that speaks v could see the change.
func (p portChange) showsIn(v openflow.Version) bool {
	if v != openflow.V10 {
		p.was.Config &^= config10
		p.now.Config &^= config10
	}
	return p.was != p.now
}

// table returns the ports of a profile, made when first needed.
func (s *Switch) table(st *fabric.State, p profile) *portTable {
	if t, ok := s.tables[p.name()]; ok {
		return t
	}
	t := &portTable{profile: p, index: map[uint32]int{}, parts: map[uint32][]int{}}
	// Add/drop ports go first, so that they are in a reply that cannot hold all.
	for _, line := range []bool{false, true} {
		for _, physical := range s.node.Ports() {
			if physical.Line == line {
				t.add(physical, s.cfg.DatapathID)
				t.refresh(st, physical.Number)
			}
		}
	}
	s.tables[p.name()] = t
	return t
}

func (t *portTable) add(physical portemu.Port, datapath uint64) {
	for _, p := range t.profile.ports(physical) {
		n := p.desc.Number
		p.desc.HWAddr = [6]byte{0x02, byte(datapath >> 16), byte(datapath >> 8), byte(datapath), byte(n >> 8), byte(n)}
		p.desc.Current, p.desc.Supported = openflow.FeatureFiber, openflow.FeatureFiber
		t.index[n] = len(t.ports)
		t.parts[physical.Number] = append(t.parts[physical.Number], len(t.ports))
		t.ports = append(t.ports, p)
	}
}

func (t *portTable) get(number uint32) (*port, bool) {
	i, ok := t.index[number]
	if !ok {
		return nil, false
	}
	return &t.ports[i], true
}

func (t *portTable) list() []openflow.Port {
	all := make([]openflow.Port, len(t.ports))
	for i, p := range t.ports {
		all[i] = p.desc
	}
	return all
}

// refresh brings the ports of one physical port up to date, and returns those
// that changed.
func (t *portTable) refresh(st *fabric.State, physical uint32) (changed []portChange) {
	// Spectrum that is taken by something that this profile cannot remove.
	var taken []optical.Slice
	for h := range st.Users(physical, optical.WholeBand()) {
		if h.Circuit == nil || h.Circuit.Owner != fabric.Owner(t.profile.name()) {
			taken = append(taken, h.Slice)
		}
	}
	hardware, _ := st.Node().Port(physical)
	for _, i := range t.parts[physical] {
		p := &t.ports[i]
		now := p.desc
		now.Config = p.inert
		if st.Locked(physical, p.slice) {
			now.Config |= openflow.ConfigDown
		}
		now.State = 0
		if st.Dark(physical, p.slice) {
			now.State |= openflow.StateLinkDown
		}
		// A whole line still has other channels to offer.
		if wholeLine := hardware.Line && p.slice == optical.WholeBand(); !wholeLine && slices.ContainsFunc(taken, p.slice.Overlaps) {
			now.State |= openflow.StateBlocked
		}
		if now.Up() && now.State == 0 {
			now.State = openflow.StateLive
		}
		if now != p.desc {
			changed = append(changed, portChange{p.desc, now})
			p.desc = now
		}
	}
	return changed
}

func (s *Switch) announcePorts(t *portTable, changed []portChange) {
	for c := range s.conns {
		if c.ports == t && c.filter().PortStatus&(1<<openflow.PortModified) != 0 {
			for _, p := range changed {
				if p.showsIn(c.version) {
					c.send(0, &openflow.PortStatus{Reason: openflow.PortModified, Port: p.now})
				}
			}
		}
	}
}

// inertConfig holds the settings that are true of a ROADM however they are set,
// since it neither floods nor reads packets.
const inertConfig = config10 | openflow.ConfigNoPacketIn

// config10 holds the settings that only 1.0 has.
const config10 = openflow.ConfigNoSTP | openflow.ConfigNoRecvSTP | openflow.ConfigNoFlood

// portMod takes a port out of service or puts it back. It never darkens a
// circuit, so a port that carries one cannot be set down.
func (c *conn) portMod(f openflow.Frame, m *openflow.PortMod) error {
	c.sw.mu.Lock()
	p, ok := c.ports.get(m.Port)
	var target port
	if ok {
		target = *p
	}
	c.sw.mu.Unlock()
	switch {
	case !ok:
		return fmt.Errorf("%w: %d", openflow.ErrPortModBadPort, m.Port)
	case m.HWAddr != target.desc.HWAddr && m.HWAddr != [6]byte{}: // ONOS sends zeros.
		return openflow.ErrPortModBadHWAddr
	case m.Advertise&^target.desc.Supported != 0:
		return openflow.ErrPortModBadAdvertise
	case m.Config&m.Mask&^(openflow.ConfigDown|inertConfig) != 0:
		return fmt.Errorf("%w: a ROADM cannot drop packets", openflow.ErrPortModBadConfig)
	}

	var change fabric.Change
	if lock := []fabric.Lock{{Port: target.physical, Slice: target.slice}}; m.Config&m.Mask&openflow.ConfigDown != 0 {
		change.Lock = lock
	} else if m.Mask&openflow.ConfigDown != 0 {
		change.Unlock = lock
	}
	change.OnCommit = func(st *fabric.State) {
		c.sw.mu.Lock()
		defer c.sw.mu.Unlock()
		mask := m.Mask & inertConfig
		p.inert = p.inert&^mask | m.Config&mask
		c.sw.announcePorts(c.ports, c.ports.refresh(st, p.physical))
	}
	plan := func(*fabric.State) (fabric.Change, error) { return change, nil }
	return c.change(f, plan, func(error) openflow.ErrorCode { return openflow.ErrPortModDenied })
}
