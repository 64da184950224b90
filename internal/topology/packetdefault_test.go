package topology

import "testing"

func TestSuppliedGridKeepsNothingOfTheOld(t *testing.T) {
	topo, err := parse("t.yaml", []byte(`version: 1
nodes: [{name: A, add_drop: [{number: 101, wavelength: 1556.55}]}, {name: B}]
links: [{a: A, b: B, km: 1, reserved: [3]}]
borders: [{name: x, peer: east, node: B, km: 1, reserved: [4]}]
`))
	if err == nil {
		err = topo.SupplyPacketNodes()
	}
	if err != nil {
		t.Fatal(err)
	}
	if !topo.Flexible || topo.Nodes[0].AddDrop[0].Wavelength != 0 || topo.Links[0].Reserved != nil || topo.Borders[0].Reserved != nil {
		t.Errorf("got port %+v, link %+v and border %+v", topo.Nodes[0].AddDrop[0], topo.Links[0], topo.Borders[0])
	}
}
