package openflow

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"
)

// Describe returns a one-line summary of m for people, such as
// "FLOW_MOD add in_port=101 actions=output:2028". It leaves much out.
func Describe(m Message) string {
	k := kindByType[reflect.TypeOf(m)]
	if k == nil {
		return fmt.Sprintf("%T", m)
	}
	return strings.TrimSpace(k.name + " " + details(m))
}

func details(m Message) string {
	switch m := m.(type) {
	case *Hello:
		return join(m.Versions)
	case *Error:
		return m.Error()
	case *FeaturesReply:
		return fmt.Sprintf("dpid=%016x", m.DatapathID) + unlessZero(" ports=%d", len(m.Ports)+len(m.CircuitPorts))
	case *DescReply:
		return fmt.Sprintf("%q %q %q", m.Manufacturer, m.Hardware, m.Software)
	case *FlowMod:
		return flowModDetails(m)
	case *CFlowMod:
		return fmt.Sprintf("%v %s", m.Command, join(m.Components)) + unlessZero(" hard_timeout=%d", m.HardTimeout)
	case *CPortStatus:
		return cportStatusDetails(m)
	case *FlowRemoved:
		return fmt.Sprintf("%v %v", m.Reason, m.Match)
	case *PortStatus:
		return portStatusDetails(m)
	case *PortMod:
		if m.Mask != ConfigDown {
			return fmt.Sprintf("%s config=%#x/%#x", portName(m.Port), m.Config, m.Mask)
		}
		return portName(m.Port) + " " + upOrDown(m.Config&ConfigDown == 0)
	case *PacketIn:
		return fmt.Sprintf("%v %v bytes=%d", m.Reason, m.Match, len(m.Data))
	case *PacketOut:
		return fmt.Sprintf("in_port=%s actions=%s bytes=%d", portName(m.InPort), orDrop(join(m.Actions)), len(m.Data))
	case *RoleRequest:
		return fmt.Sprintf("%v generation=%d", m.Role, m.Generation)
	case *RoleReply:
		return details((*RoleRequest)(m))
	case *GroupMod:
		return fmt.Sprintf("%v group=%d", m.Command, m.Group)
	case *MeterMod:
		return fmt.Sprintf("%v meter=%d", m.Command, m.Meter)
	case *FlowStatsReply:
		return fmt.Sprintf("flows=%d", len(m.Flows))
	case *AggregateStatsReply:
		return fmt.Sprintf("flows=%d", m.Flows)
	case *PortStatsReply:
		return fmt.Sprintf("ports=%d", len(m.Ports))
	case *PortDescReply:
		return fmt.Sprintf("ports=%d", len(m.Ports))
	case *ExperimenterStatsRequest:
		return fmt.Sprintf("0x%08x subtype=%d", m.Experimenter, m.Subtype)
	case *ExperimenterStatsReply:
		return details((*ExperimenterStatsRequest)(m))
	}
	return ""
}

func flowModDetails(m *FlowMod) string {
	s := fmt.Sprintf("%v %v", m.Command, m.Match)
	if m.CookieMask != 0 {
		s += fmt.Sprintf(" cookie=%#x/%#x", m.Cookie, m.CookieMask)
	}
	if !m.Command.deletes() {
		return s + unlessZero(" idle_timeout=%d", m.IdleTimeout) + unlessZero(" hard_timeout=%d", m.HardTimeout) +
			" actions=" + orDrop(join(m.Instructions))
	}
	if m.OutPort != PortAny {
		s += " out_port=" + portName(m.OutPort)
	}
	return s
}

func portStatusDetails(m *PortStatus) string {
	s := portName(m.Port.Number)
	if m.Reason != PortModified {
		s += " " + m.Reason.String()
	}
	if m.Reason == PortDeleted {
		return s
	}
	s += " " + upOrDown(m.Port.Up())
	if m.Port.State&StateBlocked != 0 {
		s += " blocked"
	}
	return s
}

func cportStatusDetails(m *CPortStatus) string {
	listed := "in use"
	if m.Port.Bitmap&BitmapSupported != 0 {
		listed = "usable"
	}
	return fmt.Sprintf("%d %s, %s: %v", m.Port.Number, upOrDown(m.Port.Up()), listed, m.Port.Bitmap)
}

func upOrDown(up bool) string {
	if up {
		return "up"
	}
	return "down"
}

func orDrop(actions string) string {
	if actions == "" {
		return "drop"
	}
	return actions
}

func unlessZero[T int | uint16](format string, n T) string {
	if n == 0 {
		return ""
	}
	return fmt.Sprintf(format, n)
}

func portName(port uint32) string {
	if port < PortInPort {
		return strconv.FormatUint(uint64(port), 10)
	}
	return nameOf(port-PortInPort, "in_port", "table", "normal", "flood", "all", "controller", "local", "any")
}

// nameOf returns the name of the nth constant, or else n as a number.
func nameOf[T ~uint8 | ~uint16 | ~uint32](n T, names ...string) string {
	if uint64(n) < uint64(len(names)) {
		return names[n]
	}
	return strconv.FormatUint(uint64(n), 10)
}

func join[T fmt.Stringer](elements []T) string {
	texts := make([]string, len(elements))
	for i, e := range elements {
		texts[i] = e.String()
	}
	return strings.Join(texts, ",")
}
