package bench

import (
	"context"
	"fmt"
	"strconv"
	"strings"
)

const echoPayload = 64 // bytes

func echoBenchmark() benchmark {
	return benchmark{name: "echo", run: measureEcho, rows: []Row{
		{Measure: "Echo round trip", Against: "ovs-vswitchd", Unit: "µs", Target: Target{AtMost: 1}},
	}}
}

func measureEcho(ctx context.Context, o Options) ([]reading, error) {
	ovs, err := startOpenVSwitch(ctx, o.Dir)
	if err != nil {
		return nil, err
	}
	defer ovs.stop()
	target, err := startAgentIn(ctx, o, ovs.namespace)
	if err != nil {
		return nil, err
	}
	var agent, bridge []float64
	for round := range o.size(9, 1) {
		ours, err := ovs.timeEchoes(ctx, target, o.size(10000, 100))
		if err != nil {
			return nil, err
		}
		theirs, err := ovs.timeEchoes(ctx, bridgeTarget, o.size(10000, 100))
		if err != nil {
			return nil, err
		}
		o.logf("echo %d: %.1f µs by the agent, %.1f µs by ovs-vswitchd", round+1, ours, theirs)
		agent, bridge = append(agent, ours), append(bridge, theirs)
	}
	return []reading{{measured: median(agent), baseline: median(bridge)}}, nil
}

// startAgentIn returns the OpenFlow address of an agent in a namespace. It could
// not reach a device in this process from there, so roadm-lab serves one.
func startAgentIn(ctx context.Context, o Options, n *namespace) (target string, err error) {
	config, err := writeNodeConfig(o.Dir, "127.0.0.1:3082", 2)
	if err != nil {
		return "", err
	}
	device, err := n.start(o.Lab, "roadm", "--config", config)
	if err != nil {
		return "", err
	}
	if _, err := device.logged(ctx, "the device", "TL1 on"); err != nil {
		return "", err
	}
	agent, err := n.start(o.Roadmd, "--config", config)
	if err != nil {
		return "", err
	}
	if _, err := agent.logged(ctx, "the agent to log in", "logged in to the device"); err != nil {
		return "", err
	}
	address, err := listensAt(ctx, agent, "OpenFlow")
	return "tcp:" + address, err
}

// timeEchoes returns the mean round trip in microseconds, by ovs-ofctl's clock.
func (s *openVSwitch) timeEchoes(ctx context.Context, target string, count int) (float64, error) {
	out, err := s.ofctl(ctx, "benchmark", target, strconv.Itoa(echoPayload), strconv.Itoa(count))
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(out, "Finished in ")
	var ms float64
	if _, err := fmt.Sscanf(rest, "%f ms", &ms); err != nil || ms <= 0 {
		return 0, fmt.Errorf("ovs-ofctl benchmark gave no time: %q", out)
	}
	return ms * 1000 / float64(count), nil
}
