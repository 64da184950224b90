package ofswitch

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/discovery"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/portemu"
)

// A portTable holds the ports of one profile as controllers last heard of them,
// so that each change is announced exactly once. It is guarded by Switch.mu.
type portTable struct {
	owner fabric.Owner
	ports []port
	index map[uint32]int   // By OpenFlow number.
	parts map[uint32][]int // By physical number.
	// neighbours is the switch's own map.
	neighbours map[uint32]discovery.End
}

// A port is an OpenFlow port and the spectrum that it stands for.
type port struct {
	desc     openflow.Port
	physical uint32
	slice    optical.Slice
	inert    openflow.PortConfig // What is set of inertConfig.
	peer     discovery.End
	// spectrum is kept for a port that stands for the whole band.
	spectrum
}

// spectrum lists the slices of a port that are not free, each in order.
type spectrum struct {
	own   []optical.Slice // By circuits of the table's profile.
	taken []optical.Slice // By any others.
	down  []optical.Slice // Single channels only.
}

func (s spectrum) equal(o spectrum) bool {
	return slices.Equal(s.own, o.own) && slices.Equal(s.taken, o.taken) && slices.Equal(s.down, o.down)
}

// idle returns p with all its spectrum free.
func (p port) idle() port {
	p.spectrum = spectrum{}
	return p
}

// A portChange is a port before and after.
type portChange struct{ was, now port }

// showsIn reports whether a controller that speaks v could see the change.
func (p portChange) showsIn(v openflow.Version) bool {
	if v != openflow.V10 {
		p.was.desc.Config &^= config10
		p.now.desc.Config &^= config10
	}
	return p.was.desc != p.now.desc
}

// table returns the ports of a profile, made when first needed.
func (s *Switch) table(st *fabric.State, p profile) *portTable {
	if t, ok := s.tables[p.name()]; ok {
		return t
	}
	t := &portTable{owner: p.name().owner(), index: map[uint32]int{}, parts: map[uint32][]int{}, neighbours: s.neighbours}
	var ports []port
	for _, physical := range s.node.Ports() {
		ports = append(ports, p.ports(physical)...)
	}
	// Channels go last, so that add/drop ports are in a reply that cannot hold all.
	slices.SortStableFunc(ports, func(a, b port) int { return cmp.Compare(b.slice.Width, a.slice.Width) })
	t.add(ports, s.cfg.DatapathID)
	for _, physical := range s.node.Ports() {
		t.refresh(st, physical.Number)
	}
	s.tables[p.name()] = t
	return t
}

func (t *portTable) add(ports []port, datapath uint64) {
	for _, p := range ports {
		n := p.desc.Number
		p.desc.HWAddr = [6]byte{0x02, byte(datapath >> 16), byte(datapath >> 8), byte(datapath), byte(n >> 8), byte(n)}
		p.desc.Current, p.desc.Supported = openflow.FeatureFiber, openflow.FeatureFiber
		t.index[n] = len(t.ports)
		t.parts[p.physical] = append(t.parts[p.physical], len(t.ports))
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
	hardware, _ := st.Node().Port(physical)
	held := t.spectrumOf(st, physical)
	// This runs for each channel of a line at each change, so it asks the state once.
	peer, allLocked, allDark := t.neighbours[physical], st.Locked(physical, optical.WholeBand()), st.Dark(physical, optical.WholeBand())
	for _, i := range t.parts[physical] {
		p := &t.ports[i]
		config, state, shown := p.inert, openflow.PortState(0), spectrum{}
		if allLocked || len(held.down) > 0 && st.Locked(physical, p.slice) {
			config |= openflow.ConfigDown
		}
		if allDark || len(held.down) > 0 && st.Dark(physical, p.slice) {
			state |= openflow.StateLinkDown
		}
		whole := p.slice == optical.WholeBand()
		if whole {
			shown = held
		}
		// A whole line still has other channels to offer.
		if (!whole || !hardware.Line) && slices.ContainsFunc(held.taken, p.slice.Overlaps) {
			state |= openflow.StateBlocked
		}
		if config&openflow.ConfigDown == 0 && state == 0 {
			state = openflow.StateLive
		}
		if config != p.desc.Config || state != p.desc.State || peer != p.peer || whole && !p.equal(shown) {
			was := *p
			p.desc.Config, p.desc.State, p.peer, p.spectrum = config, state, peer, shown
			changed = append(changed, portChange{was, *p})
		}
	}
	return changed
}

func (t *portTable) spectrumOf(st *fabric.State, physical uint32) spectrum {
	s := spectrum{down: st.DownChannels(physical)}
	// A channel's port does not show the profile's own circuits.
	showsOwn := slices.ContainsFunc(t.parts[physical], func(i int) bool { return t.ports[i].slice == optical.WholeBand() })
	for h := range st.Users(physical, optical.WholeBand()) {
		if h.Circuit == nil || h.Circuit.Owner != t.owner {
			s.taken = append(s.taken, h.Slice)
		} else if showsOwn {
			s.own = append(s.own, h.Slice)
		}
	}
	for _, list := range []*[]optical.Slice{&s.own, &s.taken, &s.down} {
		slices.SortFunc(*list, func(a, b optical.Slice) int { return int(cmp.Or(a.Centre-b.Centre, a.Width-b.Width)) })
		*list = slices.Compact(*list)
	}
	return s
}

func (s *Switch) announcePorts(t *portTable, changed []portChange) {
	for c := range s.conns {
		if c.ports == t {
			for _, p := range changed {
				c.profile.announce(p)
			}
		}
	}
}

func (c *conn) sendPortStatus(desc openflow.Port) {
	if c.filter().PortStatus&(1<<openflow.PortModified) != 0 {
		c.send(0, &openflow.PortStatus{Reason: openflow.PortModified, Port: desc})
	}
}

// portName keeps to what OpenFlow carries. Cutting a long name could lose the
// suffix, or make two alike.
func portName(physical portemu.Port, suffix string) string {
	const longest = 15
	switch {
	case len(physical.Name+suffix) <= longest:
		return physical.Name + suffix
	case physical.Line:
		return fmt.Sprintf("line%d%s", physical.Number, suffix)
	}
	return fmt.Sprintf("port%d%s", physical.Number, suffix)
}
