package dialect

import (
	"slices"

	"github.com/roadmd/roadmd/internal/yamlfile"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1"
)

// SendsTones reports whether the dialect can light a tone and put it out.
func (d *Dialect) SendsTones() bool { return d.has(opToneOn) }

// checkTones refuses a tone that could be left lit.
func (d *Dialect) checkTones() error {
	switch {
	case d.has(opToneOn) != d.has(opToneOff):
		return yamlfile.Errorf("operations", "give both %s and %s, or neither", opToneOn, opToneOff)
	case d.SendsTones() && d.Labelled() && !slices.Contains(d.operations[opToneOn].command.Names(), "label"):
		return yamlfile.Errorf("operations."+opToneOn+".command", "{label} is missing; without it a tone would pass for somebody else's circuit")
	}
	return nil
}

// ToneOn returns the command that lights x, which runs from a test transmitter to
// a line. The device must list it among its circuits.
func (d *Device) ToneOn(x optical.CrossConnect, label string) (tl1.Command, error) {
	return d.commandFor(opToneOn, x, label)
}

// ToneOff returns the command that undoes ToneOn.
func (d *Device) ToneOff(x optical.CrossConnect, label string) (tl1.Command, error) {
	return d.commandFor(opToneOff, x, label)
}

// Arrivals returns the query for the channels that arrive on lines. Its answer may
// tell of other places too.
func (d *Device) Arrivals() (PowerQuery, error) {
	cmd, err := d.command(opArrivals, nil)
	return PowerQuery{cmd, d, d.dialect.operations[opArrivals].row}, err
}
