package dialect

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/roadmd/roadmd/internal/yamlfile"
	"github.com/roadmd/roadmd/optical"
)

// The kinds of grid that a device switches on.
const (
	gridFixed    = "fixed"
	gridFlexible = "flexible"
)

// passbandNames are the placeholders that spell a slice as frequencies.
const passbandNames = "low high centre width"

var units = map[string]optical.Frequency{"mhz": optical.MHz, "ghz": optical.GHz, "thz": optical.THz}

// Flexible reports whether the device switches any slot of the flexible grid,
// rather than only the channels of a plan.
func (d *Dialect) Flexible() bool { return d.flexible }

func (d *Dialect) listsPassbands() bool {
	row := d.operations[opListCircuits].row
	return row.has("low") || row.has("centre")
}

func (d *Dialect) compileSpectrum() error {
	s := d.file.Spectrum
	if s == (spectrumEntry{}) {
		return nil
	}
	if err := oneOf("spectrum.grid", s.Grid, gridFixed, gridFlexible); err != nil {
		return err
	}
	d.flexible, d.unit = s.Grid == gridFlexible, units[strings.ToLower(s.Unit)]
	if d.unit == 0 {
		return oneOf("spectrum.unit", s.Unit, "MHz", "GHz", "THz")
	}
	return s.Proof.check("spectrum")
}

// checkPassbands makes sure that a flexible slot is both written and read back.
// Otherwise the agent would report a width that the device never heard of.
func (d *Dialect) checkPassbands() error {
	for _, name := range sortedKeys(d.operations) {
		key, used := "operations."+name+".command", d.operations[name].command.Names()
		needed := d.flexible && (name == opConnect || name == opConnectTwoWay || name == opToneOn)
		if name == opListCircuits {
			key, used = "operations."+name+".row", d.operations[name].row.names()
			needed = d.flexible || mentionsPassband(used)
		}
		if mentionsPassband(used) && d.unit == 0 {
			return yamlfile.Errorf(key, "a passband needs spectrum.unit")
		}
		if needed && !hasAll(used, "low", "high") && !hasAll(used, "centre", "width") {
			return yamlfile.Errorf(key, "the passband is missing; use {low} and {high}, or {centre} and {width}")
		}
	}
	return nil
}

// checkRemovals refuses a command that would remove other people's circuits with
// the agent's own, where only their passbands tell those on a line apart.
func (d *Dialect) checkRemovals() error {
	form, ok := d.file.AIDs[atLine]
	line, _ := form.read(form.example("RX"), "RX") // checkAIDs has read it.
	if !ok || line.channel.variable != "" || !d.listsPassbands() {
		return nil
	}
	for _, name := range []string{opDisconnect, opToneOff} {
		if d.has(name) && !mentionsPassband(d.operations[name].command.Names()) {
			return yamlfile.Errorf("operations."+name+".command",
				"it would name every circuit between two lines; add the passband, or a number to aids.line.channel")
		}
	}
	return nil
}

func mentionsPassband(used []string) bool {
	return slices.ContainsFunc(strings.Fields(passbandNames), func(name string) bool { return slices.Contains(used, name) })
}

func hasAll(used []string, a, b string) bool {
	return slices.Contains(used, a) && slices.Contains(used, b)
}

// spell writes f in the dialect's unit, with no more decimals than it needs.
func (d *Dialect) spell(f optical.Frequency) string {
	return strconv.FormatFloat(float64(f)/float64(d.unit), 'f', -1, 64)
}

// The digit counts keep every frequency inside an int64.
var decimal = regexp.MustCompile(`^\d{1,10}(\.\d{1,9})?$`)

// frequencies reads a list joined by &. It returns nil unless all are numbers.
func (d *Dialect) frequencies(list string) (all []optical.Frequency) {
	for text := range strings.SplitSeq(list, "&") {
		if !decimal.MatchString(text) {
			return nil
		}
		n, _ := strconv.ParseFloat(text, 64) // The pattern admits only numbers.
		all = append(all, optical.Frequency(math.Round(n*float64(d.unit))))
	}
	return all
}

// maxPassbands bounds the work that one row can cause.
const maxPassbands = 64

// passbands reads the spectrum of a row. It returns nil unless all of it is clear.
func (d *Dialect) passbands(v values) []optical.Slice {
	first, second, slice := "low", "high", optical.Between
	if !hasAll(sortedKeys(v), first, second) {
		first, second = "centre", "width"
		slice = func(centre, width optical.Frequency) optical.Slice {
			return optical.Slice{Centre: centre, Width: width}
		}
	}
	a, b := d.frequencies(v[first]), d.frequencies(v[second])
	if len(a) != len(b) || len(a) > maxPassbands {
		return nil
	}
	var all []optical.Slice
	for i := range a {
		s := slice(a[i], b[i])
		if s.Width <= 0 || !optical.WholeBand().Contains(s) {
			return nil
		}
		all = append(all, s)
	}
	return all
}
