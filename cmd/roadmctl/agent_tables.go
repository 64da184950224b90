package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/roadmd/roadmd/internal/agentapi"
)

func printStatus(w io.Writer, s agentapi.Status) {
	var own, down int
	for _, c := range s.Circuits {
		if c.Own {
			own++
		}
	}
	for _, p := range s.Ports {
		if p.State != agentapi.Up {
			down++
		}
	}
	d := s.Device
	printRow(w, "Node", fmt.Sprintf("%s, datapath id %s%s", s.Name, s.DatapathID, either(s.ReadOnly, ", read-only", "")))
	printRow(w, "Agent", fmt.Sprintf("%s, started %s", s.Version, timeCell(s.Started)))
	printRow(w, "Device", fmt.Sprintf("%s (%s), %s", d.Address, d.Dialect, either(d.Ready, "ready", "not ready")))
	printRow(w, "Ports", fmt.Sprintf("%d up, %d down", len(s.Ports)-down, down))
	printRow(w, "Circuits", fmt.Sprintf("%d own, %d foreign", own, len(s.Circuits)-own))
	printRow(w, "Alarms", fmt.Sprint(len(s.Alarms)))
	printRow(w, "Power read", cmp.Or(s.Power.Problem, timeCell(s.Power.Read)))
	printRow(w, "TL1 trace", either(d.Tracing, "on", "off"))
	if len(s.Controllers) > 0 {
		fmt.Fprintln(w, "\nCONTROLLER\tSTATE\tPROFILE\tVERSION\tROLE")
	}
	for _, c := range s.Controllers {
		printRow(w, c.Address, either(c.Connected, "connected", "dialling"), c.Profile, c.Version, c.Role)
	}
	if len(s.Refusals) > 0 {
		fmt.Fprintln(w, "\nREFUSED AT\tASKED BY\tREASON")
	}
	for _, r := range s.Refusals {
		printRow(w, timeCell(r.At), r.By, r.Reason)
	}
}

func printPorts(w io.Writer, s agentapi.Status) {
	power := map[agentapi.Level]string{}
	for _, l := range s.Power.Levels {
		text := "no light"
		if l.DBm != nil {
			text, l.DBm = fmt.Sprintf("%.1f dBm", *l.DBm), nil
		}
		power[l] = text
	}
	fmt.Fprintln(w, "PORT\tNAME\tTYPE\tSTATE\tCIRCUITS\tRX\tTX")
	for _, p := range s.Ports {
		printRow(w, p.Number, p.Name, p.Type, p.State, p.Circuits,
			power[agentapi.Level{Port: p.Number, Direction: agentapi.RX}], power[agentapi.Level{Port: p.Number, Direction: agentapi.TX}])
	}
}

// printNeighbours has a row for every line port, so that a missing link shows.
func printNeighbours(w io.Writer, s agentapi.Status) {
	far := func(port uint32, direction string) string {
		for _, n := range s.Neighbours {
			if n.Port == port && n.Direction == direction {
				return fmt.Sprintf("%s:%d", n.Peer, n.PeerPort)
			}
		}
		return ""
	}
	fmt.Fprintln(w, "PORT\tNAME\tSTATE\tRECEIVES FROM\tSENDS TO")
	for _, p := range s.Ports {
		if p.Type == "line" {
			printRow(w, p.Number, p.Name, p.State, far(p.Number, agentapi.RX), far(p.Number, agentapi.TX))
		}
	}
}

func printCircuits(w io.Writer, s agentapi.Status) {
	fmt.Fprintln(w, "IN\tOUT\tWAYS\tCHANNEL\tCENTRE\tWIDTH\tOWNER\tDETAIL")
	for _, c := range s.Circuits {
		detail := either(c.Own, c.Origin, c.FromAID+","+c.ToAID+" "+c.Label)
		ways := either(c.In == 0, "", either(c.TwoWay, "2", either(c.Paired, "pair", "1")))
		printRow(w, c.In, c.Out, ways, c.Channel, c.Centre, c.Width, either(c.Own, c.Owner, "foreign"), strings.TrimSpace(detail))
	}
}

func printAlarms(w io.Writer, s agentapi.Status) {
	fmt.Fprintln(w, "SEVERITY\tCONDITION\tPORT\tAID\tTEXT")
	for _, a := range s.Alarms {
		printRow(w, a.Severity, a.Condition, a.Port, a.AID, a.Text)
	}
}
