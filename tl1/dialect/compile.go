package dialect

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/roadmd/roadmd/internal/yamlfile"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1"
)

type operation struct {
	command *tl1.Template
	row     layout
}

type event struct {
	verb string
	row  layout
}

// parse reads one file. extenders names the files that extend it, if any.
func parse(name string, text []byte, extenders ...string) (*Dialect, error) {
	d := &Dialect{}
	source, err := yamlfile.Parse(name, text, &d.file)
	// A newer format has keys that this release does not know; that is the cause.
	if d.file.Format > formatVersion {
		return nil, fmt.Errorf("%s is in format %d, and this release reads up to %d; upgrade roadmd", name, d.file.Format, formatVersion)
	}
	if err != nil {
		return nil, err
	}
	if d.file.Extends != "" {
		if err := d.inherit(source, text, append(extenders, name)); err != nil {
			return nil, err
		}
	}
	for _, step := range []func() error{
		d.checkHeader, d.compileQuotes, d.compileSpectrum, d.compilePlans, d.checkAIDs, d.checkFiberSwitch,
		d.compileOperations, d.checkTwoWay, d.checkPassbands, d.checkRemovals, d.checkTones,
		d.compileEvents, d.checkRules, d.compileInventory,
	} {
		if err := step(); err != nil {
			return nil, source.Locate(err)
		}
	}
	return d, nil
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

func oneOf(key, value string, known ...string) error {
	if slices.Contains(known, value) {
		return nil
	}
	if value == "" {
		return yamlfile.Errorf(key, "missing; use one of %s", strings.Join(known, ", "))
	}
	if hint, ok := yamlfile.Nearest(value, known); ok {
		return yamlfile.Errorf(key, "%q is unknown; did you mean %q?", value, hint)
	}
	return yamlfile.Errorf(key, "%q is unknown; use one of %s", value, strings.Join(known, ", "))
}

func (p proof) check(key string) error {
	return oneOf(key+".evidence", p.Evidence, "capture", "manual", "assumed")
}

func (d *Dialect) checkHeader() error {
	switch f := d.file; {
	case f.Format < 1:
		return yamlfile.Errorf("format", "missing; start the file with format: %d", formatVersion)
	case f.Name == "":
		return yamlfile.Errorf("name", "missing")
	case f.Limits.CommandLength < 0 || f.Limits.Outstanding < 0:
		return yamlfile.Errorf("limits", "a limit cannot be negative")
	}
	return nil
}

func (d *Dialect) compileQuotes() error {
	d.quote = map[string]*regexp.Regexp{}
	for _, name := range sortedKeys(d.file.Quote) {
		if err := oneOf("quote."+name, name, "tid", "username", "password", "label"); err != nil {
			return err
		}
		re, err := regexp.Compile(d.file.Quote[name])
		if err != nil {
			return yamlfile.Errorf("quote."+name, "%w", err)
		}
		d.quote[name] = re
	}
	return nil
}

func (d *Dialect) compilePlans() error {
	d.plans = map[string]optical.Plan{}
	for _, name := range sortedKeys(d.file.Plans) {
		key, entry := "plans."+name, d.file.Plans[name]
		if err := entry.Proof.check(key); err != nil {
			return err
		}
		if _, ok := d.plans[strings.ToLower(name)]; ok {
			return yamlfile.Errorf(key, "given twice; plan names match in any letter case")
		}
		var centres []optical.Frequency
		for i, spec := range entry.Runs {
			run, err := spec.Resolve(func(string) (optical.Plan, error) {
				return optical.Plan{}, errors.New("a run needs first, spacing and count")
			})
			if err != nil {
				return yamlfile.Errorf(fmt.Sprintf("%s.runs[%d]", key, i), "%w", err)
			}
			if len(centres)+run.Len() > optical.MaxChannels {
				return yamlfile.Errorf(key+".runs", "more than %d channels", optical.MaxChannels)
			}
			for c := 1; c <= run.Len(); c++ {
				centres = append(centres, run.Channel(c).Centre)
			}
		}
		plan, err := optical.NewPlan(name, entry.Width, centres)
		if err != nil {
			return yamlfile.Errorf(key, "%w", err)
		}
		d.plans[strings.ToLower(name)] = plan
	}
	return nil
}

func (d *Dialect) checkAIDs() error {
	if len(d.file.AIDs) == 0 {
		return yamlfile.Errorf("aids", "missing; describe the AIDs of line and add-drop ports, or of fiber ports")
	}
	for _, kind := range sortedKeys(d.file.AIDs) {
		key := "aids." + kind
		if err := oneOf(key, kind, atLine, atAddDrop, atFiber); err != nil {
			return err
		}
		// Reading the example proves the pattern and the channel form together.
		form := d.file.AIDs[kind]
		if form.Example == "" {
			return yamlfile.Errorf(key+".example", "missing; give one AID, with {direction} for RX or TX")
		}
		if _, err := form.pattern("RX"); err != nil {
			return yamlfile.Errorf(key+".pattern", "%w", err)
		}
		if _, err := form.read(form.example("RX"), "RX"); err != nil {
			return yamlfile.Errorf(key, "%w", err)
		}
	}
	return nil
}

func (d *Dialect) compileOperations() error {
	d.operations = map[string]operation{}
	for _, name := range sortedKeys(d.file.Operations) {
		key, entry := "operations."+name, d.file.Operations[name]
		if err := oneOf(key, name, sortedKeys(operationShapes)...); err != nil {
			return err
		}
		if err := entry.Proof.check(key); err != nil {
			return err
		}
		command, err := tl1.ParseTemplate(entry.Command)
		if err == nil {
			err = operationShapes[name].command.check(command.Names())
		}
		if err != nil {
			return yamlfile.Errorf(key+".command", "%w", err)
		}
		row, err := parseLayout(entry.Row, operationShapes[name].row)
		if err != nil {
			return yamlfile.Errorf(key+".row", "%w", err)
		}
		if row.has("direction") != (len(entry.OneWay) > 0) {
			return yamlfile.Errorf(key+".one_way", "list the values of {direction} that mean one-way, if and only if the row has it")
		}
		if len(entry.Unconnected) > 0 && name != opListCircuits {
			return yamlfile.Errorf(key+".unconnected", "only %s has this key", opListCircuits)
		}
		d.operations[name] = operation{command, row}
	}
	for _, name := range sortedKeys(operationShapes) {
		if operationShapes[name].required && !d.has(name) {
			return yamlfile.Errorf("operations", "%s is missing", name)
		}
	}
	if !d.has(opConnect) && !d.has(opConnectTwoWay) {
		return yamlfile.Errorf("operations", "%s or %s is missing", opConnect, opConnectTwoWay)
	}
	// A mark that is written and not read back, or the reverse, would make the
	// agent disown its circuits.
	for _, name := range []string{opConnect, opConnectTwoWay} {
		if d.has(name) && slices.Contains(d.operations[name].command.Names(), "label") != d.Labelled() {
			return yamlfile.Errorf("operations."+name+".command", "{label} must be both here and in the row of %s, or in neither", opListCircuits)
		}
	}
	return nil
}

// checkTwoWay refuses a two-way circuit whose row would not show the way back. The
// agent would not know it for its own, and would think that spectrum free.
func (d *Dialect) checkTwoWay() error {
	if !d.has(opConnectTwoWay) || d.operations[opListCircuits].row.has("direction") ||
		hasAll(d.operations[opConnectTwoWay].command.Names(), "back_from", "back_to") {
		return nil
	}
	return yamlfile.Errorf("operations."+opConnectTwoWay+".command",
		"its circuit would be read back as one-way; use {back_from} and {back_to}, or {direction} in the row of %s", opListCircuits)
}

func (d *Dialect) has(operation string) bool {
	_, ok := d.operations[operation]
	return ok
}

func (d *Dialect) compileEvents() error {
	d.events = map[string]event{}
	for _, name := range sortedKeys(d.file.Events) {
		key, entry := "events."+name, d.file.Events[name]
		if err := oneOf(key, name, sortedKeys(eventShapes)...); err != nil {
			return err
		}
		if err := entry.Proof.check(key); err != nil {
			return err
		}
		verb := strings.Join(strings.Fields(strings.ToUpper(entry.Verb)), " ")
		if verb == "" {
			return yamlfile.Errorf(key+".verb", "missing; give the first words of the message, like REPT ALM")
		}
		row, err := parseLayout(entry.Row, eventShapes[name].row)
		if err != nil {
			return yamlfile.Errorf(key+".row", "%w", err)
		}
		d.events[name] = event{verb, row}
	}
	return nil
}

func (d *Dialect) checkRules() error {
	for i, rule := range d.file.Denials {
		key := fmt.Sprintf("denials[%d]", i)
		if len(rule.Codes) == 0 {
			return yamlfile.Errorf(key+".codes", "missing; write none for a DENY without a code")
		}
		if err := oneOf(key+".means", string(rule.Means), meanings...); err != nil {
			return err
		}
		if err := rule.Proof.check(key); err != nil {
			return err
		}
	}
	if _, ok := d.events[eventAlarm]; ok && len(d.file.Alarms.Cleared) == 0 {
		return yamlfile.Errorf("alarms.cleared", "missing; list the severities that end an alarm, like CL")
	}
	for i, rule := range d.file.Alarms.Down {
		key := fmt.Sprintf("alarms.down[%d]", i)
		if len(rule.Conditions) == 0 {
			return yamlfile.Errorf(key+".conditions", "missing")
		}
		if err := oneOf(key+".at", rule.At, atLine, atChannel, atAddDrop, atFiber); err != nil {
			return err
		}
		if err := rule.Proof.check(key); err != nil {
			return err
		}
	}
	return nil
}
