package lab

import (
	"testing"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/optical"
)

func TestTheDialectPicksTheVendor(t *testing.T) {
	for source, want := range map[string]emulator.Vendor{
		"ciena-cpl":        emulator.Ciena,
		"glimmerglass":     emulator.Glimmerglass,
		"cisco-ons15454":   emulator.Cisco,
		"Infinera-FlexILS": emulator.Infinera,
		"../tl1/dialect/builtin/infinera-flexils.yaml": emulator.Infinera,
	} {
		device, err := DeviceFor(agent.Config{Device: agent.DeviceConfig{Dialect: source}, Channels: optical.PlanSpec{Name: "infinera-96"}})
		if err != nil || device.Vendor != want {
			t.Errorf("%s: vendor %q, %v", source, device.Vendor, err)
		}
	}
}
