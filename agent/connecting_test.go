package agent_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/tl1"
)

// listenInstead points the agent of a new rig at a raw port that the test serves.
func listenInstead(t *testing.T, transport string) (*rig, net.Listener) {
	r := newIdleRig(t, func(r *rig) { r.hardware.Telnet = false })
	l, err := net.Listen("tcp", "127.0.0.1:0")
	r.must(err)
	r.cfg.Device.Address, r.cfg.Device.Transport = l.Addr().String(), transport
	return r, l
}

func TestOverSSH(t *testing.T) {
	r, l := listenInstead(t, "ssh")
	l, fingerprint, err := r.device.OverSSH(l)
	r.must(err)
	r.run(func(ctx context.Context) error { return r.device.Serve(ctx, l) })

	wrong := r.cfg
	wrong.Device.Password = "mistyped"
	report, err := agent.Check(t.Context(), wrong)
	r.must(err)
	if report.Failures() == 0 || !strings.Contains(fmt.Sprint(report.Tests), fingerprint) {
		t.Errorf("with no host key: %v; want a failure with the fingerprint", report.Tests)
	}
	same(t, "passwords seen", r.device.FailedLogins(), 0)

	wrong.Device.SSH.HostKey = fingerprint
	dial, err := wrong.Device.Dialer()
	r.must(err)
	if _, err := dial(t.Context()); !errors.Is(err, tl1.ErrLoginRefused) {
		t.Errorf("with a wrong password: %v; want a refusal", err)
	}
	same(t, "passwords seen", r.device.FailedLogins(), 1)

	good := wrong
	good.Device.Password = r.cfg.Device.Password
	r.cfg = wrong
	r.launch()
	r.eventually("SSH has refused the agent", func() bool { return strings.Contains(fmt.Sprint(r.agent.Ready()), "login refused") })
	r.must(r.agent.Reload(good))
	r.eventually("the new password is used", func() bool { return r.agent.Ready() == nil })
	r.must(r.dial(openflow.V13).Do(addFlow(1005, 2005)))
	same(t, "circuits", len(r.device.Circuits()), 1)
}

func TestBehindAGateway(t *testing.T) {
	r, l := listenInstead(t, "tcp")
	twin := r.hardware
	twin.Name, twin.Trace = "GATE", nil
	gate, err := emulator.New(twin)
	r.must(err)
	gateway := emulator.Gateway{Node: gate, Behind: []*emulator.ROADM{r.device}, LoggedIn: true}
	r.run(func(ctx context.Context) error { return gateway.Serve(ctx, l) })
	r.start()
	c := r.dial(openflow.V13)

	r.must(gate.Raise(lossOfSignal("LINE-1-1-2-RX")))
	r.must(c.Do(addFlow(1005, 2005)))
	same(t, "circuits here and on the gateway", []int{len(r.device.Circuits()), len(gate.Circuits())}, []int{1, 0})
	r.must(r.device.Raise(lossOfSignal("LINE-1-3-2-RX")))
	r.expectPortStatus(c, channelPorts(3, 32), nil)
}
