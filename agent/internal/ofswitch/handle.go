package ofswitch

import (
	"fmt"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/internal/openflow"
)

// typeError is the message type of ERROR in every version.
const typeError = 1

// handle acts on one request. It answers at once unless the request is a change
// or a barrier. An error is the caller's to send.
func (c *conn) handle(f openflow.Frame) error {
	m, err := openflow.Parse(f)
	if _, ok := m.(*openflow.Hello); ok {
		return nil
	}
	if f.Type() == typeError {
		// Not even a broken one is answered, or two peers could go on for ever.
		if reported, ok := m.(*openflow.Error); ok {
			err = reported
		}
		c.log.Warn("the controller reports an error", zap.Error(err))
		return nil
	}
	if f.Version() != c.version {
		return fmt.Errorf("%w: this connection speaks %v", openflow.ErrBadVersion, c.version)
	} else if err != nil {
		return err
	}
	if done, err := c.profile.intercept(f, m); done {
		return err
	}
	return c.dispatch(f, m)
}

// dispatch gives a request its standard meaning.
func (c *conn) dispatch(f openflow.Frame, m openflow.Message) error {
	switch m := m.(type) {
	case *openflow.EchoReply:
	case *openflow.EchoRequest:
		reply, err := openflow.Marshal(c.version, f.XID(), &openflow.EchoReply{Data: m.Data})
		if err != nil {
			return err
		}
		c.out.writeNow(reply)
	case *openflow.FeaturesRequest:
		c.features(f.XID())
	case *openflow.GetConfigRequest:
		c.send(f.XID(), (*openflow.GetConfigReply)(&c.config))
	case *openflow.SetConfig:
		if m.Flags != 0 {
			return fmt.Errorf("%w: a ROADM does not see IP fragments", openflow.ErrSwitchConfigBadFlags)
		}
		c.config = *m
	case *openflow.BarrierRequest:
		c.queue.push(task{request: f})
	case *openflow.RoleRequest:
		return c.requestRole(f.XID(), m)
	case *openflow.SetAsync, *openflow.GetAsyncRequest:
		c.handleAsync(f.XID(), m)
	case *openflow.FlowMod:
		return c.flowMod(f, m)
	case *openflow.PortMod:
		return c.portMod(f, m)
	case *openflow.PowerRequest:
		return c.requestPower(f.XID())
	case *openflow.PacketOut:
		return c.packetOut(m)
	case *openflow.GroupMod, *openflow.MeterMod, *openflow.TableMod:
		if err := c.mayWrite(); err != nil {
			return err
		}
		return checkPacketMessage(m)
	default:
		return c.query(f.XID(), m)
	}
	return nil
}

// features returns the reply to a FEATURES_REQUEST, without ports.
func (s *Switch) features() *openflow.FeaturesReply {
	return &openflow.FeaturesReply{
		DatapathID:   s.cfg.DatapathID,
		Tables:       1,
		Capabilities: openflow.CapFlowStats | openflow.CapTableStats | openflow.CapPortStats,
		Actions:      openflow.SupportsOutput,
	}
}

func (c *conn) features(xid uint32) {
	reply := c.sw.features()
	if c.version != openflow.V10 {
		c.send(xid, reply)
		return
	}
	c.sw.mu.Lock()
	defer c.sw.mu.Unlock()
	all := c.ports.list()
	reply.Ports = all[:min(len(all), openflow.MaxFeaturesPorts)]
	c.send(xid, reply)
	// 1.0 cannot split this reply, but any controller accepts a port that is
	// plugged in a moment later.
	for _, p := range all[len(reply.Ports):] {
		c.send(0, &openflow.PortStatus{Reason: openflow.PortAdded, Port: p})
	}
}

// checkPacketMessage answers what only a packet switch can do. Removing what
// cannot exist succeeds, as it would on an empty switch.
func checkPacketMessage(m openflow.Message) error {
	switch m := m.(type) {
	case *openflow.PacketOut:
		if m.BufferID != openflow.NoBuffer {
			return openflow.ErrBufferUnknown
		}
		if len(m.Actions) > 0 {
			return fmt.Errorf("%w: a ROADM cannot send packets", openflow.ErrBadOutPort)
		}
	case *openflow.GroupMod:
		return checkMod(m.Command, openflow.ErrOutOfGroups, openflow.ErrUnknownGroup, openflow.ErrGroupBadCommand)
	case *openflow.MeterMod:
		return checkMod(m.Command, openflow.ErrOutOfMeters, openflow.ErrUnknownMeter, openflow.ErrMeterBadCommand)
	case *openflow.TableMod:
		if m.Table != 0 && m.Table != openflow.TableAll {
			return openflow.ErrTableModBadTable
		}
		if m.Config&^3 != 0 { // The two lowest bits are reserved for older versions.
			return openflow.ErrTableModBadConfig
		}
	}
	return nil
}

func checkMod(command openflow.ModCommand, add, modify, other openflow.ErrorCode) error {
	switch command {
	case openflow.ModDelete:
		return nil
	case openflow.ModAdd:
		return add
	case openflow.ModModify:
		return modify
	}
	return other
}
