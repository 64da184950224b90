package openflow

import "testing"

func TestMatch10Wildcards(t *testing.T) {
	for _, tt := range []struct{ name, hex, want string }{
		{"every bit", "003fffff" + zeros(36), "any"},
		{"undefined bits too", "ffffffff" + zeros(36), "any"},
		{"address masks of exactly 32", "003820fe 0065" + zeros(34), "in_port=101"},
		{"values under wildcards", "003ffffe 0065 ffffffffffff" + zeros(16) + "0a000001" + zeros(8), "in_port=101"},
		{"unmatched protocols left zero", "0000001e 0065" + zeros(34), "in_port=101"},
		{"unmatched protocol with a value", "00303fff" + zeros(28) + "0a000001 00000000", "ipv4_dst=10.0.0.1"},
		{"untagged", "002ffffd" + zeros(14) + "ffff" + zeros(20), "vlan_vid=0"},
		{"ARP", "003fc8cf" + zeros(18) + "0806 00 01 0000 0a0000ff" + zeros(8), "eth_type=0x0806,arp_op=1,arp_spa=10.0.0.0/255.255.255.0"},
		{"ICMP", "003fff0f" + zeros(18) + "0800 00 01" + zeros(10) + "0008 0000", "eth_type=0x0800,ip_proto=1,icmp_type=8,icmp_code=0"},
	} {
		m := mustParse(t, frame(V10, "0e"+tt.hex+zeros(24))).(*FlowMod)
		same(t, tt.name, tt.want, m.Match.String())
		same[Message](t, tt.name+", again", m, mustParse(t, mustMarshal(t, V10, m)))
	}
}

func TestMatchQueries(t *testing.T) {
	ip := field(FieldEthType, "0800")
	m := Match{ip, InPort(101)}
	if port, ok := m.InPort(); !ok || port != 101 {
		t.Errorf("InPort = %d, %t", port, ok)
	}
	rest := m.Without(FieldInPort)
	same(t, "without in_port", Match{ip}, rest)
	if _, ok := rest.InPort(); ok {
		t.Errorf("%v has an in_port", rest)
	}
	same(t, "equal in another order", true, m.Equal(Match{InPort(101), ip}))
	same(t, "equal to a part", false, m.Equal(rest))
	same(t, "equal with another port", false, m.Equal(Match{ip, InPort(102)}))
}

func TestRule(t *testing.T) {
	signalID := newFieldID(ClassExperimenter, 5, 0xff000007)
	match := Match{{ID: signalID, Value: unhex("010200040004"), ShortLength: true}, InPort(101)}
	instructions := Apply(&SetField{field(signalID, "010200040004")}, to2028)

	b, err := MarshalRule(match, instructions)
	same(t, "error", nil, err)
	same(t, "bytes", unhex("0001 001a ffff0a06 ff000007 010200040004 80000004 00000065"+zeros(6)+
		"0004 0030 00000000 0019 0018 ffff0a0a ff000007 010200040004"+zeros(6)+to2028Hex13), b)

	gotMatch, gotInstructions, err := ParseRule(b)
	same(t, "error", nil, err)
	same(t, "match", match, gotMatch)
	same(t, "instructions", instructions, gotInstructions)

	if _, _, err := ParseRule(b[:len(b)-1]); err == nil {
		t.Error("a rule that was cut short parsed")
	}
}
