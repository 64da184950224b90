package e2e

import "testing"

// startLabROADM serves the example config's device, and returns its address.
func startLabROADM(t *testing.T) string {
	t.Helper()
	return start(t, program("roadm-lab"), "roadm", "--config", examplePath, "--listen", "127.0.0.1:0").await(`ONS2: TL1 on (\S+)`)
}

func TestExampleFitsTheLabROADM(t *testing.T) {
	address := startLabROADM(t)
	out := run(t, 0, "ROADMD_DEVICE_ADDRESS="+address, program("roadmd"), "check", "--config", examplePath)
	wantText(t, out, "4 ports", "Logged in to "+address)
}

func TestDemo(t *testing.T) {
	wantText(t, run(t, 0, program("roadm-lab"), "demo"), "ROADM1", "FLOW_MOD", "ENT-OCHNC", "PORT_STATUS", "DLT-OCHNC")
}
