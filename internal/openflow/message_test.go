package openflow

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
)

func mustMarshal(t testing.TB, v Version, m Message) Frame {
	t.Helper()
	b, err := Marshal(v, testXID, m)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func mustParse(t testing.TB, f Frame) Message {
	t.Helper()
	m, err := Parse(f)
	if err != nil {
		t.Fatalf("parsing %x: %v", f, err)
	}
	return m
}

func same[T any](t testing.TB, what string, want, got T) {
	t.Helper()
	if !reflect.DeepEqual(want, got) {
		t.Errorf("%s (-want +got):\n%s", what, cmp.Diff(want, got))
	}
}

func TestRows(t *testing.T) {
	for _, r := range slices.Concat(rows, opticalRows) {
		t.Run(r.name(), func(t *testing.T) {
			f := mustMarshal(t, r.v, r.m)
			same(t, "bytes", r.frame(), f)
			m := mustParse(t, f)
			clear(f) // the message must not share the frame's memory
			same(t, "message", r.m, m)

			frames, err := MarshalReply(r.v, testXID, r.m)
			same(t, "MarshalReply's error", nil, err)
			same(t, "MarshalReply", [][]byte{r.frame()}, frames)
		})
	}
}

func TestRowsCoverEveryMessage(t *testing.T) {
	for _, k := range kinds {
		for _, v := range []Version{V10, V13} {
			covered := slices.ContainsFunc(slices.Concat(rows, opticalRows), func(r row) bool { return r.v == v && r.frame().kind() == k })
			if k.number.in(v) != none && !covered {
				t.Errorf("no row for %s in %v", k.name, v)
			}
		}
	}
}

func TestParseErrors(t *testing.T) {
	flowMod := "0e" + zeros(40)
	anyFlow := flowMod + "0001 0004 00000000"
	for _, tt := range []struct {
		name string
		f    Frame
		want ErrorCode
	}{
		{"empty", nil, ErrBadLen},
		{"cut short", frame(V13, "02 6869")[:9], ErrBadLen},
		{"version 1.4", frame(5, "05"), ErrBadVersion},
		{"unknown type", frame(V13, "1e"), ErrBadType},
		{"role request in 1.0", frame(V10, "18"+zeros(16)), ErrBadType},
		{"experimenter", frame(V13, "04 00002320 0000000c"), ErrBadExperimenter},
		{"vendor", frame(V10, "04 00002320"), ErrBadExperimenter},
		{"vendor without id", frame(V10, "04"), ErrBadLen},
		{"vendor statistics without subtype", frame(V10, "10 ffff 0000 00002320"), ErrBadExperimenter},
		{"unknown multipart", frame(V13, "12 000e"+zeros(6)), ErrBadMultipart},
		{"group statistics in 1.0", frame(V10, "10 0006 0000"), ErrBadMultipart},
		{"multipart without type", frame(V13, "12"), ErrBadLen},
		{"barrier with a body", frame(V13, "14 00"), ErrBadLen},
		{"half a port", frame(V13, "13 000d"+zeros(6+32)), ErrBadLen},
		{"role", frame(V13, "18 00000004"+zeros(12)), ErrBadRole},
		{"command", frame(V13, "0e"+zeros(17)+"05"+zeros(22)+"0001 0004 00000000"), ErrBadCommand},
		{"command above a byte", frame(V10, "0e"+zeros(48)+"0100"+zeros(14)), ErrBadCommand},
		{"match type", frame(V13, flowMod+"0000 0004 00000000"), ErrBadMatchType},
		{"match too long", frame(V13, flowMod+"0001 0010 00000000"), ErrBadMatchLen},
		{"field beyond its match", frame(V13, flowMod+"0001 000a 80000004 00000065 00000000"), ErrBadMatchLen},
		{"short in_port", frame(V13, flowMod+"0001 000a 80000002 0065 000000000000"), ErrBadMatchLen},
		{"odd masked field", frame(V13, flowMod+"0001 000b 00010103 010203 0000000000"), ErrBadMatchLen},
		{"field shorter than its experimenter", frame(V13, flowMod+"0001 000d ffff0801 00002320 01 000000"), ErrBadMatchLen},
		{"masked in_port", frame(V13, flowMod+"0001 0010 80000108 00000065 000000ff"), ErrBadMask},
		{"two in_ports", frame(V13, flowMod+"0001 0014 80000004 00000065 80000004 00000066 00000000"), ErrDuplicateField},
		{"empty instruction", frame(V13, anyFlow+"0004 0000 00000000"), ErrBadInstructionLen},
		{"unaligned instruction", frame(V13, anyFlow+"0005 0004"), ErrBadInstructionLen},
		{"short output", frame(V13, anyFlow+"0004 0010 00000000 0000 0008 00000001"), ErrBadActionLen},
		{"long output", frame(V10, "0e"+zeros(64)+"0000 0010"+zeros(12)), ErrBadActionLen},
		{"set-field beyond its action", frame(V13, anyFlow+"0004 0010 00000000 0019 0008 80000806"), ErrBadSetLen},
		{"actions beyond a packet-out", frame(V10, "0d ffffffff ffff 0008"), ErrBadLen},
	} {
		m, err := Parse(tt.f)
		if e, ok := errors.AsType[*ParseError](err); !ok || e.Code != tt.want || !errors.Is(err, tt.want) {
			t.Errorf("%s: got %v and error %v, want %v", tt.name, m, err, tt.want)
		}
	}
}

func TestMarshalErrors(t *testing.T) {
	add := func(actions ...Action) *FlowMod { return NewFlowMod(FlowAdd, 0, from101, actions...) }
	match := func(fields ...Field) *FlowMod { return NewFlowMod(FlowDelete, 0, fields) }
	for _, tt := range []struct {
		v    Version
		m    Message
		want string
	}{
		{V13, nil, "not an OpenFlow message"},
		{5, &Hello{}, "1.4 is not supported"},
		{V10, &RoleRequest{}, "no such message"},
		{V13, &Error{}, "cannot express the error"},
		{V13, &EchoRequest{make([]byte, MaxFrameLen-headerLen+1)}, "65536 bytes exceed"},
		{V13, &PortDescReply{make([]Port, 1024)}, "exceed the limit"},
		{V10, add(&Output{Port: 0x10001}), "port 65537"},
		{V10, add(&Output{Port: 0xfffd}), "port 65533"},
		{V10, add(&SetField{field(FieldMPLSLabel, "00000010")}), "set:mpls_label=16"},
		{V10, add(&RawAction{Version: V13, Type: ActionGroup}), "action type 22 of OpenFlow 1.3"},
		{V10, &FlowMod{Instructions: []Instruction{&RawInstruction{Type: InstructionClearActions}}}, "instruction5"},
		{V13, match(field(FieldEthType, "08")), "eth_type cannot have a length of 1"},
		{V13, match(Field{ID: 1, Value: make([]byte, 256)}), "length of 256"},
		{V13, match(Field{ID: 1, Value: make([]byte, 3), Mask: make([]byte, 1)}), "length of 4"},
		{V13, match(Field{ID: newFieldID(ClassExperimenter, 1, 1), Value: make([]byte, 8), ShortLength: true}), "length of 8"},

		// Each of these would delete more in 1.0 than was asked.
		{V10, &FlowMod{Command: FlowDelete, CookieMask: 1, OutGroup: GroupAny}, "cookie mask"},
		{V10, &FlowMod{Command: FlowDelete, OutGroup: 7}, "out group"},
		{V10, &FlowMod{Command: FlowDelete, Table: 1, OutGroup: GroupAny}, "table 1"},
		{V10, match(InPort(0x10001)), "in_port=65537"},
		{V10, match(field(FieldMPLSLabel, "00000010")), "mpls_label=16"},
		{V10, match(field(FieldTCPDst, "0000")), "tcp_dst=0"},
		{V10, match(Field{ID: FieldIPv4Dst, Value: unhex("0a000001"), Mask: unhex("ff0000ff")}), "10.0.0.1/255.0.0.255"},
	} {
		if _, err := Marshal(tt.v, 1, tt.m); err == nil || !strings.Contains(err.Error(), tt.want) {
			t.Errorf("%v %s: got error %v, want %q", tt.v, Describe(tt.m), err, tt.want)
		}
	}
}

// One value serves both versions; each takes what it has a place for.
func TestVersionsDropWhatTheyLack(t *testing.T) {
	name := strings.Repeat("a", 14)
	port := Port{Name: name + "é", Config: ConfigNoFlood, State: StateLive, Current: Feature100G | FeatureFiber, MaxKbps: 1}
	flow := FlowStats{Flags: FlagCheckOverlap, Instructions: []Instruction{&WriteActions{[]Action{to2028}}}}
	for _, tt := range []struct {
		v        Version
		in, want Message
	}{
		{V10, &PortStatus{Port: port}, &PortStatus{Port: Port{Name: name, Config: ConfigNoFlood, Current: FeatureFiber}}},
		{V13, &PortStatus{Port: port}, &PortStatus{Port: Port{Name: name, State: StateLive, Current: port.Current, MaxKbps: 1}}},
		{V10, &FeaturesReply{Capabilities: CapGroupStats, Ports: make([]Port, 2000)}, &FeaturesReply{Ports: make([]Port, 1364)}},
		{V13, &FeaturesReply{Actions: SupportsOutput, Ports: make([]Port, 2000)}, &FeaturesReply{}},
		{V10, &FlowStatsReply{[]FlowStats{flow}}, &FlowStatsReply{[]FlowStats{{Instructions: Apply(to2028)}}}},
		{V10, &FlowMod{Flags: FlagResetCounts}, &FlowMod{OutGroup: GroupAny}},
	} {
		same(t, tt.v.String()+" "+Describe(tt.in), tt.want, mustParse(t, mustMarshal(t, tt.v, tt.in)))
	}
}

func TestEmergencyFlagIsNotResetCounts(t *testing.T) {
	m := mustParse(t, frame(V10, "0e"+from101Hex10+zeros(22)+"0005")).(*FlowMod)
	same(t, "flags", FlagSendFlowRemoved|FlagEmergency, m.Flags)
}

func manyPorts(n int) []Port {
	ports := make([]Port, n)
	for i := range ports {
		ports[i] = Port{Number: uint32(i + 1), Name: fmt.Sprint("p", i+1)}
	}
	return ports
}

func TestMarshalReplySplits(t *testing.T) {
	for _, tt := range []struct {
		v    Version
		want []int // ports in each frame
	}{
		{V13, []int{1023}}, {V13, []int{1023, 1}}, {V13, []int{1023, 1023}}, {V13, []int{1023, 1023, 7}},
		{V10, []int{1365}}, {V10, []int{1365, 1365, 1}},
	} {
		total := 0
		for _, n := range tt.want {
			total += n
		}
		frames, err := MarshalReply(tt.v, testXID, &PortDescReply{manyPorts(total)})
		if err != nil {
			t.Fatal(err)
		}
		var ports []Port
		var counts []int
		for i, f := range frames {
			same(t, "more", i < len(frames)-1, Frame(f).More())
			same(t, "xid", testXID, Frame(f).XID())
			part := mustParse(t, f).(*PortDescReply).Ports
			ports, counts = append(ports, part...), append(counts, len(part))
		}
		same(t, "ports in each frame", tt.want, counts)
		same(t, "ports", manyPorts(total), ports)
	}
}

func TestMarshalReplyRefusesAnEntryThatFitsNoFrame(t *testing.T) {
	huge := FlowStats{Instructions: Apply(slices.Repeat([]Action{to2028}, 4096)...)}
	if frames, err := MarshalReply(V13, 1, &FlowStatsReply{[]FlowStats{{}, huge, {}}}); err == nil {
		t.Errorf("got %d frames and no error", len(frames))
	}
}

func BenchmarkMarshalReply(b *testing.B) {
	for _, n := range []int{2000, 20000} {
		m := &PortDescReply{manyPorts(n)}
		b.Run(fmt.Sprint(n, "ports"), func(b *testing.B) {
			for b.Loop() {
				if _, err := MarshalReply(V13, 1, m); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func TestReadFrame(t *testing.T) {
	want := []Frame{frame(V13, "02 6869"), frame(9, "fe 000000"), frame(V10, "12")}
	r := iotest.OneByteReader(bytes.NewReader(slices.Concat(want...)))
	for _, w := range want {
		f, err := ReadFrame(r)
		same(t, "error", nil, err)
		same(t, "frame", w, f)
	}
	if _, err := ReadFrame(r); !errors.Is(err, io.EOF) {
		t.Errorf("between messages: got %v, want EOF", err)
	}
	for n := 1; n < len(want[0]); n++ {
		if _, err := ReadFrame(bytes.NewReader(want[0][:n])); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("after %d bytes: got %v, want an unexpected EOF", n, err)
		}
	}
	if _, err := ReadFrame(bytes.NewReader(unhex("0400000700000001"))); err == nil || !strings.Contains(err.Error(), "length of 7") {
		t.Errorf("a length below the header's: got %v", err)
	}
}

func TestNegotiate(t *testing.T) {
	both := []Version{V10, V13}
	for _, tt := range []struct {
		name  string
		ours  []Version
		first Frame
		want  Version // 0 for incompatible
	}{
		{"1.0", both, frame(V10, "00"), V10},
		{"1.0 with a meaningless body", both, frame(V10, "00 0001 ffff 99"), V10},
		{"1.2", both, frame(3, "00"), 0},
		{"1.5", both, frame(6, "00"), V13},
		{"1.3 against 1.0 alone", []Version{V10}, frame(V13, "00"), V10},
		{"1.0 against 1.3 alone", []Version{V13}, frame(V10, "00"), 0},
		{"bitmap with both", both, frame(6, "00 0001 0008 00000072"), V13},
		{"bitmap that skips 1.3", both, frame(5, "00 0001 0008 00000022"), V10},
		{"bitmap after an unknown element", both, frame(5, "00 0007 0005 ff 000000 0001 0008 00000022"), V10},
		{"bitmap with nothing in common", both, frame(5, "00 0001 0008 00000020"), 0},
		{"no hello", both, frame(V13, "05"), 0},
	} {
		got, err := Negotiate(tt.ours, tt.first)
		if got != tt.want || errors.Is(err, ErrIncompatible) != (tt.want == 0) {
			t.Errorf("%s: got %v and error %v, want %v", tt.name, got, err, tt.want)
		}
	}
}

func TestDescribe(t *testing.T) {
	for want, m := range map[string]Message{
		"FLOW_MOD add in_port=101 actions=output:2028":       NewFlowMod(FlowAdd, 7, from101, to2028),
		"FLOW_MOD modify any hard_timeout=9 actions=drop":    &FlowMod{Command: FlowModify, HardTimeout: 9},
		"FLOW_MOD delete-strict in_port=101":                 NewFlowMod(FlowDeleteStrict, 7, from101),
		"FLOW_MOD delete any cookie=0x2a/0xff out_port=2028": &FlowMod{Command: FlowDelete, Cookie: 42, CookieMask: 255, OutPort: 2028},
		"FLOW_REMOVED hard-timeout in_port=101":              &FlowRemoved{Reason: RemovedHardTimeout, Match: from101},
		"PORT_STATUS 2028 down":                              &PortStatus{PortModified, Port{Number: 2028, State: StateLinkDown}},
		"PORT_STATUS local added up blocked":                 &PortStatus{PortAdded, Port{Number: PortLocal, State: StateBlocked}},
		"PORT_MOD 2028 up":                                   &PortMod{Port: 2028, Mask: ConfigDown},
		"HELLO 1.0,1.3":                                      &Hello{[]Version{V10, V13}},
		"BARRIER_REQUEST":                                    &BarrierRequest{},
		"ERROR BAD_ACTION/BAD_OUT_PORT for FLOW_MOD":         NewError(ErrBadOutPort, frame(V10, "0e")),
		`ERROR HELLO_FAILED/INCOMPATIBLE "a\nb"`:             &Error{ErrIncompatible, []byte("a\nb\n")},
	} {
		same(t, "description", want, Describe(m))
	}
}
