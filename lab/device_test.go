package lab

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/optical"
)

func TestTheDialectPicksTheVendor(t *testing.T) {
	dir := t.TempDir()
	for name, base := range map[string]string{"mine": "ours.yaml", "ours": "ciena-cpl"} {
		text := fmt.Appendf(nil, "{format: 1, name: %s, extends: %s}", name, base)
		if err := os.WriteFile(filepath.Join(dir, name+".yaml"), text, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for source, want := range map[string]emulator.Vendor{
		"ciena-cpl":        emulator.Ciena,
		"glimmerglass":     emulator.Glimmerglass,
		"cisco-ons15454":   emulator.Cisco,
		"Infinera-FlexILS": emulator.Infinera,
		"../tl1/dialect/builtin/infinera-flexils.yaml": emulator.Infinera,
		filepath.Join(dir, "mine.yaml"):                emulator.Ciena,
	} {
		device, err := DeviceFor(agent.Config{Device: agent.DeviceConfig{Dialect: source}, Channels: optical.PlanSpec{Name: "infinera-96"}})
		if err != nil || device.Vendor != want {
			t.Errorf("%s: vendor %q, %v", source, device.Vendor, err)
		}
	}
}

func TestADialectWithNoEmulatorIsRefused(t *testing.T) {
	_, err := DeviceFor(agent.Config{Device: agent.DeviceConfig{Dialect: "../examples/dialects/polatis.yaml"}})
	if !strings.Contains(fmt.Sprint(err), "cannot emulate polatis; it can emulate ciena-cpl, ") {
		t.Errorf("got %v", err)
	}
}
