package snmp

import (
	"crypto/rand"
	"encoding/binary"
	"errors"
	"math"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/agent/internal/store"
)

// The store's table holds the engine ID that the gateway made up, and the count of boots.
const engineTable, keyEngineID, keyBoots = "snmp-engine", "id", "boots"

// boot returns an engine ID and a boot count that have never been used together,
// so that no message recorded earlier can be replayed (RFC 3414, 2.2).
func boot(cfg Config) (id []byte, boots uint32) {
	if len(cfg.Access.Users) == 0 {
		return newEngineID(), 1 // Only SNMPv3 has a use for them.
	}
	id, boots, err := countBoot(cfg.Store, cfg.Access.EngineID)
	if err != nil {
		// A full disk must not keep the agent from its circuits.
		cfg.Log.Error("cannot count this boot, so SNMPv3 has a temporary engine ID until the next start", zap.Error(err))
		return newEngineID(), 1
	}
	return id, boots
}

// countBoot keeps a made-up ID beside the count, so that the two are lost together.
func countBoot(st *store.Store, id []byte) ([]byte, uint32, error) {
	if st == nil {
		return nil, 0, errors.New("there is no state file")
	}
	saved, err := st.Read(engineTable)
	if err != nil {
		return nil, 0, err
	}
	madeUp, boots := saved[keyEngineID], uint32(1)
	if madeUp == nil {
		madeUp = newEngineID()
	}
	if id == nil {
		id = madeUp
	}
	if count := saved[keyBoots]; count != nil {
		if len(count) != 4 || binary.BigEndian.Uint32(count) >= math.MaxInt32-1 {
			return nil, 0, errors.New("the saved count cannot be raised")
		}
		boots += binary.BigEndian.Uint32(count)
	}
	return id, boots, st.Write(
		store.Edit{Table: engineTable, Key: keyEngineID, Value: madeUp},
		store.Edit{Table: engineTable, Key: keyBoots, Value: binary.BigEndian.AppendUint32(nil, boots)},
	).Wait()
}

// newEngineID returns enterprise 32473, the format "octets", and 12 at random (RFC 3411, 5).
func newEngineID() []byte {
	random := make([]byte, 12)
	rand.Read(random)
	return append([]byte{0x80, 0x00, 0x7e, 0xd9, 5}, random...)
}
