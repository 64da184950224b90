package lab

import (
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/roadmd/roadmd/controller"
)

func TestOnlyAFileIsWarnedThatPCEPReplacesItsGrid(t *testing.T) {
	for topology, want := range map[string]int{"testbed": 0, "../internal/topology/builtin/testbed.yaml": 1} {
		core, warnings := observer.New(zap.WarnLevel)
		l, err := New(Config{Topology: topology, PCEP: controller.PCEPConfig{Listen: anyPort}, Log: zap.New(core)})
		if err != nil {
			t.Fatal(err)
		}
		l.discard()
		if warnings.Len() != want {
			t.Errorf("%s: got %v, want %d warnings", topology, warnings.All(), want)
		}
	}
}
