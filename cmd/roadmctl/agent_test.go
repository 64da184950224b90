package main

import (
	"io"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/internal/agentapi"
)

func TestTablesDisarmDeviceText(t *testing.T) {
	const text = "a\x1b[2J\u009b\u202e\r\n\tb"
	s := agentapi.Status{
		Ports:    []agentapi.Port{{Name: text, Type: "line"}},
		Circuits: []agentapi.Circuit{{FromAID: text, Label: text}},
		Alarms:   []agentapi.Alarm{{AID: text, Condition: text, Severity: text, Text: text}},
		Power:    agentapi.Power{Problem: text},
		Refusals: []agentapi.Refusal{{Reason: text}},
	}
	for _, table := range []func(io.Writer, agentapi.Status){printStatus, printPorts, printNeighbours, printCircuits, printAlarms} {
		var out strings.Builder
		table(&out, s)
		if got := out.String(); strings.ContainsAny(got, "\x1b\u009b\u202e\r") || !strings.Contains(got, "a�[2J�����b") {
			t.Errorf("the table is %q", got)
		}
	}
}

func TestCircuitsShowPairs(t *testing.T) {
	for ways, c := range map[string]agentapi.Circuit{"1": {}, "2": {TwoWay: true}, "pair": {Paired: true}} {
		c.Own, c.In, c.Out = true, 101, 3
		var out strings.Builder
		printCircuits(&out, agentapi.Status{Circuits: []agentapi.Circuit{c}})
		if want := "\n101\t3\t" + ways + "\t"; !strings.Contains(out.String(), want) {
			t.Errorf("the table is %q, and lacks %q", &out, want)
		}
	}
}
