package bench

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"sync/atomic"
	"time"

	"github.com/gosnmp/gosnmp"

	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/internal/sleep"
	"github.com/roadmd/roadmd/lab/emulator"
)

const (
	fullDegrees  = 8
	fullCircuits = fullDegrees * lineChannels
)

func memoryBenchmark() benchmark {
	return benchmark{name: "memory", run: measureMemory, rows: []Row{
		{Measure: "Agent's memory, 8 × 96 channels lit", Against: "idle ovs-vswitchd", Unit: "MB", Target: Target{AtMost: 1.3}},
		{Measure: "Agent's CPU, idle", Against: "one core", Unit: "%", Target: Target{AtMost: 0.005}},
		{Measure: "Agent's memory after 100,000 changes", Against: "after a warm-up", Unit: "MB", Target: Target{AtMost: 1.1}},
	}}
}

func measureMemory(ctx context.Context, o Options) ([]reading, error) {
	n, err := startSoloNode(ctx, o, fullDegrees, emulator.NoDelay)
	if err != nil {
		return nil, err
	}
	defer n.stop()
	lit := expressFlows(o.size(fullCircuits, 20), fullDegrees, 1)
	if _, err := n.controller.change(openflow.FlowAdd, lit); err != nil {
		return nil, err
	}
	if err := errors.Join(n.device.holds(lit), n.walk(ctx, len(lit))); err != nil {
		return nil, err
	}
	memory, cpu, err := n.measureIdle(ctx, o)
	if err != nil {
		return nil, err
	}
	c := churn{node: n, lit: lit}
	warm, err := c.run(o, o.size(10_000, 40))
	if err != nil {
		return nil, err
	}
	worn, err := c.run(o, o.size(100_000, 80))
	return []reading{memory, cpu, {measured: megabytes(worn), baseline: megabytes(warm)}}, err
}

// walk reads all that the agent serves by SNMP, which must include the circuits.
func (n *soloNode) walk(ctx context.Context, circuits int) error {
	const crossConnects = ".1.3.6.1.4.1.32473.1.1.2."
	address, err := listensAt(ctx, n.agent, "SNMP")
	if err != nil {
		return err
	}
	at, err := netip.ParseAddrPort(address)
	if err != nil {
		return err
	}
	client := gosnmp.GoSNMP{
		Context: ctx, Target: at.Addr().String(), Port: at.Port(),
		Version: gosnmp.Version2c, Community: nodeCommunity, Timeout: 10 * time.Second, Retries: 2,
	}
	if err := client.Connect(); err != nil {
		return err
	}
	defer client.Conn.Close()
	var cells int
	err = client.BulkWalk(".1.3", func(v gosnmp.SnmpPDU) error {
		if strings.HasPrefix(v.Name, crossConnects) {
			cells++
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("walking by SNMP: %w", err)
	}
	if cells == 0 || cells%circuits != 0 {
		return fmt.Errorf("SNMP shows %d values in the table of %d cross-connects", cells, circuits)
	}
	return nil
}

// measureIdle watches the agent beside Open vSwitch for a minute, which takes in
// each of its periodic reads of the device.
func (n *soloNode) measureIdle(ctx context.Context, o Options) (memory, cpu reading, err error) {
	watched := []*process{n.agent}
	ovs, err := startOpenVSwitch(ctx, o.Dir)
	if err == nil {
		defer ovs.stop()
		watched = append(watched, ovs.vswitchd)
	} else if !errors.As(err, &memory.skipped) {
		return memory, cpu, err
	}
	samples, interval := o.size(60, 1), time.Duration(o.size(1000, 50))*time.Millisecond
	o.logf("memory: idle for %v", time.Duration(samples)*interval)
	before, err := n.agent.cpuTime()
	if err != nil {
		return memory, cpu, err
	}
	began := time.Now()
	resident, err := watchResident(ctx, watched, samples, interval)
	if err != nil {
		return memory, cpu, err
	}
	after, err := n.agent.cpuTime()
	if memory.skipped == "" {
		memory = reading{measured: megabytes(resident[0]), baseline: megabytes(resident[1])}
	}
	return memory, reading{measured: 100 * (after - before).Seconds() / time.Since(began).Seconds(), baseline: 100}, err
}

// watchResident returns the median resident memory of each process.
func watchResident(ctx context.Context, processes []*process, samples int, interval time.Duration) (medians []int64, err error) {
	sizes := make([][]int64, len(processes))
	for range samples {
		if !sleep.For(ctx, interval) {
			return nil, ctx.Err()
		}
		for i, p := range processes {
			size, err := p.resident()
			if err != nil {
				return nil, err
			}
			sizes[i] = append(sizes[i], size)
		}
	}
	for _, s := range sizes {
		medians = append(medians, median(s))
	}
	return medians, nil
}

// A churn removes every circuit and lights it again towards another line, over
// and over.
type churn struct {
	node   *soloNode
	lit    []expressFlow
	cycles int
}

// run makes at least so many changes. It returns the agent's median memory after
// the last five cycles, since one reading may fall on either side of a collection.
func (c *churn) run(o Options, changes int) (int64, error) {
	o.logf("memory: %d changes", changes)
	var made atomic.Int64
	c.node.device.Watch(func(emulator.Circuit, bool, bool) { made.Add(1) })
	var sizes []int64
	sent := 0
	for ; sent < changes; sent += 2 * len(c.lit) {
		if err := c.cycle(); err != nil {
			return 0, err
		}
		size, err := c.node.agent.resident()
		if err != nil {
			return 0, err
		}
		sizes = append(sizes, size)
	}
	if made.Load() != int64(sent) {
		return 0, fmt.Errorf("the device made %d changes for %d FLOW_MODs", made.Load(), sent)
	}
	return median(sizes[max(len(sizes)-5, 0):]), nil
}

func (c *churn) cycle() error {
	if _, err := c.node.controller.change(openflow.FlowDeleteStrict, c.lit); err != nil {
		return err
	}
	c.cycles++
	c.lit = expressFlows(len(c.lit), fullDegrees, c.cycles%(fullDegrees-1)+1)
	if _, err := c.node.controller.change(openflow.FlowAdd, c.lit); err != nil {
		return err
	}
	return c.node.device.holds(c.lit)
}
