package bench

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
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
		floor, err := burstByBareClient(ctx, commands, flows)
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

// burstByBareClient times commands on a new device, over a plain socket.
func burstByBareClient(ctx context.Context, commands []emulator.Command, flows []expressFlow) (time.Duration, error) {
	device, err := serveDevice(burstDegrees, emulator.NoDelay)
	if err != nil {
		return 0, err
	}
	defer device.stop()
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", device.address)
	if err != nil {
		return 0, err
	}
	defer conn.Close()
	if err := conn.SetDeadline(time.Now().Add(patience)); err != nil {
		return 0, err
	}
	r := bufio.NewReader(conn)
	err = exchange(conn, r, []emulator.Command{
		{CTAG: "A", Text: "ACT-USER:" + nodeTID + ":" + nodeUser + ":A::" + nodePassword},
		{CTAG: "B", Text: "ALW-MSG-ALL:" + nodeTID + "::B"},
		{CTAG: "C", Text: "ALW-MSG-DBCHG:" + nodeTID + "::C"},
	})
	if err != nil {
		return 0, err
	}
	began := time.Now()
	if err := exchange(conn, r, commands); err != nil {
		return 0, err
	}
	return time.Since(began), device.holds(flows)
}

// exchange sends one command at a time, as the Cisco dialect requires, and reads
// past any autonomous messages to the end of its response.
func exchange(w io.Writer, r *bufio.Reader, commands []emulator.Command) error {
	for _, c := range commands {
		if _, err := io.WriteString(w, strings.TrimSuffix(c.Text, ";")+";"); err != nil {
			return err
		}
		for answered := false; !answered; {
			message, err := r.ReadString(';')
			if err != nil {
				return err
			}
			var status string
			_, status, answered = strings.Cut(message, "\nM  "+c.CTAG+" ")
			// SAAL is "already allowed", which a session's alarms are.
			if answered && !strings.HasPrefix(status, "COMPLD") && !strings.Contains(status, "SAAL") {
				return fmt.Errorf("command %s drew %q", c.CTAG, status)
			}
		}
	}
	return nil
}
