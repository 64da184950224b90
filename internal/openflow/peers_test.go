package openflow

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/roadmd/roadmd/internal/outside"
)

func oneLine(s string) string { return strings.Join(strings.Fields(s), " ") }

// ovsPrint returns what ovs-ofctl makes of each frame.
func ovsPrint(t *testing.T, frames []Frame) []string {
	t.Helper()
	var stream []byte
	for _, f := range frames {
		stream = slices.Concat(stream, f, unhex("01020008 feedface"))
	}
	out := outside.Run(t, stream, outside.Program(t, "ovs-ofctl", "openvswitch-switch"), "ofp-parse", "-")
	texts := strings.Split(oneLine(string(out)), "OFPT_ECHO_REQUEST (xid=0xfeedface): 0 bytes of payload")
	if len(texts) != len(frames)+1 {
		t.Fatalf("ovs-ofctl printed %d messages, want %d:\n%s", len(texts)-1, len(frames), out)
	}
	for _, text := range texts {
		if strings.Contains(text, "***") {
			t.Errorf("ovs-ofctl complains: %s", text)
		}
	}
	return texts[:len(frames)]
}

func marshalRows(t *testing.T, rows []row) (frames []Frame) {
	t.Helper()
	for _, r := range rows {
		frames = append(frames, mustMarshal(t, r.v, r.m))
	}
	return frames
}

func TestOpenVSwitchDecodesRows(t *testing.T) {
	for i, text := range ovsPrint(t, marshalRows(t, rows)) {
		for want := range strings.SplitSeq(rows[i].ovs, "|") {
			if !strings.Contains(text, oneLine(want)) {
				t.Errorf("%s: no %q in:\n%s", rows[i].name(), want, text)
			}
		}
	}
}

func TestOpenVSwitchKnowsEveryErrorCode(t *testing.T) {
	// Open vSwitch keeps some older or newer names.
	theirNames := strings.NewReplacer(
		"BAD_MULTIPART", "BAD_STAT", "REQUEST/BAD_EXPERIMENTER", "/BAD_VENDOR", "REQUEST/BAD_EXP_TYPE", "/BAD_SUBTYPE",
		"ACTION/BAD_EXPERIMENTER", "/BAD_VENDOR", "ACTION/BAD_EXP_TYPE", "/BAD_VENDOR_TYPE", "IS_SLAVE", "IS_SECONDARY",
		"FEATURES_FAILED/BAD_ARGUMENT", "/BAD_VALUE")
	for _, v := range []Version{V10, V13} {
		codes := namedCodes()
		var frames []Frame
		for _, code := range codes {
			frames = append(frames, mustMarshal(t, v, NewError(code, frame(v, "05"))))
		}
		for i, text := range ovsPrint(t, frames) {
			code := codes[i].In(v)
			_, want, _ := strings.Cut(theirNames.Replace(code.Error()), "/")
			if v == V10 && code == ErrBadTimeout {
				want = "BAD_EMERG_TIMEOUT"
			}
			if !regexp.MustCompile(`: OFP[A-Z]+C_` + want + ` `).MatchString(text) {
				t.Errorf("%v in %v: no %s in: %s", codes[i], v, want, text)
			}
		}
	}
}

func TestOpenVSwitchDecodesASplitReply(t *testing.T) {
	for _, v := range []Version{V10, V13} {
		frames, err := MarshalReply(v, 1, &PortDescReply{manyPorts(1920)})
		if err != nil || len(frames) != 2 {
			t.Fatalf("got %d frames and error %v", len(frames), err)
		}
		texts := ovsPrint(t, []Frame{frames[0], frames[1]})
		same(t, "more in the first", true, strings.Contains(texts[0], "flags=[more]"))
		same(t, "more in the last", false, strings.Contains(texts[1], "flags=[more]"))
		same(t, "ports", 1920, strings.Count(texts[0]+texts[1], "addr:"))
	}
}

// serve answers ovs-ofctl as a switch with the given ports, until it hangs up.
func serve(t *testing.T, conn net.Conn, ports []Port) {
	defer conn.Close()
	v := V13
	send := func(xid uint32, m Message) {
		frames, err := MarshalReply(v, xid, m)
		if err == nil {
			_, err = conn.Write(slices.Concat(frames...))
		}
		if err != nil {
			t.Errorf("sending %s: %v", Describe(m), err)
		}
	}
	ours := []Version{V10, V13}
	send(0, &Hello{ours})
	for {
		f, err := ReadFrame(conn)
		if err != nil {
			return
		}
		m, err := Parse(f)
		switch m.(type) {
		case *Hello:
			v, err = Negotiate(ours, f)
		case *FeaturesRequest:
			send(f.XID(), &FeaturesReply{Ports: ports})
		case *PortDescRequest:
			send(f.XID(), &PortDescReply{ports})
		case *GetConfigRequest:
			send(f.XID(), &GetConfigReply{})
		default:
			t.Errorf("unexpected %s", f.Name())
			return
		}
		if err != nil {
			t.Error(err)
			return
		}
	}
}

func TestOpenVSwitchShowsMorePortsThanFitTheFeatures(t *testing.T) {
	ofctl := outside.Program(t, "ovs-ofctl", "openvswitch-switch")
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	var serving sync.WaitGroup
	defer serving.Wait()
	defer listener.Close()
	ports := manyPorts(20 * 96)
	serving.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			serving.Go(func() { serve(t, conn, ports) })
		}
	})
	for _, version := range []string{"OpenFlow10", "OpenFlow13"} {
		out := outside.Run(t, nil, ofctl, "--timeout=60", "-O", version, "show", "tcp:"+listener.Addr().String())
		same(t, "ports shown in "+version, len(ports), bytes.Count(out, []byte("addr:")))
	}
}

func TestWiresharkFindsNothingMalformed(t *testing.T) {
	standard := slices.DeleteFunc(slices.Clone(rows), func(r row) bool {
		switch m := r.m.(type) {
		case *ExperimenterStatsRequest, *ExperimenterStatsReply:
			return true
		case *FlowMod:
			// Wireshark 4.0 calls a 1.0 FLOW_MOD without actions malformed, os-ken's too.
			return r.v == V10 && len(m.Instructions) == 0
		}
		return false
	})
	for i, line := range outside.Dissect(t, 6653, marshalRows(t, standard), "openflow_1_0.type", "openflow_v4.type") {
		// An error lists the type of the request inside it too.
		typ, _, _ := strings.Cut(oneLine(line), ",")
		if typ != fmt.Sprint(standard[i].frame().Type()) || strings.Contains(line, "alformed") {
			t.Errorf("%s: tshark printed %q", standard[i].name(), line)
		}
	}
}

// corpus returns the messages that ONOS, os-ken and Optical FlowVisor sent or accepted.
func corpus(t *testing.T) map[string]Frame {
	t.Helper()
	vectors := make(map[string]Frame)
	for name, v := range outside.Vectors(t) {
		vectors[name] = v.Bytes
	}
	return vectors
}

func TestCorpusSurvivesByteForByte(t *testing.T) {
	refused := map[string]ErrorCode{
		"port_desc_reply14": ErrBadVersion, "linc_port_status_down": ErrBadExperimenter,
	}
	for name, f := range corpus(t) {
		m, err := Parse(f)
		switch want, ok := refused[name]; {
		case ok && errors.Is(err, want):
		case ok || err != nil:
			t.Errorf("%s: got error %v, want %v", name, err, want)
		case f.Version().supported():
			b, err := Marshal(f.Version(), f.XID(), m)
			same(t, name+": error", nil, err)
			same(t, name, f, b)
		}
	}
}

func TestCorpusMeaning(t *testing.T) {
	const express = "FLOW_MOD add in_port=1,signal_id=192.95THz,signal_type=1 actions=set:signal_id=192.95THz,output:2"
	vectors := corpus(t)
	for name, want := range map[string]string{
		"hello14":                   "HELLO 1.0,1.3,1.4,1.5",
		"role_request":              "ROLE_REQUEST master generation=0",
		"linc_port_desc_request":    "LINC_PORT_DESC_REQUEST",
		"oplink_port_power_request": "EXPERIMENTER_STATS_REQUEST 0xff000088 subtype=20",
		"cflow_add_two":             "CFLOW_MOD add 1<->2 at 1552.52,3<->4 at 1553.33",
		"cport_status":              "CPORT_STATUS 1 up, in use: 1552.52",
		"cfeatures_reply":           "FEATURES_REPLY dpid=0000000000000001 ports=4",
		"flow_express":              express,
		"flow_stats_reply":          "FLOW_STATS_REPLY flows=3",
		"error_overlap":             "ERROR FLOW_MOD_FAILED/OVERLAP for FLOW_MOD",
		"port_mod_down":             "PORT_MOD 1 down",
		"port_status_down":          "PORT_STATUS 1 down",
		"punt_lldp":                 "FLOW_MOD add eth_type=0x88cc actions=instruction5:00000000,output:controller",
	} {
		same(t, name, want, Describe(mustParse(t, vectors[name])))
	}
	same[Message](t, "flow_stats_request", AllFlows(), mustParse(t, vectors["flow_stats_request"]))

	// The two write the lengths of the same fields differently.
	onos, osken := mustParse(t, vectors["flow_express"]), mustParse(t, vectors["flow_express_osken_exp"])
	same(t, "equal matches", true, onos.(*FlowMod).Match.Equal(osken.(*FlowMod).Match))
}
