package openflow

import (
	"encoding/hex"
	"slices"
	"strings"
	"time"
)

// A row is one message in one version.
type row struct {
	v Version
	m Message
	// hex is the type, then everything after the header, packed from the
	// specification's structures.
	hex string
	// ovs has phrases, separated by "|", that ovs-ofctl must print for it.
	ovs string
}

const testXID = 0x01020304

func (r row) name() string { return r.v.String() + " " + Describe(r.m) }

func (r row) frame() Frame { return frame(r.v, r.hex) }

// frame wraps a header around a type and body in hex.
func frame(v Version, typeAndBody string) Frame {
	b := unhex(typeAndBody)
	n := headerLen + len(b) - 1
	return append(Frame{byte(v), b[0], byte(n >> 8), byte(n), 1, 2, 3, 4}, b[1:]...)
}

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.Join(strings.Fields(s), ""))
	if err != nil {
		panic(err)
	}
	return b
}

func zeros(n int) string { return strings.Repeat("00", n) + " " }

func padded(s string, n int) string { return hex.EncodeToString([]byte(s)) + zeros(n-len(s)) }

func field(id FieldID, value string) Field { return Field{ID: id, Value: unhex(value)} }

var (
	mac     = [6]byte{2, 0, 0, 0, 7, 0xec}
	from101 = Match{InPort(101)}
	to2028  = &Output{Port: 2028, MaxLen: 0xffe5}
	age     = 3*time.Second + 500*time.Millisecond

	port10 = Port{
		Number: 2028, HWAddr: mac, Name: "east-28", Config: ConfigNoFlood, State: StateLinkDown | StateBlocked,
		Current: Feature10G | FeatureFiber, Advertised: Feature1G, Supported: FeatureCopper, Peer: FeaturePauseAsym,
	}
	port13 = Port{
		Number: 2028, HWAddr: mac, Name: "east-28", Config: ConfigDown, State: StateBlocked,
		Current: Feature100G | FeatureFiber, Advertised: Feature1G, Supported: FeatureCopper, Peer: FeaturePauseAsym,
		CurrentKbps: 100e6, MaxKbps: 400e6,
	}

	port10Hex = "07ec 0200000007ec" + padded("east-28", 16) + "00000010 00000301 00000140 00000020 00000080 00000800"
	port13Hex = "000007ec 00000000 0200000007ec 0000" + padded("east-28", 16) +
		"00000001 00000002 00001100 00000020 00000800 00008000 05f5e100 17d78400"
	from101Hex10 = "003ffffe 0065" + zeros(34)
	descHex      = padded("m", 256) + padded("h", 256) + padded("s", 256) + padded("n", 32) + padded("d", 256)
	counters     = PortStats{101, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 0}
	countersHex  = strings.Join(strings.Fields(". 01 02 03 04 05 06 07 08 09 0a 0b 0c"), zeros(7))[1:]
)

const (
	from101Hex13 = "0001 000c 80000004 00000065 00000000"
	to2028Hex10  = "0000 0008 07ec ffe5"
	to2028Hex13  = "0000 0010 000007ec ffe5 000000000000"
	ageHex       = "00000003 1dcd6500"
	cookieHex    = "000000000000002a"
	totalsHex    = "0000000000000005 0000000000000006"
	countersOVS  = "port  101|rx pkts=1, bytes=3, drop=5, errs=7, frame=9, over=10, crc=11|tx pkts=2, bytes=4, drop=6, errs=8, coll=12"
	descOVS      = "Manufacturer: m|Hardware: h|Software: s|Serial Num: n|DP Description: d"
)

var rows = slices.Concat(rows10, rows13)

var rows10 = []row{
	{V10, &Hello{}, "00", "OFPT_HELLO|version bitmap: 0x01"},
	{V10, NewError(ErrOverlap, frame(V10, "12")), "01 0003 0001 0112000801020304", "OFPFMFC_OVERLAP|OFPT_BARRIER_REQUEST"},
	{V10, &EchoRequest{[]byte("hi")}, "02 6869", "OFPT_ECHO_REQUEST|2 bytes"},
	{V10, &EchoReply{}, "03", "OFPT_ECHO_REPLY"},
	{V10, &FeaturesRequest{}, "05", "OFPT_FEATURES_REQUEST"},
	{V10, &FeaturesReply{DatapathID: 2, Buffers: 9, Tables: 1, Capabilities: CapFlowStats | CapARPMatchIP,
		Actions: SupportsOutput | SupportsSetEthSrc | SupportsSetEthDst, Ports: []Port{port10}},
		"06 0000000000000002 00000009 01 000000 00000081 00000031" + port10Hex,
		"dpid:0000000000000002|n_tables:1, n_buffers:9|FLOW_STATS ARP_MATCH_IP|actions: output mod_dl_src mod_dl_dst|2028(east-28)"},
	{V10, &GetConfigRequest{}, "07", "OFPT_GET_CONFIG_REQUEST"},
	{V10, &GetConfigReply{1, 128}, "08 0001 0080", "OFPT_GET_CONFIG_REPLY|frags=drop miss_send_len=128"},
	{V10, &SetConfig{0, 64}, "09 0000 0040", "OFPT_SET_CONFIG|frags=normal miss_send_len=64"},
	{V10, &PacketIn{BufferID: NoBuffer, TotalLen: 14, Reason: PacketAction, Match: from101, Data: ethernet},
		"0a ffffffff 000e 0065 01 00" + ethernetHex, "total_len=14 in_port=101 (via action) data_len=14|dl_type=0x88b5"},
	{V10, &FlowRemoved{Reason: RemovedHardTimeout, Cookie: 42, Priority: 7, Duration: age, IdleTimeout: 8, Packets: 5, Bytes: 6, Match: from101},
		"0b" + from101Hex10 + cookieHex + "0007 01 00" + ageHex + "0008 0000" + totalsHex,
		"priority=7,in_port=101 reason=hard cookie:0x2a duration3.500s idle8 pkts5 bytes6"},
	{V10, &PortStatus{PortModified, port10}, "0c 02" + zeros(7) + port10Hex,
		"MOD: 2028(east-28): addr:02:00:00:00:07:ec|config: NO_FLOOD|STP_BLOCK|LINK_DOWN|current: 10GB-FD FIBER|" +
			"advertised: 1GB-FD|supported: COPPER|peer: AUTO_PAUSE_ASYM"},
	{V10, &PacketOut{NoBuffer, PortAny, []Action{
		&SetField{field(FieldEthSrc, "020000000001")}, &SetField{field(FieldEthDst, "020000000002")},
		&RawAction{V10, 3, make([]byte, 4)}, &Output{Port: PortFlood}}, ethernet},
		"0d ffffffff ffff 0030 0004 0010 020000000001" + zeros(6) + "0005 0010 020000000002" + zeros(6) +
			"0003 0008 00000000 0000 0008 fffb 0000" + ethernetHex,
		"in_port=ANY actions=mod_dl_src:02:00:00:00:00:01,mod_dl_dst:02:00:00:00:00:02,strip_vlan,FLOOD data_len=14"},
	{V10, &FlowMod{Cookie: 42, Priority: 7, IdleTimeout: 8, HardTimeout: 9, BufferID: NoBuffer, OutPort: PortAny, OutGroup: GroupAny,
		Flags: FlagSendFlowRemoved | FlagCheckOverlap, Match: from101, Instructions: Apply(to2028)},
		"0e" + from101Hex10 + cookieHex + "0000 0008 0009 0007 ffffffff ffff 0003" + to2028Hex10,
		"ADD priority=7,in_port=101 cookie:0x2a idle:8 hard:9 send_flow_rem check_overlap actions=output:2028"},
	{V10, NewFlowMod(FlowDeleteStrict, 7, Match{
		InPort(PortLocal), field(FieldEthDst, "020000000002"), field(FieldEthSrc, "020000000001"), field(FieldEthType, "0800"),
		field(FieldVLANID, "1005"), field(FieldVLANPCP, "03"), field(FieldIPDSCP, "08"), field(FieldIPProto, "11"),
		{ID: FieldIPv4Src, Value: unhex("0a000000"), Mask: unhex("ff000000")}, field(FieldIPv4Dst, "c0000201"),
		field(FieldUDPSrc, "0043"), field(FieldUDPDst, "0044")}),
		"0e 00001800 fffe 020000000001 020000000002 0005 03 00 0800 20 11 0000 0a000000 c0000201 0043 0044" +
			zeros(8) + "0004 0000 0000 0007 ffffffff ffff 0000",
		"DEL_STRICT priority=7,udp,in_port=LOCAL,dl_vlan=5,dl_vlan_pcp=3,dl_src=02:00:00:00:00:01,dl_dst=02:00:00:00:00:02," +
			"nw_src=10.0.0.0/8,nw_dst=192.0.2.1,nw_tos=32,tp_src=67,tp_dst=68"},
	{V10, &PortMod{2028, mac, ConfigDown, ConfigDown | ConfigNoRecv, FeatureFiber},
		"0f 07ec 0200000007ec 00000001 00000005 00000100 00000000",
		"port: 2028: addr:02:00:00:00:07:ec|config: PORT_DOWN|mask: PORT_DOWN NO_RECV|advertise: FIBER"},
	{V10, &BarrierRequest{}, "12", "OFPT_BARRIER_REQUEST"},
	{V10, &BarrierReply{}, "13", "OFPT_BARRIER_REPLY"},
	{V10, &QueueGetConfigRequest{101}, "14 0065 0000", "OFPT_QUEUE_GET_CONFIG_REQUEST|port=101"},
	{V10, &QueueGetConfigReply{101, unhex("00000009 0008 0000")}, "15 0065" + zeros(6) + "00000009 0008 0000", "port=101|queue 9"},

	{V10, &DescRequest{}, "10 0000 0000", "OFPST_DESC request"},
	{V10, &DescReply{"m", "h", "s", "n", "d"}, "11 0000 0000" + descHex, descOVS},
	{V10, &FlowStatsRequest{Table: TableAll, OutPort: 2028, OutGroup: GroupAny, Match: from101},
		"10 0001 0000" + from101Hex10 + "ff 00 07ec", "OFPST_FLOW request|out_port=2028 in_port=101"},
	{V10, &FlowStatsReply{[]FlowStats{{Cookie: 42, Priority: 7, Duration: age, IdleTimeout: 8, HardTimeout: 9, Packets: 5, Bytes: 6,
		Match: from101, Instructions: Apply(to2028)}}},
		"11 0001 0000 0060 00 00" + from101Hex10 + ageHex + "0007 0008 0009" + zeros(6) + cookieHex + totalsHex + to2028Hex10,
		"cookie=0x2a, duration=3.500s, table=0, n_packets=5, n_bytes=6, idle_timeout=8, hard_timeout=9, priority=7,in_port=101 actions=output:2028"},
	{V10, (*AggregateStatsRequest)(AllFlows()), "10 0002 0000 003fffff" + zeros(36) + "ff 00 ffff", "OFPST_AGGREGATE request"},
	{V10, &AggregateStatsReply{5, 6, 7}, "11 0002 0000" + totalsHex + "00000007 00000000", "packet_count=5 byte_count=6 flow_count=7"},
	{V10, &TableStatsRequest{}, "10 0003 0000", "OFPST_TABLE request"},
	{V10, &TableStatsReply{[]TableStats{{Active: 4, Lookups: 5, Matched: 6, Name: "fabric", Wildcards: WildcardAll, MaxEntries: 96}}},
		"11 0003 0000 00000000" + padded("fabric", 32) + "003fffff 00000060 00000004" + totalsHex,
		`table 0 ("fabric")|active=4, lookup=5, matched=6|max_entries=96`},
	{V10, &PortStatsRequest{PortAny}, "10 0004 0000 ffff" + zeros(6), "OFPST_PORT request|port_no=ANY"},
	{V10, &PortStatsReply{[]PortStats{counters}}, "11 0004 0000 0065" + zeros(6) + countersHex, countersOVS},
	{V10, &QueueStatsRequest{PortAny, QueueAll}, "10 0005 0000 fffc 0000 ffffffff", "OFPST_QUEUE request|port=ANY queue=ALL"},
	{V10, &QueueStatsReply{[]QueueStats{{101, 9, 5, 6, 7, 0}}}, "11 0005 0000 0065 0000 00000009" + totalsHex + "0000000000000007",
		"port 101 queue 9: bytes=5, pkts=6, errors=7"},
	{V10, &PortDescRequest{}, "10 000d 0000", "OFPST_PORT_DESC request"},
	{V10, &PortDescReply{[]Port{port10}}, "11 000d 0000" + port10Hex, "OFPST_PORT_DESC reply|2028(east-28)"},
	{V10, &ExperimenterStatsRequest{0x2320, 0, unhex("00000000 ffff 0000 ff 000000")},
		"10 ffff 0000 00002320 00000000 00000000 ffff 0000 ff 000000", "NXST_FLOW request"},
	{V10, &ExperimenterStatsReply{0x2320, 0, make([]byte, 4)}, "11 ffff 0000 00002320 00000000 00000000", "NXST_FLOW reply"},
}

const ethernetHex = "020000000002 020000000001 88b5"

var ethernet = unhex(ethernetHex)

var rows13 = []row{
	{V13, &Hello{[]Version{V10, V13}}, "00 0001 0008 00000012", "version bitmap: 0x01, 0x04"},
	{V13, &Error{ErrIncompatible, []byte("no")}, "01 0000 0000 6e6f", "OFPHFC_INCOMPATIBLE|no"},
	{V13, NewError(ErrOverlap, frame(V13, "14")), "01 0005 0003 0414000801020304", "OFPFMFC_OVERLAP|OFPT_BARRIER_REQUEST"},
	{V13, &EchoRequest{}, "02", "OFPT_ECHO_REQUEST"},
	{V13, &EchoReply{[]byte("hi")}, "03 6869", "OFPT_ECHO_REPLY|2 bytes"},
	{V13, &FeaturesRequest{}, "05", "OFPT_FEATURES_REQUEST"},
	{V13, &FeaturesReply{DatapathID: 2, Buffers: 9, Tables: 1, AuxiliaryID: 3, Capabilities: CapPortStats | CapGroupStats},
		"06 0000000000000002 00000009 01 03 0000 0000000c 00000000",
		"dpid:0000000000000002|n_tables:1, n_buffers:9, auxiliary_id:3|PORT_STATS GROUP_STATS"},
	{V13, &GetConfigRequest{}, "07", "OFPT_GET_CONFIG_REQUEST"},
	{V13, &GetConfigReply{1, 128}, "08 0001 0080", "OFPT_GET_CONFIG_REPLY|frags=drop miss_send_len=128"},
	{V13, &SetConfig{0, 64}, "09 0000 0040", "OFPT_SET_CONFIG|frags=normal miss_send_len=64"},
	{V13, &PacketIn{BufferID: NoBuffer, TotalLen: 14, Table: 2, Cookie: 42, Match: from101, Data: ethernet},
		"0a ffffffff 000e 00 02" + cookieHex + from101Hex13 + "0000" + ethernetHex,
		"table_id=2 cookie=0x2a total_len=14 in_port=101 (via no_match) data_len=14|dl_type=0x88b5"},
	{V13, &FlowRemoved{RemovedDelete, 2, 42, 7, age, 8, 9, 5, 6, from101},
		"0b" + cookieHex + "0007 02 02" + ageHex + "0008 0009" + totalsHex + from101Hex13,
		"priority=7,in_port=101 reason=delete table_id=2 cookie:0x2a duration3.500s idle8 hard9 pkts5 bytes6"},
	{V13, &PortStatus{PortAdded, port13}, "0c 00" + zeros(7) + port13Hex,
		"ADD: 2028(east-28): addr:02:00:00:00:07:ec|config: PORT_DOWN|state: BLOCKED|current: 100GB-FD FIBER|" +
			"speed: 100000 Mbps now, 400000 Mbps max"},
	{V13, &PacketOut{NoBuffer, PortController, []Action{&SetField{field(FieldEthSrc, "020000000001")}, to2028}, ethernet},
		"0d ffffffff fffffffd 0020" + zeros(6) + "0019 0010 80000806 020000000001 0000" + to2028Hex13 + ethernetHex,
		"in_port=CONTROLLER actions=set_field:02:00:00:00:00:01->eth_src,output:2028 data_len=14"},
	{V13, &FlowMod{Cookie: 42, Priority: 7, IdleTimeout: 8, HardTimeout: 9, BufferID: NoBuffer, OutPort: PortAny, OutGroup: GroupAny,
		Flags: FlagSendFlowRemoved | FlagResetCounts, Match: from101, Instructions: Apply(to2028)},
		"0e" + cookieHex + zeros(8) + "00 00 0008 0009 0007 ffffffff ffffffff ffffffff 0005 0000" + from101Hex13 +
			"0004 0018 00000000" + to2028Hex13,
		"ADD priority=7,in_port=101 cookie:0x2a idle:8 hard:9 send_flow_rem reset_counts actions=output:2028"},
	{V13, &FlowMod{Command: FlowModify, Table: 1, Cookie: 42, CookieMask: 0xff, Priority: 7, BufferID: NoBuffer, OutPort: PortAny, OutGroup: GroupAny,
		Match: Match{field(FieldEthType, "0800"), {ID: FieldIPv4Dst, Value: unhex("0a000000"), Mask: unhex("ff000000")}},
		Instructions: []Instruction{
			&ApplyActions{[]Action{&RawAction{V13, ActionPushMPLS, unhex("8847 0000")}, &SetField{field(FieldMPLSLabel, "00000010")}}},
			&WriteActions{[]Action{to2028}}, &RawInstruction{InstructionGotoTable, unhex("02 000000")}}},
		"0e" + cookieHex + "00000000000000ff 01 01 0000 0000 0007 ffffffff ffffffff ffffffff 0000 0000" +
			"0001 0016 80000a02 0800 80001908 0a000000 ff000000 0000" +
			"0004 0020 00000000 0013 0008 8847 0000 0019 0010 80004404 00000010 00000000" +
			"0003 0018 00000000" + to2028Hex13 + "0001 0008 02 000000",
		"MOD table:1 priority=7,ip,nw_dst=10.0.0.0/8 cookie:0x2a/0xff|" +
			"actions=push_mpls:0x8847,set_field:16->mpls_label,write_actions(output:2028),goto_table:2"},
	{V13, &GroupMod{Command: ModDelete, Group: GroupAll}, "0f 0002 00 00 fffffffc", "OFPT_GROUP_MOD|DEL group_id=4294967292"},
	{V13, &PortMod{2028, mac, ConfigDown, ConfigDown | ConfigNoRecv, FeatureFiber},
		"10 000007ec 00000000 0200000007ec 0000 00000001 00000005 00001000 00000000",
		"port: 2028: addr:02:00:00:00:07:ec|config: PORT_DOWN|mask: PORT_DOWN NO_RECV|advertise: FIBER"},
	{V13, &TableMod{2, 3}, "11 02 000000 00000003", "OFPT_TABLE_MOD|table_id=2"},
	{V13, &BarrierRequest{}, "14", "OFPT_BARRIER_REQUEST"},
	{V13, &BarrierReply{}, "15", "OFPT_BARRIER_REPLY"},
	{V13, &QueueGetConfigRequest{101}, "16 00000065 00000000", "OFPT_QUEUE_GET_CONFIG_REQUEST|port=101"},
	{V13, &QueueGetConfigReply{Port: 101}, "17 00000065 00000000", "OFPT_QUEUE_GET_CONFIG_REPLY"},
	{V13, &RoleRequest{RoleMaster, 42}, "18 00000002 00000000" + cookieHex, "OFPT_ROLE_REQUEST|role=primary generation_id=42"},
	{V13, &RoleReply{RoleSlave, 42}, "19 00000003 00000000" + cookieHex, "OFPT_ROLE_REPLY|role=secondary generation_id=42"},
	{V13, &GetAsyncRequest{}, "1a", "OFPT_GET_ASYNC_REQUEST"},
	{V13, &GetAsyncReply{Slave: AsyncFilter{PortStatus: 7}}, "1b" + zeros(12) + "00000007" + zeros(8),
		"OFPT_GET_ASYNC_REPLY|secondary: PACKET_IN: (off) PORT_STATUS: add delete modify"},
	{V13, &SetAsync{AsyncFilter{1 << PacketAction, 1 << PortModified, 1 << RemovedIdleTimeout}, AsyncFilter{1, 2, 4}},
		"1c 00000002 00000001 00000004 00000002 00000001 00000004",
		"primary: PACKET_IN: action PORT_STATUS: modify FLOW_REMOVED: idle|secondary: PACKET_IN: no_match PORT_STATUS: delete FLOW_REMOVED: delete"},
	{V13, &MeterMod{ModAdd, 1, 9, unhex("0001 0010 00000064" + zeros(8))}, "1d 0000 0001 00000009 0001 0010 00000064" + zeros(8),
		"ADD meter=9 kbps|type=drop rate=100"},

	{V13, &DescRequest{}, "12 0000" + zeros(6), "OFPST_DESC request"},
	{V13, &DescReply{"m", "h", "s", "n", "d"}, "13 0000" + zeros(6) + descHex, descOVS},
	{V13, &FlowStatsRequest{2, 2028, GroupAny, 42, 0xff, from101},
		"12 0001" + zeros(6) + "02 000000 000007ec ffffffff 00000000" + cookieHex + "00000000000000ff" + from101Hex13,
		"OFPST_FLOW request|table=2 out_port=2028 in_port=101"},
	{V13, &FlowStatsReply{[]FlowStats{{2, 42, 7, age, 8, 9, FlagSendFlowRemoved, 5, 6, from101, Apply(to2028)}}},
		"13 0001" + zeros(6) + "0058 02 00" + ageHex + "0007 0008 0009 0001 00000000" + cookieHex + totalsHex + from101Hex13 +
			"0004 0018 00000000" + to2028Hex13,
		"cookie=0x2a, duration=3.500s, table=2, n_packets=5, n_bytes=6, idle_timeout=8, hard_timeout=9, " +
			"send_flow_rem priority=7,in_port=101 actions=output:2028"},
	{V13, (*AggregateStatsRequest)(AllFlows()), "12 0002" + zeros(6) + "ff 000000 ffffffff ffffffff" + zeros(20) + "0001 0004 00000000",
		"OFPST_AGGREGATE request"},
	{V13, &AggregateStatsReply{5, 6, 7}, "13 0002" + zeros(6) + totalsHex + "00000007 00000000", "packet_count=5 byte_count=6 flow_count=7"},
	{V13, &TableStatsRequest{}, "12 0003" + zeros(6), "OFPST_TABLE request"},
	{V13, &TableStatsReply{[]TableStats{{Table: 2, Active: 4, Lookups: 5, Matched: 6}}},
		"13 0003" + zeros(6) + "02 000000 00000004" + totalsHex, "table 2|active=4, lookup=5, matched=6"},
	{V13, &PortStatsRequest{101}, "12 0004" + zeros(6) + "00000065 00000000", "OFPST_PORT request|port_no=101"},
	{V13, &PortStatsReply{[]PortStats{counters, UncountedPort(102, age)}},
		"13 0004" + zeros(6) + "00000065 00000000" + countersHex + zeros(8) + "00000066 00000000" + strings.Repeat("ff", 96) + ageHex,
		countersOVS + "|port 102: rx pkts=?|duration=3.500s"},
	{V13, &QueueStatsRequest{PortAny, QueueAll}, "12 0005" + zeros(6) + "ffffffff ffffffff", "OFPST_QUEUE request|port=ANY queue=ALL"},
	{V13, &QueueStatsReply{[]QueueStats{{101, 9, 5, 6, 7, age}}},
		"13 0005" + zeros(6) + "00000065 00000009" + totalsHex + "0000000000000007" + ageHex,
		"port 101 queue 9: bytes=5, pkts=6, errors=7, duration=3.500s"},
	{V13, &GroupStatsRequest{9}, "12 0006" + zeros(6) + "00000009 00000000", "OFPST_GROUP request|group_id=9"},
	{V13, &GroupStatsReply{}, "13 0006" + zeros(6), "OFPST_GROUP reply"},
	{V13, &GroupDescRequest{}, "12 0007" + zeros(6), "OFPST_GROUP_DESC request"},
	{V13, &GroupDescReply{}, "13 0007" + zeros(6), "OFPST_GROUP_DESC reply"},
	{V13, &GroupFeaturesRequest{}, "12 0008" + zeros(6), "OFPST_GROUP_FEATURES request"},
	{V13, &GroupFeaturesReply{1, 2, [4]uint32{9}, [4]uint32{1}},
		"13 0008" + zeros(6) + "00000001 00000002 00000009" + zeros(12) + "00000001" + zeros(12),
		"Types: 0x1|Capabilities: 0x2|max_groups=0x9|actions: output"},
	{V13, &MeterStatsRequest{9}, "12 0009" + zeros(6) + "00000009 00000000", "OFPST_METER request|meter=9"},
	{V13, &MeterStatsReply{}, "13 0009" + zeros(6), "OFPST_METER reply"},
	{V13, &MeterConfigRequest{MeterAll}, "12 000a" + zeros(6) + "ffffffff 00000000", "OFPST_METER_CONFIG request|meter=all"},
	{V13, &MeterConfigReply{}, "13 000a" + zeros(6), "OFPST_METER_CONFIG reply"},
	{V13, &MeterFeaturesRequest{}, "12 000b" + zeros(6), "OFPST_METER_FEATURES request"},
	{V13, &MeterFeaturesReply{9, 2, 1, 3, 4}, "13 000b" + zeros(6) + "00000009 00000002 00000001 03 04 0000",
		"max_meter:9 max_bands:3 max_color:4|band_types: drop|capabilities: kbps"},
	{V13, &TableFeaturesRequest{}, "12 000c" + zeros(6), "OFPST_TABLE_FEATURES request"},
	{V13, &TableFeaturesReply{[]TableFeatures{{Name: "fabric", MetadataMatch: 5, MetadataWrite: 6, MaxEntries: 96,
		Instructions: []InstructionType{InstructionApplyActions}, NextTables: []uint8{1},
		WriteActions: []ActionType{ActionOutput}, ApplyActions: []ActionType{ActionOutput, ActionSetField},
		Match: []FieldID{FieldInPort, FieldEthType}, Wildcards: []FieldID{FieldEthType}, ApplySetFields: []FieldID{FieldEthSrc}}}},
		"13 000c" + zeros(6) + "0090 00" + zeros(5) + padded("fabric", 32) + totalsHex + "00000000 00000060" +
			"0000 0008 00040004  0002 0005 01 000000  0004 0008 00000004  0006 000c 00000004 00190004 00000000" +
			"0008 000c 80000004 80000a02 00000000  000a 0008 80000a02  000c 0004 00000000  000e 0008 80000806",
		`table 0 ("fabric")|metadata: match=0x5 write=0x6|max_entries=96|next tables: 1|instructions: apply_actions|` +
			"actions: output set_field|supported on Set-Field: eth_src|exact match or wildcard: eth_type|must exact match: in_port_oxm"},
	{V13, &PortDescRequest{}, "12 000d" + zeros(6), "OFPST_PORT_DESC request"},
	{V13, &PortDescReply{[]Port{port13}}, "13 000d" + zeros(6) + port13Hex, "OFPST_PORT_DESC reply|2028(east-28)"},
	{V13, &ExperimenterStatsRequest{Experimenter: 0x2320, Subtype: 3}, "12 ffff" + zeros(6) + "00002320 00000003", "NXST_IPFIX_BRIDGE request"},
	{V13, &ExperimenterStatsReply{Experimenter: 0x2320, Subtype: 4}, "13 ffff" + zeros(6) + "00002320 00000004", "NXST_IPFIX_FLOW reply"},
}
