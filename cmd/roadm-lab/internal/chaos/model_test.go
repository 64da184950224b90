package chaos

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/optical"
)

// TestModel plays agents, good and bad, to the model. Each step is a request, an
// answer, a change on the device, or a checkpoint with what the agent lists.
func TestModel(t *testing.T) {
	const up = "add made confirmed "
	const pair = "add-back pair-made confirmed add confirmed "
	for script, want := range map[string]string{
		up + "listed delete cut confirmed unlisted": "",
		up + "pulled unlisted":                      "",
		up + "delete refused cut unlisted":          "",
		"add refused made cut unlisted":             "",
		"add made lost listed":                      "",
		"add refused made forget listed":            "",
		up + "cut":                                  "interrupted unasked",
		up + "hold":                                 "interrupted unasked",
		"add made lost listed cut":                  "interrupted unasked",
		up + "delete confirmed":                     "confirmed while it was lit",
		up + "delete cut refused-calmly":            "lost to a request that was refused",
		up + "unlisted":                             "not listed",
		up + "misnamed":                             "cookie",
		up + "pulled listed":                        "no such circuit",
		"add confirmed":                             "not on the device",
		"add made refused listed":                   "reported as failed",
		pair + "delete pair-cut back-made confirmed back-listed":                  "",
		pair + "delete pair-cut spoilt confirmed unlisted":                        "",
		pair + "delete pair-cut confirmed unlisted":                               "not on the device",
		pair + "delete hold refused add confirmed pair-cut back-made back-listed": "",
		pair + "delete hold refused add confirmed pair-cut unlisted":              "not on the device",
		pair + "both-listed": "status has paired false",
		pair + "pair-cut":    "interrupted unasked",
		"theirs theirs-cut":  "foreign circuit was removed",
	} {
		judge(t, cisco, script, want)
	}
}

func TestModelWithoutLabels(t *testing.T) {
	const up = "add made confirmed "
	for script, want := range map[string]string{
		up + "listed delete cut confirmed unlisted":   "",
		up + "forget stranger":                        "",
		up + "pulled theirs delete lost cut unlisted": "",
		up + "pulled theirs listed":                   "",
		up + "pulled theirs stranger":                 "",
		"add overdue refused made stranger":           "",
		"add lost restart made stranger":              "",
		"theirs add confirmed listed":                 "",
		up + "stranger":                               "not listed",
		up + "delete overdue refused stranger":        "not listed",
		up + "forget listed":                          "no such circuit",
		up + "forget stranger cut":                    "foreign circuit was removed",
		up + "delete cut confirmed theirs listed":     "no such circuit",
		"add made lost restart stranger":              "not listed",
		"add made refused stranger":                   "reported as failed",
		"add overdue refused made listed":             "reported as failed",
		"theirs unlisted":                             "not in the agent's status",
		"theirs stranger add confirmed":               "not on the device",
		"theirs add refused cut":                      "removed unasked",
		"made":                                        "made by the agent unasked",
	} {
		judge(t, ciena, script, want)
	}
}

func judge(t *testing.T, k kind, script, want string) {
	t.Helper()
	if got := play(k, script); (got == nil) != (want == "") || !strings.Contains(fmt.Sprint(got), want) {
		t.Errorf("%s: got %v, want %q", script, got, want)
	}
}

func play(k kind, script string) error {
	m := newModel("A", k, &tally{Report: Report{Events: Counts{}}})
	x := optical.CrossConnect{In: 101, Out: 2, Slice: plan.Channel(1)}
	ours, theirs := emulator.Circuit{CrossConnect: x, Label: markPrefix + "mapping"}, emulator.Circuit{CrossConnect: x}
	back := emulator.Circuit{CrossConnect: x.Reverse(), Label: ours.Label}
	both := emulator.Circuit{CrossConnect: x, Label: ours.Label + pairSuffix}
	both.TwoWay = true
	var r *request
	var differs *difference
	ask := func(kind string, x optical.CrossConnect) {
		r = &request{kind: kind, by: &controller{profile: mappingProfile}, cookie: 7, named: []optical.CrossConnect{x}}
		m.begin(r)
	}
	check := func(l listing) {
		if d, ok := errors.AsType[*difference](m.agree(l)); ok {
			differs = d
		}
	}
	list := func(flows map[flow]uint64) { check(listing{flows: flows}) }
	steps := map[string]func(){
		"add":            func() { ask(opAdd, x) },
		"add-back":       func() { ask(opAdd, x.Reverse()) },
		"delete":         func() { ask(opDelete, x) },
		"confirmed":      func() { m.end(r, confirmed, false, nil) },
		"refused":        func() { m.end(r, refused, false, nil) },
		"refused-calmly": func() { m.end(r, refused, true, nil) },
		"lost":           func() { m.end(r, lost, false, nil) },
		"made":           func() { m.changed(ours, true, true) },
		"cut":            func() { m.changed(ours, false, true) },
		"pair-made":      func() { m.changed(both, true, true) },
		"pair-cut":       func() { m.changed(both, false, true) },
		"back-made":      func() { m.changed(back, true, true) },
		"back-listed":    func() { list(map[flow]uint64{{2001, 101}: 7}) },
		"spoilt":         func() { m.spoil("LINEWL-1-2-2-RX-" + x.Slice.Centre.Nanometres() + ",CHAN-2-14-1-TX") },
		"pulled":         func() { m.changed(ours, false, false) },
		"theirs":         func() { m.changed(theirs, true, false) },
		"theirs-cut":     func() { m.changed(theirs, false, true) },
		"hold":           func() { m.hold("CHAN-2-14-1-RX,LINEWL-1-2-2-TX-" + x.Slice.Centre.Nanometres()) },
		"overdue":        func() { r.overdue = true },
		"restart":        m.restart,
		"stranger":       func() { check(listing{foreign: map[optical.CrossConnect]bool{x: true}}) },
		"both-listed":    func() { list(map[flow]uint64{{101, 2001}: 7, {2001, 101}: 7}) },
		"forget":         m.forget,
		"listed":         func() { list(map[flow]uint64{{101, 2001}: 7}) },
		"misnamed":       func() { list(map[flow]uint64{{101, 2001}: 8}) },
		"unlisted":       func() { list(nil) },
	}
	for step := range strings.FieldsSeq(script) {
		steps[step]()
	}
	return m.verdict(differs)
}
