package bench

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
)

// The alarm is on the last line, which no flow of a burst uses.
const alarmDegrees, alarmLine = 8, 8

var lossOfSignal = emulator.Alarm{AID: lineAID(alarmLine, "RX"), Type: "OTS", Severity: "CR", Condition: "LOS"}

func alarmBenchmark() benchmark {
	b := benchmark{name: "alarm", run: measureAlarm}
	for _, when := range []string{"idle", "during 500 changes, device with no delay", "during 500 changes, 60 ms device"} {
		b.rows = append(b.rows, Row{Measure: "Alarm to PORT_STATUS, " + when, Against: "one poll", Unit: "ms", Target: Target{AtMost: 0.01}})
	}
	return b
}

func measureAlarm(ctx context.Context, o Options) (readings []reading, err error) {
	flows := expressFlows(o.size(500, 10), alarmDegrees, 1)
	idle, fast, err := alarmsOnFastDevice(ctx, o, flows)
	if err != nil {
		return nil, err
	}
	o.logf("alarm: %d changes at 60 ms each", len(flows))
	n, err := startSoloNode(ctx, o, alarmDegrees, 60*time.Millisecond)
	if err != nil {
		return nil, err
	}
	defer n.stop()
	slow, err := n.alarmsDuring(openflow.FlowAdd, flows, len(flows)/o.size(50, 2))
	if err != nil {
		return nil, err
	}
	o.logf("alarm: timed %d idle, %d with no delay and %d at 60 ms", len(idle), len(fast), len(slow))
	for _, delays := range [][]time.Duration{idle, fast, slow} {
		readings = append(readings, reading{measured: milliseconds(median(delays)), baseline: milliseconds(alarmPoll)})
	}
	return readings, n.device.holds(flows)
}

// alarmsOnFastDevice takes turns between an idle agent and one in a burst.
func alarmsOnFastDevice(ctx context.Context, o Options, flows []expressFlow) (idle, busy []time.Duration, err error) {
	n, err := startSoloNode(ctx, o, alarmDegrees, emulator.NoDelay)
	if err != nil {
		return nil, nil, err
	}
	defer n.stop()
	for round := range o.size(20, 2) {
		time.Sleep(50 * time.Millisecond) // For the agent to fall idle.
		delay, err := n.timeAlarm(n.raiseAlarm())
		if err != nil {
			return nil, nil, err
		}
		command, left := openflow.FlowAdd, flows
		if round%2 == 1 {
			command, left = openflow.FlowDeleteStrict, nil
		}
		delays, err := n.alarmsDuring(command, flows, len(flows)/2)
		if err == nil {
			err = n.device.holds(left)
		}
		if err != nil {
			return nil, nil, err
		}
		idle, busy = append(idle, delay), append(busy, delays...)
	}
	return idle, busy, nil
}

// A raised is when the device raised the alarm, or why it could not.
type raised struct {
	at  time.Time
	err error
}

func (n *soloNode) raiseAlarm() raised { return raised{time.Now(), n.device.Raise(lossOfSignal)} }

// timeAlarm returns how long the controller took to hear of the line's last
// channel. It leaves the line up again.
func (n *soloNode) timeAlarm(r raised) (time.Duration, error) {
	if r.err != nil {
		return 0, r.err
	}
	heard, err := n.controller.awaitLine(alarmLine, false)
	if err != nil {
		return 0, err
	}
	n.device.Clear(lossOfSignal)
	_, err = n.controller.awaitLine(alarmLine, true)
	return heard.Sub(r.at), err
}

// alarmsDuring sends a burst, and times an alarm in the middle of each stride of
// its commands. The device raises it as a command arrives, so the burst is
// surely running, and an agent that waited for the response would wait longest.
func (n *soloNode) alarmsDuring(command openflow.FlowCommand, flows []expressFlow, stride int) (delays []time.Duration, err error) {
	var (
		arrived atomic.Int64
		timing  atomic.Bool
		alarms  = make(chan raised, 1)
	)
	n.device.Intercept(func(c emulator.Command) emulator.Fault {
		isChange := strings.HasPrefix(c.Verb, "ENT-") || strings.HasPrefix(c.Verb, "DLT-")
		if isChange && int(arrived.Add(1))%stride == stride/2 && timing.CompareAndSwap(false, true) {
			alarms <- n.raiseAlarm()
		}
		return emulator.Fault{}
	})
	defer n.device.Intercept(nil)
	burst := make(chan error, 1)
	go func() {
		_, err := n.controller.change(command, flows)
		burst <- err
	}()
	for running := true; running || len(alarms) > 0; {
		select {
		case err := <-burst:
			if running = false; err != nil {
				return nil, err
			}
		case r := <-alarms:
			delay, err := n.timeAlarm(r)
			if err != nil {
				return nil, fmt.Errorf("after %d changes: %w", arrived.Load(), err)
			}
			delays = append(delays, delay)
			timing.Store(false)
		}
	}
	if len(delays) == 0 {
		return nil, errors.New("the barrier was answered before the burst reached the device")
	}
	return delays, nil
}
