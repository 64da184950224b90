package openflow

import (
	"encoding/binary"
	"fmt"
	"reflect"
	"slices"
)

// A Message is an OpenFlow message without its header.
type Message interface {
	// body carries what follows the header, or the multipart header.
	body(*wire)
}

// none stands for a number that a message does not have.
const none = -1

// A number is a message type in each version.
type number struct{ v10, v13 int }

func (n number) in(v Version) int {
	if v == V10 {
		return n.v10
	}
	return n.v13
}

var (
	multipartRequest   = number{16, 18}
	multipartReply     = number{17, 19}
	multipartRequest13 = number{none, 18}
	multipartReply13   = number{none, 19}
)

const (
	typeHello        = 0
	typeError        = 1
	typeExperimenter = 4
	typeCFlowMod     = 0xff
	// typeCFlowModNOX is the number that one build of NOX gives it.
	typeCFlowModNOX = 22

	partExperimenter = 0xffff
)

// A kind ties a Go type to its numbers on the wire.
type kind struct {
	name   string
	number number
	part   int // the multipart type
	new    func() Message
	// extension is the experimenter and subtype that follow a multipart header.
	extension uint64
}

func (k *kind) extending(experimenter, subtype uint32) *kind {
	k.extension = uint64(experimenter)<<32 | uint64(subtype)
	return k
}

func kindOf[T any, P interface {
	*T
	Message
}](name string, n number, part int) *kind {
	return &kind{name: name, number: n, part: part, new: func() Message { return P(new(T)) }}
}

var kinds = []*kind{
	kindOf[Hello]("HELLO", number{typeHello, typeHello}, none),
	kindOf[Error]("ERROR", number{typeError, typeError}, none),
	kindOf[EchoRequest]("ECHO_REQUEST", number{2, 2}, none),
	kindOf[EchoReply]("ECHO_REPLY", number{3, 3}, none),
	kindOf[FeaturesRequest]("FEATURES_REQUEST", number{5, 5}, none),
	kindOf[FeaturesReply]("FEATURES_REPLY", number{6, 6}, none),
	kindOf[GetConfigRequest]("GET_CONFIG_REQUEST", number{7, 7}, none),
	kindOf[GetConfigReply]("GET_CONFIG_REPLY", number{8, 8}, none),
	kindOf[SetConfig]("SET_CONFIG", number{9, 9}, none),
	kindOf[PacketIn]("PACKET_IN", number{10, 10}, none),
	kindOf[FlowRemoved]("FLOW_REMOVED", number{11, 11}, none),
	kindOf[PortStatus]("PORT_STATUS", number{12, 12}, none),
	kindOf[PacketOut]("PACKET_OUT", number{13, 13}, none),
	kindOf[FlowMod]("FLOW_MOD", number{14, 14}, none),
	kindOf[GroupMod]("GROUP_MOD", number{none, 15}, none),
	kindOf[PortMod]("PORT_MOD", number{15, 16}, none),
	kindOf[TableMod]("TABLE_MOD", number{none, 17}, none),
	kindOf[BarrierRequest]("BARRIER_REQUEST", number{18, 20}, none),
	kindOf[BarrierReply]("BARRIER_REPLY", number{19, 21}, none),
	kindOf[QueueGetConfigRequest]("QUEUE_GET_CONFIG_REQUEST", number{20, 22}, none),
	kindOf[QueueGetConfigReply]("QUEUE_GET_CONFIG_REPLY", number{21, 23}, none),
	kindOf[RoleRequest]("ROLE_REQUEST", number{none, 24}, none),
	kindOf[RoleReply]("ROLE_REPLY", number{none, 25}, none),
	kindOf[GetAsyncRequest]("GET_ASYNC_REQUEST", number{none, 26}, none),
	kindOf[GetAsyncReply]("GET_ASYNC_REPLY", number{none, 27}, none),
	kindOf[SetAsync]("SET_ASYNC", number{none, 28}, none),
	kindOf[MeterMod]("METER_MOD", number{none, 29}, none),
	kindOf[CPortStatus]("CPORT_STATUS", number{0xfe, none}, none),
	kindOf[CFlowMod]("CFLOW_MOD", number{typeCFlowMod, none}, none),

	kindOf[DescRequest]("DESC_REQUEST", multipartRequest, 0),
	kindOf[DescReply]("DESC_REPLY", multipartReply, 0),
	kindOf[FlowStatsRequest]("FLOW_STATS_REQUEST", multipartRequest, 1),
	kindOf[FlowStatsReply]("FLOW_STATS_REPLY", multipartReply, 1),
	kindOf[AggregateStatsRequest]("AGGREGATE_STATS_REQUEST", multipartRequest, 2),
	kindOf[AggregateStatsReply]("AGGREGATE_STATS_REPLY", multipartReply, 2),
	kindOf[TableStatsRequest]("TABLE_STATS_REQUEST", multipartRequest, 3),
	kindOf[TableStatsReply]("TABLE_STATS_REPLY", multipartReply, 3),
	kindOf[PortStatsRequest]("PORT_STATS_REQUEST", multipartRequest, 4),
	kindOf[PortStatsReply]("PORT_STATS_REPLY", multipartReply, 4),
	kindOf[QueueStatsRequest]("QUEUE_STATS_REQUEST", multipartRequest, 5),
	kindOf[QueueStatsReply]("QUEUE_STATS_REPLY", multipartReply, 5),
	kindOf[GroupStatsRequest]("GROUP_STATS_REQUEST", multipartRequest13, 6),
	kindOf[GroupStatsReply]("GROUP_STATS_REPLY", multipartReply13, 6),
	kindOf[GroupDescRequest]("GROUP_DESC_REQUEST", multipartRequest13, 7),
	kindOf[GroupDescReply]("GROUP_DESC_REPLY", multipartReply13, 7),
	kindOf[GroupFeaturesRequest]("GROUP_FEATURES_REQUEST", multipartRequest13, 8),
	kindOf[GroupFeaturesReply]("GROUP_FEATURES_REPLY", multipartReply13, 8),
	kindOf[MeterStatsRequest]("METER_STATS_REQUEST", multipartRequest13, 9),
	kindOf[MeterStatsReply]("METER_STATS_REPLY", multipartReply13, 9),
	kindOf[MeterConfigRequest]("METER_CONFIG_REQUEST", multipartRequest13, 10),
	kindOf[MeterConfigReply]("METER_CONFIG_REPLY", multipartReply13, 10),
	kindOf[MeterFeaturesRequest]("METER_FEATURES_REQUEST", multipartRequest13, 11),
	kindOf[MeterFeaturesReply]("METER_FEATURES_REPLY", multipartReply13, 11),
	kindOf[TableFeaturesRequest]("TABLE_FEATURES_REQUEST", multipartRequest13, 12),
	kindOf[TableFeaturesReply]("TABLE_FEATURES_REPLY", multipartReply13, 12),
	kindOf[PortDescRequest]("PORT_DESC_REQUEST", multipartRequest, 13),
	kindOf[PortDescReply]("PORT_DESC_REPLY", multipartReply, 13),

	kindOf[ONFPortDescRequest]("ONF_PORT_DESC_REQUEST", multipartRequest13, partExperimenter).extending(ExperimenterONF, 1),
	kindOf[ONFPortDescReply]("ONF_PORT_DESC_REPLY", multipartReply13, partExperimenter).extending(ExperimenterONF, 1),
	kindOf[LINCPortDescRequest]("LINC_PORT_DESC_REQUEST", multipartRequest13, partExperimenter).extending(ExperimenterLINC, 13),
	kindOf[LINCPortDescReply]("LINC_PORT_DESC_REPLY", multipartReply13, partExperimenter).extending(ExperimenterLINC, 13),
	kindOf[SpectrumRequest]("SPECTRUM_REQUEST", multipartRequest, partExperimenter).extending(ExperimenterRoadmd, 1),
	kindOf[SpectrumReply]("SPECTRUM_REPLY", multipartReply, partExperimenter).extending(ExperimenterRoadmd, 1),
	kindOf[PowerRequest]("POWER_REQUEST", multipartRequest, partExperimenter).extending(ExperimenterRoadmd, 2),
	kindOf[PowerReply]("POWER_REPLY", multipartReply, partExperimenter).extending(ExperimenterRoadmd, 2),
	// These come last, to take whatever extension is left.
	kindOf[ExperimenterStatsRequest]("EXPERIMENTER_STATS_REQUEST", multipartRequest, partExperimenter),
	kindOf[ExperimenterStatsReply]("EXPERIMENTER_STATS_REPLY", multipartReply, partExperimenter),
}

var kindByType = func() map[reflect.Type]*kind {
	byType := make(map[reflect.Type]*kind, len(kinds))
	for _, k := range kinds {
		byType[reflect.TypeOf(k.new())] = k
	}
	return byType
}()

// A ParseError says why a frame was refused, and which error the peer is owed.
// The frames that follow it are unaffected.
type ParseError struct {
	Code   ErrorCode
	Reason string
}

func (e *ParseError) Error() string { return fmt.Sprintf("%s (%v)", e.Reason, e.Code) }

// Unwrap returns the code, for errors.Is.
func (e *ParseError) Unwrap() error { return e.Code }

// Parse decodes a frame into a message that shares no memory with it. Every error
// is a [*ParseError]. HELLO and ERROR parse in any version, because they may
// arrive before one is agreed.
func Parse(f Frame) (Message, error) {
	if len(f) < headerLen || len(f) != int(binary.BigEndian.Uint16(f[2:])) {
		return nil, &ParseError{ErrBadLen, fmt.Sprintf("%d bytes are not one whole message", len(f))}
	}
	v, k := f.Version(), f.kind()
	if !v.supported() && f.Type() != typeHello && f.Type() != typeError {
		return nil, &ParseError{ErrBadVersion, fmt.Sprintf("OpenFlow %v is not supported, only 1.0 and 1.3", v)}
	}
	w := newParser(v, f)
	w.pad(headerLen)
	var m Message
	if k == nil {
		w.refuse(f)
	} else {
		m = k.new()
		w.message(k, m)
		w.finish()
	}
	if w.failure != nil {
		return nil, &ParseError{w.failure.Code, fmt.Sprintf("OpenFlow %v %s: %s", v, f.Name(), w.failure.Reason)}
	}
	return m, nil
}

// refuse picks the error for a frame of no known kind.
func (w *wire) refuse(f Frame) {
	switch {
	case f.Type() == typeExperimenter:
		var id uint32
		w.u32(&id)
		w.fail(ErrBadExperimenter, "unknown experimenter 0x%08x", id)
	case f.multipart():
		var part uint16
		w.u16(&part)
		w.fail(ErrBadMultipart, "unknown multipart type %d", part)
	default:
		w.fail(ErrBadType, "no such message")
	}
}

// message carries everything after the common header.
func (w *wire) message(k *kind, m Message) {
	if k.part != none {
		part := uint16(k.part)
		w.u16(&part)
		w.pad(2) // flags: see Frame.More
		if w.v != V10 {
			w.pad(4)
		}
	}
	if extension := k.extension; extension != 0 {
		w.u64(&extension)
	}
	m.body(w)
}

// Marshal encodes m as one frame. For a reply that may not fit, use [MarshalReply].
func Marshal(v Version, xid uint32, m Message) ([]byte, error) {
	w, err := encode(v, xid, m)
	if err != nil {
		return nil, err
	}
	return seal(w.b)
}

// MarshalReply encodes any message, in as few frames as will hold it. It splits
// a long multipart reply between entries, and flags every frame but the last as
// having more to follow (7.3.5).
func MarshalReply(v Version, xid uint32, m Message) ([][]byte, error) {
	w, err := encode(v, xid, m)
	if err != nil {
		return nil, err
	}
	cuts := slices.Concat(w.cuts, []int{len(w.b)})
	prefix := w.b[:cuts[0]]

	var frames [][]byte
	start := len(prefix)
	for i, cut := range cuts {
		last := i == len(cuts)-1
		if !last && (cut == start || len(prefix)+cuts[i+1]-start <= MaxFrameLen) {
			continue // the next entry joins this frame
		}
		f, err := seal(slices.Concat(prefix, w.b[start:cut]))
		if err != nil {
			return nil, err
		}
		if !last {
			f[moreOffset] |= moreFlag
		}
		frames, start = append(frames, f), cut
	}
	return frames, nil
}

// encode writes m whatever its size, and leaves the header's length to seal.
func encode(v Version, xid uint32, m Message) (*wire, error) {
	k := kindByType[reflect.TypeOf(m)]
	switch {
	case k == nil:
		return nil, fmt.Errorf("marshalling %T: not an OpenFlow message", m)
	case !v.supported():
		return nil, fmt.Errorf("marshalling %s: OpenFlow %v is not supported, only 1.0 and 1.3", k.name, v)
	case k.number.in(v) == none:
		return nil, fmt.Errorf("marshalling %s: OpenFlow %v has no such message", k.name, v)
	}
	w := &wire{v: v, b: make([]byte, 0, 128)}
	w.array([]byte{byte(v), byte(k.number.in(v)), 0, 0})
	w.u32(&xid)
	w.message(k, m)
	if w.failure != nil {
		return nil, fmt.Errorf("marshalling OpenFlow %v %s: %s", v, k.name, w.failure.Reason)
	}
	return w, nil
}

func seal(f Frame) ([]byte, error) {
	if len(f) > MaxFrameLen {
		return nil, fmt.Errorf("marshalling OpenFlow %v %s: %d bytes exceed the limit of %d",
			f.Version(), f.Name(), len(f), MaxFrameLen)
	}
	binary.BigEndian.PutUint16(f[2:], uint16(len(f)))
	return f, nil
}
