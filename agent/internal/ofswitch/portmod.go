package ofswitch

import (
	"fmt"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/internal/openflow"
)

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

	var edit fabric.Change
	if lock := []fabric.Lock{{Port: target.physical, Slice: target.slice}}; m.Config&m.Mask&openflow.ConfigDown != 0 {
		edit.Lock = lock
	} else if m.Mask&openflow.ConfigDown != 0 {
		edit.Unlock = lock
	}
	edit.OnCommit = func(st *fabric.State) {
		c.sw.mu.Lock()
		defer c.sw.mu.Unlock()
		mask := m.Mask & inertConfig
		p.inert = p.inert&^mask | m.Config&mask
		c.sw.announcePorts(c.ports, c.ports.refresh(st, p.physical))
	}
	plan := func(*fabric.State) (fabric.Change, error) { return edit, nil }
	return c.enqueue(f, order{plan: plan, codeOf: func(error) openflow.ErrorCode { return openflow.ErrPortModDenied }})
}
