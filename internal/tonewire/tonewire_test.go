package tonewire

import (
	"encoding/hex"
	"errors"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/roadmd/roadmd/discovery"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/internal/outside"
	"github.com/roadmd/roadmd/optical"
)

var versions = []openflow.Version{openflow.V10, openflow.V13}

const anchor = optical.GridAnchor // 0b8278e0

// rows gives the body of each message in 1.0, with H for the frame's header.
var rows = []struct {
	value any
	hex   string
}{
	{discovery.Order{Kind: discovery.Probe, Port: 2, Wavelength: anchor}, "ffffffff 0002 0010 0004 0010 02000b8278e0 000000000000 H 0001"},
	{discovery.Order{Kind: discovery.Peer, Port: 2, Peer: discovery.End{Node: 1<<63 | 10, Port: 3}},
		"ffffffff 0002 0010 0005 0010 020000000003 000000000000 H 0002 800000000000000a"},
	{discovery.Order{Kind: discovery.Describe, Seq: 7}, "ffffffff fffd 0000 H 0003 00000007"},
	{discovery.Order{Kind: discovery.Listen, Seq: 8, Lease: time.Second, Answer: true, Wavelengths: []optical.Frequency{anchor}},
		"ffffffff fffd 0000 H 0004 00000008 000003e8 00000001 0b8278e0"},
	{discovery.Order{Kind: discovery.Stop, Seq: 9}, "ffffffff fffd 0000 H 0005 00000009"},
	{discovery.Report{Kind: discovery.Heard, Port: 3, Wavelength: anchor}, "ffffffff 0018 0003 0000 H 0081 0b8278e0"},
	{discovery.Report{Kind: discovery.Answered, Port: 2, Wavelength: anchor}, "ffffffff 0018 0002 0100 H 0081 0b8278e0"},
	{discovery.Report{Kind: discovery.Offer, Port: 2, Wavelengths: []optical.Frequency{anchor}}, "ffffffff 0018 0002 0100 H 0082 0b8278e0"},
	{discovery.Report{Kind: discovery.Ready, Seq: 7, Transmitters: 4}, "ffffffff 001c fffd 0100 H 0083 00000007 00000004"},
	{discovery.Report{Kind: discovery.Failed}, "ffffffff 0018 fffd 0100 H 0084 00000000"},
}

func marshal(t testing.TB, v openflow.Version, value any) []byte {
	t.Helper()
	var m openflow.Message
	switch value := value.(type) {
	case discovery.Order:
		m = Order(value)
	case discovery.Report:
		m = Report(value)
	}
	b, err := openflow.Marshal(v, 1, m)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func parse(b []byte) (any, error) {
	m, err := openflow.Parse(b)
	switch m := m.(type) {
	case *openflow.PacketOut:
		return ParseOrder(m)
	case *openflow.PacketIn:
		return ParseReport(m)
	}
	return nil, errors.Join(err, ErrNotDiscovery)
}

func roundTrip(t *testing.T, value any) {
	t.Helper()
	for _, v := range versions {
		if got, err := parse(marshal(t, v, value)); err != nil || !reflect.DeepEqual(got, value) {
			t.Fatalf("%+v came back in %v as %+v, %v", value, v, got, err)
		}
	}
}

func TestBytes(t *testing.T) {
	spell := strings.NewReplacer(" ", "", "H", "02000000000002000000000088b500027ed9")
	for _, r := range rows {
		if got, want := hex.EncodeToString(marshal(t, openflow.V10, r.value)[8:]), spell.Replace(r.hex); got != want {
			t.Errorf("%+v:\n got %s\nwant %s", r.value, got, want)
		}
		roundTrip(t, r.value)
	}
}

func TestTsharkFindsThemWellFormed(t *testing.T) {
	var messages [][]byte
	for _, r := range rows {
		messages = append(messages, marshal(t, openflow.V10, r.value), marshal(t, openflow.V13, r.value))
	}
	for i, line := range outside.Dissect(t, 6653, messages, "openflow_1_0.type", "openflow_v4.type") {
		if typ := strings.TrimSpace(line); typ != map[byte]string{10: "10", 13: "13"}[messages[i][1]] {
			t.Errorf("%x: tshark printed %q", messages[i], line)
		}
	}
}

func TestWhatIsWrittenIsRead(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		port, wavelength, seq := 1+r.Uint32N(999), optical.Frequency(r.Uint32()), r.Uint32()
		var list []optical.Frequency
		for range r.IntN(100) {
			list = append(list, optical.Frequency(r.Uint32()))
		}
		lease := time.Duration(r.Uint32()) * time.Millisecond
		roundTrip(t, discovery.Order{Kind: discovery.Probe, Port: port, Wavelength: wavelength})
		roundTrip(t, discovery.Order{Kind: discovery.Peer, Port: port, Peer: discovery.End{Node: r.Uint64(), Port: 1 + r.Uint32N(64)}})
		roundTrip(t, discovery.Order{Kind: discovery.Listen, Seq: seq, Lease: lease, Answer: r.IntN(2) == 0, Wavelengths: list})
		roundTrip(t, discovery.Report{Kind: discovery.Offer, Port: port, Wavelengths: list})
		roundTrip(t, discovery.Report{Kind: discovery.Failed, Port: port, Wavelength: wavelength})
	}
}

func TestBadOrders(t *testing.T) {
	type message = openflow.PacketOut
	probe, peer, stop := rows[0].value.(discovery.Order), rows[1].value.(discovery.Order), rows[4].value.(discovery.Order)
	listen := discovery.Order{Kind: discovery.Listen, Wavelengths: make([]optical.Frequency, maxWavelengths)}
	roundTrip(t, listen)
	for name, c := range map[string]struct {
		order discovery.Order
		spoil func(*message)
		want  error
	}{
		"LLDP":           {probe, func(m *message) { m.Data[13] = 0xcc }, ErrNotDiscovery},
		"buffered":       {probe, func(m *message) { m.BufferID = 1 }, openflow.ErrBufferUnknown},
		"no port":        {probe, func(m *message) { m.InPort = openflow.PortAny }, openflow.ErrBadPort},
		"other action":   {probe, func(m *message) { m.Actions = Order(peer).Actions }, openflow.ErrBadSetArgument},
		"peer, no port":  {peer, func(m *message) { m.Actions = setAddress(openflow.FieldEthDst, 0) }, openflow.ErrBadSetArgument},
		"with an action": {stop, func(m *message) { m.Actions = Order(peer).Actions }, openflow.ErrTooManyActions},
		"unknown kind":   {stop, func(m *message) { m.Data[19] = 99 }, openflow.ErrBadExperimenterType},
		"unknown flag":   {listen, func(m *message) { m.Data[31] = 2 }, openflow.ErrBadExperimenterType},
		"ragged":         {stop, func(m *message) { m.Data = m.Data[:23] }, openflow.ErrBadLen},
		"short":          {stop, func(m *message) { m.Data = m.Data[:20] }, openflow.ErrBadLen},
		"too long":       {listen, func(m *message) { m.Data = append(m.Data, 0, 0, 0, 0) }, openflow.ErrBadLen},
	} {
		m := Order(c.order)
		c.spoil(m)
		if _, err := ParseOrder(m); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, r := range rows {
		for _, v := range versions {
			f.Add(marshal(f, v, r.value))
		}
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		if value, err := parse(b); err == nil {
			roundTrip(t, value)
		}
	})
}
