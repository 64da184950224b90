package pcep

import (
	"bytes"
	"encoding/hex"
	"errors"
	"math/rand/v2"
	"net/netip"
	"reflect"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/internal/outside"
)

var (
	one, two = netip.MustParseAddr("10.0.0.1"), netip.MustParseAddr("10.0.0.2")
	ends     = EndPoints{one, two}
	path     = Path{ERO{Router{one}, Label(16), Router{two}}, 1000, []ERO{{Interface{one, 101}, Slot{-2, 3}, Interface{two, 102}}}}
)

// samples pair each kind of message with fields as tshark must read them.
var samples = []struct {
	m      Message
	fields string
}{
	{New(TypeOpen, Stateful()), "msg=1 obj.open.keepalive=30 obj.open.deadtime=120 stateful-pce-capability.flags=0x00000005"},
	{New(TypeKeepalive), "msg=2"},
	{New(TypeRequest, RP{ID: 7}, ends, Bandwidth(1000)), "msg=3 obj.rp.requested_id_number=0x00000007 obj.end_point.destination_ipv4_address=10.0.0.2 bandwidth=1000"},
	{New(TypeReply, append([]Object{RP{ID: 7}}, path.Objects()...)...), "msg=4 object=2,7,5,7,39 subobj.ipv4.ipv4=10.0.0.1,10.0.0.2 subobj.unnumb_interfaceID.interface_id=101,102 subobj.label_control.label=00000010,6a00fffe00030000"},
	{New(TypeReply, RP{ID: 7}, path.Client, Metric{Type: MetricTE, Value: 4}), "obj.metric.metric_value=4"},
	{New(TypeReply, RP{ID: 7}, NoPath{UnknownSource: true, Reason: "who"}), "object=2,3 no_path_tlvs.unk_src=1 no_path_tlvs.unk_dest=0"},
	{New(TypeError, SRP{ID: 9}, Error{NameInUse, "taken"}), "msg=6 obj.srp.id-number=9 error.type=23 error.value=1"},
	{New(TypeClose, CloseDeadTimer), "msg=7 obj.close.reason=2"},
	{
		New(TypeReport, append([]Object{LSP{ID: 5, Name: "video", State: Up, Sync: true, Created: true, Ends: ends}}, path.Objects()...)...),
		"msg=10 obj.lsp.plsp-id=5 obj.lsp.flags.operational=1 obj.lsp.flags.sync=1 obj.lsp.flags.create=1 obj.lsp.flags.remove=0 tlv.symbolic-path-name=video tlv.ipv4-lsp-id.tunnel-endpoint-addr=10.0.0.2",
	},
	{New(TypeReport, LSP{ID: 5, Remove: true}, ERO(nil)), "obj.lsp.flags.remove=1"},
	{New(TypeInitiate, SRP{ID: 9}, LSP{Name: "a"}, ends, ERO(nil), Bandwidth(1000)), "msg=12 object=33,32,4,7,5 obj.srp.flags.remove=0"},
	{New(TypeInitiate, SRP{ID: 9, Remove: true}, LSP{ID: 5}), "obj.srp.flags.remove=1"},
}

func marshal(t testing.TB, m Message) []byte {
	t.Helper()
	b, err := Marshal(m)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestRoundTrip(t *testing.T) {
	for _, s := range samples {
		if got, err := Read(bytes.NewReader(marshal(t, s.m))); err != nil || !reflect.DeepEqual(got, s.m) {
			t.Errorf("got %v, %v; want %v", got, err, s.m)
		}
	}
	if got := FindPath(path.Objects()); !reflect.DeepEqual(got, path) {
		t.Errorf("got %v, want %v", got, path)
	}
	for _, rate := range []float64{0.001, 2.5, 10, 100, 150, 400} {
		if got := Gbps(rate).Gbps(); got != rate {
			t.Errorf("%v Gb/s came back as %v", rate, got)
		}
	}
}

func TestTshark(t *testing.T) {
	var messages [][]byte
	var fields []string
	column := map[string]int{}
	for _, s := range samples {
		messages = append(messages, marshal(t, s.m))
		for pair := range strings.FieldsSeq(s.fields) {
			name, _, _ := strings.Cut(pair, "=")
			if _, ok := column[name]; !ok {
				column[name], fields = len(fields), append(fields, "pcep."+name)
			}
		}
	}
	booleans := strings.NewReplacer("True", "1", "False", "0")
	for i, line := range outside.Dissect(t, 4189, messages, fields...) {
		values := strings.Split(booleans.Replace(line), "\t")
		if verdict := values[len(fields)]; verdict != "" {
			t.Errorf("%v: %s", samples[i].m, verdict)
		}
		for pair := range strings.FieldsSeq(samples[i].fields) {
			if name, want, _ := strings.Cut(pair, "="); values[column[name]] != want {
				t.Errorf("%v: %s is %q, want %q", samples[i].m, name, values[column[name]], want)
			}
		}
	}
}

func TestMalformed(t *testing.T) {
	for text, want := range map[string]string{
		"40020004":                         "version 2",
		"20020000":                         "a length of 0",
		"2003000802100000":                 "object of length 0",
		"2003000802100008":                 "object of length 8",
		"2003000802100004":                 "8 are needed",
		"2004000c0710000801000000":         "subobject of length 0",
		"200100100110000c2000000000100004": "TLV 16",
	} {
		b, _ := hex.DecodeString(text)
		if _, err := Read(bytes.NewReader(b)); !errors.Is(err, errMalformed) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
	if _, err := Marshal(New(TypeReport, LSP{Name: strings.Repeat("a", MaxSize)})); err == nil {
		t.Error("a message over the limit was written")
	}
}

// checkStable checks that what parses can be written, and then stays the same.
func checkStable(t *testing.T, b []byte) {
	m, err := Read(bytes.NewReader(b))
	if err != nil {
		return
	}
	first := marshal(t, m)
	if m, err = Read(bytes.NewReader(first)); err != nil || !bytes.Equal(marshal(t, m), first) {
		t.Fatalf("%x was written as %x, which reads as %v, %v", b, first, m, err)
	}
}

func TestMutations(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 20_000 {
		b := marshal(t, samples[r.IntN(len(samples))].m)
		for range 1 + r.IntN(3) {
			b[r.IntN(len(b))] = byte(r.IntN(1 << r.IntN(9)))
		}
		checkStable(t, b)
	}
}

func FuzzRead(f *testing.F) {
	for _, s := range samples {
		f.Add(marshal(f, s.m))
	}
	f.Fuzz(checkStable)
}
