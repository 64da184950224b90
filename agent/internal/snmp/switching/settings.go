package switching

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/agent/internal/store"
	"github.com/roadmd/roadmd/portemu"
)

// Where the settings are in the state file. With their JSON, it is part of its format.
const (
	storeTable = "snmp-bridge"
	storeKey   = "settings"
)

// settings are what managers have written and the device cannot hold. They name
// ports by number, so reordering the config moves no member. Once shared, they
// never change.
type settings struct {
	VLANs map[uint32]vlanSettings `json:"vlans"`
	PVIDs map[uint32]uint32       `json:"pvids"`
}

type vlanSettings struct {
	Name []byte `json:"name,omitempty"`
	// Idle are the members that no circuit joins. Those of a circuit are never
	// kept here, so they leave with it.
	Idle      []uint32 `json:"idle,omitempty"`
	Forbidden []uint32 `json:"forbidden,omitempty"`
	Untagged  []uint32 `json:"untagged,omitempty"`
}

func (s *settings) clone() *settings { return &settings{maps.Clone(s.VLANs), maps.Clone(s.PVIDs)} }

// loadSettings returns what is kept and still fits the node. Settings that cannot
// be read count as lost, which costs no circuit its VLAN.
func loadSettings(from *store.Store, node *portemu.Node) *settings {
	var all []uint32
	for _, p := range node.Ports() {
		all = append(all, p.Number)
	}
	s := &settings{
		VLANs: map[uint32]vlanSettings{defaultVLAN: {Name: []byte("default"), Idle: all, Untagged: all}},
		PVIDs: map[uint32]uint32{},
	}
	if from == nil {
		return s
	}
	var kept settings
	if values, err := from.Read(storeTable); err != nil || json.Unmarshal(values[storeKey], &kept) != nil {
		return s
	}
	for id, v := range kept.VLANs {
		if validVLAN(node, id) {
			v.Idle = common(v.Idle, all)
			s.VLANs[id] = v
		}
	}
	for port, id := range kept.PVIDs {
		if _, ok := s.VLANs[id]; ok {
			s.PVIDs[port] = id
		}
	}
	return s
}

// save writes s, unless it is the same as before.
func (s *settings) save(to *store.Store, before *settings) error {
	if to == nil {
		return nil
	}
	value, _ := json.Marshal(s) // Nothing in it can fail.
	if old, _ := json.Marshal(before); bytes.Equal(old, value) {
		return nil
	}
	if err := to.Write(store.Edit{Table: storeTable, Key: storeKey, Value: value}).Wait(); err != nil {
		return fmt.Errorf("%w: %w", fabric.ErrNotRecorded, err)
	}
	return nil
}
