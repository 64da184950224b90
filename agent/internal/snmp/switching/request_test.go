package switching

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/roadmd/roadmd/agent/internal/snmp/mib"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/portemu"
)

// wideNode has ports in all four octets, numbered against their order.
func wideNode() *portemu.Node {
	var ports []portemu.Port
	for n := uint32(32); n > 0; n-- {
		ports = append(ports, portemu.Port{Number: n, Line: true})
	}
	return portemu.NewNode(optical.Plan{}, ports)
}

func TestPortLists(t *testing.T) {
	node, random := wideNode(), rand.New(rand.NewPCG(1, 2))
	for range 500 {
		members := []uint32{1 + random.Uint32N(16), 17 + random.Uint32N(16)}
		list := listOf(node, members)
		if got, unknown := list.ports(node); !slices.Equal(got, members) || unknown != 0 {
			t.Fatalf("%v came back as %v and unknown port %d", members, got, unknown)
		}
		if one := listOf(node, members[:1]); one.mirrors(list) || list.mirrors(one) {
			t.Fatalf("a port that joins or leaves %v is taken for a reversal", members)
		}
		reversed := slices.Clone(list)
		slices.Reverse(reversed)
		if reversed.mirrors(list) == slices.Equal(reversed, list) {
			t.Fatalf("%X as the reversal of %X is misjudged", reversed, list)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(uint8(0), []byte{vlanEgress, 1}, []byte{0xc0})
	f.Add(uint8(4), []byte{columnStatus, 1, 2, 0, 0}, []byte{1, 2, 3, 4})
	f.Add(uint8(8), []byte{33}, []byte{1})
	node := wideNode()
	f.Fuzz(func(t *testing.T, kind uint8, index, data []byte) {
		oid := []mib.OID{vlanEntry, crossConnectEntry, pvidColumn}[kind%3]
		for _, n := range index {
			oid = oid.With(uint32(n))
		}
		value := []mib.Value{mib.Octets(data), mib.Integer(len(data)), mib.Gauge(uint32(len(data)))}[kind/3%3]
		r, err := parse(node, []mib.Binding{{OID: oid, Value: value}})
		if refusal := new(mib.SetError); errors.As(err, &refusal) && refusal.Index == 1 {
			return
		}
		if err != nil || len(r.rows)+len(r.vlans)+len(r.pvids) != 1 {
			t.Fatalf("%v is neither refused nor one edit: %v", oid, err)
		}
	})
}
