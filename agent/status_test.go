package agent_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/agentapi"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/internal/outside"
	"github.com/roadmd/roadmd/lab/emulator"
)

const alertRules = "../examples/prometheus/alerts.yaml"

// monitored is a tweak.
func monitored(r *rig) {
	r.cfg.HTTP.Listen, r.cfg.Device.PowerPoll = "127.0.0.1:0", new(20*time.Millisecond)
}

func (r *rig) page(route string) string {
	r.t.Helper()
	req, err := http.NewRequestWithContext(r.t.Context(), http.MethodGet, "http://"+r.agent.HTTPAddr().String()+route, nil)
	r.must(err)
	req.Close = true
	resp, err := http.DefaultClient.Do(req)
	r.must(err)
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	r.must(err)
	return string(body)
}

func (r *rig) agentStatus() (s agentapi.Status) {
	r.t.Helper()
	r.must(json.Unmarshal([]byte(r.page(agentapi.StatusRoute)), &s))
	return s
}

// waitPower waits until these are the levels of line 2 and of port 101's drop.
func (r *rig) waitPower(want ...string) {
	r.t.Helper()
	r.eventually(fmt.Sprint("power ", want), func() bool {
		var got []string
		for _, l := range r.agentStatus().Power.Levels {
			if l.DBm != nil && (l.Port == 2 || l.Port == 101 && l.Direction == agentapi.TX) {
				got = append(got, fmt.Sprintf("%d %s %s=%v", l.Port, l.Direction, l.Centre, *l.DBm))
			}
		}
		return slices.Equal(got, want)
	})
}

func TestPowerFollowsTheLight(t *testing.T) {
	t.Parallel()
	r := newRig(t, monitored)
	far, err := emulator.New(r.hardware)
	r.must(err)
	fiber, err := emulator.Join(r.device, 2, far, 1)
	r.must(err)
	r.must(far.Connect(r.crossConnect(102, 1, 28), ""))
	r.must(far.Connect(r.crossConnect(103, 1, 1), ""))
	r.must(far.Connect(r.crossConnect(3, 1, 2), "")) // Nothing feeds it.
	r.must(r.device.Connect(r.crossConnect(2, 101, 28), ""))
	lit := []string{"2 rx =-12", "2 rx 195.9THz=-15", "2 rx 192.6THz=-15", "101 tx =-8"}
	r.waitPower(lit...)
	fiber.Cut()
	r.waitPower()
	fiber.Repair()
	r.waitPower(lit...)

	r.device.Intercept(func(c emulator.Command) emulator.Fault {
		if c.Verb == "RTRV-OCH" {
			return emulator.Fault{Deny: "SROF", Reason: "Card Rebooting"}
		}
		return emulator.Fault{}
	})
	r.waitPower(lit[0])
	if s := r.agentStatus(); !s.Device.Ready || !strings.Contains(s.Power.Problem, "Card Rebooting") {
		t.Errorf("after a failed poll: %+v, %+v", s.Device, s.Power)
	}
}

func TestStatusAndMetrics(t *testing.T) {
	t.Parallel()
	r := newRig(t, monitored, func(r *rig) { r.cfg.OpenFlow.Controllers = []agent.Endpoint{{Address: "tcp:" + r.silentController()}} })
	c := r.dial(openflow.V13)
	c.Must(addFlow(101, 2028))
	r.must(r.device.Connect(r.crossConnect(1, 3, 5), "theirs"))
	r.fault("ENT-OCHNC", emulator.Fault{Deny: "SROF", Reason: "Card Rebooting"})
	if c.Do(addFlow(102, 1001)) == nil {
		t.Fatal("a denied flow was accepted")
	}
	r.waitPower("2 tx =1", "2 tx 192.6THz=1")

	s := r.agentStatus()
	if len(s.Refusals) != 1 || !strings.Contains(s.Refusals[0].Reason, "Card Rebooting") {
		t.Errorf("refusals: %+v", s.Refusals)
	}
	same(t, "role", s.Controllers[0].Role, "equal")
	metrics := r.page("/metrics")
	for _, want := range []string{
		`roadmd_ready 1`, `roadmd_openflow_connections 1`, `roadmd_circuits{kind="own"} 1`, `roadmd_circuits{kind="foreign"} 1`,
		`roadmd_tl1_denials_total{verb="ENT-OCHNC"} 1`, `roadmd_tl1_command_duration_seconds_count{verb="ENT-OCHNC"} 2`,
		`roadmd_changes_refused_total 1`, `roadmd_optical_power_dbm{channel="192.6THz",direction="tx",port="2"} 1`,
	} {
		if !strings.Contains(metrics, "\n"+want+"\n") {
			t.Errorf("no %s in:\n%s", want, metrics)
		}
	}
	for _, path := range []string{alertRules, "../docs/monitoring.md"} {
		text, err := os.ReadFile(path)
		r.must(err)
		for _, name := range regexp.MustCompile(`roadmd_\w+`).FindAllString(string(text), -1) {
			if !regexp.MustCompile(`(?m)^(# TYPE )?` + name + `\b`).MatchString(metrics) {
				t.Errorf("%s names %s, which the agent does not serve", path, name)
			}
		}
	}
	t.Run("promtool", func(t *testing.T) {
		promtool := outside.Program(t, "promtool", "prometheus")
		for _, args := range [][]string{{"check", "metrics"}, {"check", "rules", alertRules}} {
			cmd := exec.CommandContext(t.Context(), promtool, args...)
			cmd.Stdin = strings.NewReader(metrics)
			if out, err := cmd.CombinedOutput(); err != nil {
				t.Errorf("promtool %v: %v\n%s", args, err, out)
			}
		}
	})
}

// silentController returns the address of a listener that never says HELLO.
func (r *rig) silentController() string {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	r.must(err)
	r.t.Cleanup(func() { l.Close() })
	return l.Addr().String()
}
