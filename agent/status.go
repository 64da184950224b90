package agent

import (
	"cmp"
	"slices"
	"strings"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/internal/agentapi"
	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/internal/dpid"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/portemu"
)

// status asks the device nothing. Its lists are never nil, so that JSON has [].
func (a *Agent) status() agentapi.Status {
	cfg, problem := a.cfg, a.fabric.Ready()
	st := agentapi.Status{
		Name: cmp.Or(cfg.Node.Name, cfg.Device.TID), DatapathID: cfg.Node.DatapathID.String(),
		Version: cli.Version(), Started: a.started, ReadOnly: cfg.ReadOnly,
		Device: agentapi.Device{
			Address: cfg.Device.Address, Dialect: a.setup.fabric.Device.Dialect().String(), TID: cfg.Device.TID,
			LoggedIn: a.fabric.LoggedIn(), Ready: problem == nil, Problem: errorText(problem), Tracing: a.fabric.Tracing(),
		},
		Controllers: a.controllerStatus(), Ports: []agentapi.Port{}, Alarms: []agentapi.Alarm{}, Refusals: []agentapi.Refusal{},
	}
	a.fabric.View(func(s *fabric.State) {
		st.Neighbours, st.Circuits, st.Power = neighbourStatus(s), circuitStatus(s), powerStatus(s.Power())
		for _, p := range s.Node().Ports() {
			st.Ports = append(st.Ports, portStatus(s, p))
		}
		for _, al := range s.Alarms() {
			st.Alarms = append(st.Alarms, agentapi.Alarm{AID: al.AID, Condition: al.Condition, Severity: al.Severity, Text: al.Text, Port: al.Port})
		}
		refusals, _ := s.Refusals()
		for _, r := range refusals {
			st.Refusals = append(st.Refusals, agentapi.Refusal(r))
		}
	})
	return st
}

func errorText(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}

func (a *Agent) controllerStatus() []agentapi.Controller {
	all := []agentapi.Controller{}
	for _, p := range a.sw.Peers() {
		all = append(all, agentapi.Controller{
			Address: p.Address, Dialled: p.Dialled, Connected: true,
			Profile: string(p.Profile), Version: p.Version.String(), Role: strings.ToLower(p.Role.String()),
		})
	}
	for _, e := range a.setup.controllers {
		if !slices.ContainsFunc(all, func(c agentapi.Controller) bool { return c.Dialled && c.Address == e.HostPort }) {
			all = append(all, agentapi.Controller{Address: e.HostPort, Dialled: true, Profile: string(e.profile)})
		}
	}
	return all
}

func portStatus(s *fabric.State, p portemu.Port) agentapi.Port {
	port := agentapi.Port{Number: p.Number, Name: p.Name, Type: "add-drop", State: agentapi.Up}
	if p.Line {
		port.Type = "line"
	}
	if s.Locked(p.Number, optical.WholeBand()) {
		port.State = agentapi.Locked
	} else if s.Dark(p.Number, optical.WholeBand()) {
		port.State = agentapi.Dark
	}
	users := map[fabric.Holder]bool{}
	for h := range s.Users(p.Number, optical.WholeBand()) {
		h.Slice = optical.Slice{} // A circuit counts once, however much it holds.
		users[h] = true
	}
	port.Circuits = len(users)
	return port
}

func neighbourStatus(s *fabric.State) []agentapi.Neighbour {
	all := []agentapi.Neighbour{}
	for _, n := range s.Neighbours() {
		all = append(all, agentapi.Neighbour{Port: n.Port, Direction: direction(n.Out), Peer: dpid.ID(n.Peer).String(), PeerPort: n.PeerPort})
	}
	return all
}

func direction(out bool) string {
	if out {
		return agentapi.TX
	}
	return agentapi.RX
}

func circuitStatus(s *fabric.State) []agentapi.Circuit {
	all := []agentapi.Circuit{}
	for _, own := range s.Circuits() {
		c := crossConnectStatus(s.Node().Plan(), own.CrossConnect)
		c.Own, c.Owner, c.Origin, c.Created = true, string(own.Owner), own.Origin, own.Created
		c.Paired = own.Paired()
		all = append(all, c)
	}
	for _, row := range s.Foreign() {
		c := crossConnectStatus(s.Node().Plan(), row.CrossConnect)
		c.FromAID, c.ToAID, c.Label = row.From, row.To, row.Label
		all = append(all, c)
	}
	return all
}

func crossConnectStatus(plan optical.Plan, x optical.CrossConnect) agentapi.Circuit {
	c := agentapi.Circuit{In: x.In, Out: x.Out, TwoWay: x.TwoWay}
	if x.Slice != (optical.Slice{}) && x.Slice != optical.WholeBand() {
		c.Centre, c.Width = x.Slice.Centre.String(), x.Slice.Width.String()
	}
	if n, ok := plan.Number(x.Slice); ok {
		c.Channel = n
	}
	return c
}

func powerStatus(r fabric.PowerReading) agentapi.Power {
	power := agentapi.Power{Read: r.At, Problem: errorText(r.Err), Levels: []agentapi.Level{}}
	for _, p := range r.Powers {
		level := agentapi.Level{Port: p.Port, Direction: direction(p.Out)}
		if p.Slice != optical.WholeBand() {
			level.Centre = p.Slice.Centre.String()
		}
		if p.Lit {
			level.DBm = &p.DBm
		}
		power.Levels = append(power.Levels, level)
	}
	return power
}
