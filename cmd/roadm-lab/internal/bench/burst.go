package bench

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os/exec"
	"slices"
	"sync"
	"time"

	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
)

// burstDegrees is the fewest lines that have channels for 1,000 circuits.
const burstDegrees = 11

func burstBenchmark() benchmark {
	return benchmark{name: "burst", run: measureBurst, rows: []Row{
		{Measure: "1,000 FLOW_MODs and a barrier", Against: "bare TL1 client", Unit: "changes/s", Target: Target{AtLeast: 0.5}},
	}}
}

func measureBurst(ctx context.Context, o Options) ([]reading, error) {
	flows := expressFlows(o.size(1000, 20), burstDegrees, 1)
	var agent, bare []float64
	for round := range o.size(9, 1) {
		took, commands, err := burstByAgent(ctx, o, flows)
		if err != nil {
			return nil, err
		}
		floor, err := burstByBareClient(ctx, o, commands, flows)
		if err != nil {
			return nil, fmt.Errorf("the bare client: %w", err)
		}
		o.logf("burst %d: %d commands, %.1f ms by the agent, %.1f ms bare", round+1, len(commands), milliseconds(took), milliseconds(floor))
		agent = append(agent, float64(len(flows))/took.Seconds())
		bare = append(bare, float64(len(flows))/floor.Seconds())
	}
	return []reading{{measured: median(agent), baseline: median(bare)}}, nil
}

// burstByAgent times a new agent, and returns the commands that it sent meanwhile.
func burstByAgent(ctx context.Context, o Options, flows []expressFlow) (time.Duration, []emulator.Command, error) {
	n, err := startSoloNode(ctx, o, burstDegrees, emulator.NoDelay)
	if err != nil {
		return 0, nil, err
	}
	defer n.stop()
	var (
		mu       sync.Mutex
		commands = make([]emulator.Command, 0, 2*len(flows))
	)
	n.device.Intercept(func(c emulator.Command) emulator.Fault {
		mu.Lock()
		defer mu.Unlock()
		commands = append(commands, c)
		return emulator.Fault{}
	})
	took, err := n.controller.change(openflow.FlowAdd, flows)
	if err != nil {
		return 0, nil, err
	}
	mu.Lock()
	sent := slices.Clone(commands)
	mu.Unlock()
	return took, sent, n.device.holds(flows)
}

// burstByBareClient times commands on a new device. Like the agent, the client is a
// process of its own: in the device's, it would be spared the wake-ups that are most
// of a round trip.
func burstByBareClient(ctx context.Context, o Options, commands []emulator.Command, flows []expressFlow) (time.Duration, error) {
	device, err := serveDevice(burstDegrees, emulator.NoDelay)
	if err != nil {
		return 0, err
	}
	defer device.stop()
	script, err := json.Marshal(bareScript{device.address, commands})
	if err != nil {
		return 0, err
	}
	client := exec.CommandContext(ctx, o.Lab, "bench", BareClientCommand)
	client.Stdin = bytes.NewReader(script)
	out, err := client.CombinedOutput()
	if err != nil {
		return 0, fmt.Errorf("%w: %s", err, out)
	}
	took, err := time.ParseDuration(string(out))
	return took, cmp.Or(err, device.holds(flows))
}
