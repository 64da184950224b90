package dialect

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/roadmd/roadmd/optical"
)

// A portAID holds the names of one direction of one port: its own, and the one
// that it has in a cross-connect, which may spell the wavelength.
type portAID struct {
	own     string
	channel aidTemplate
}

// An aidTemplate is an AID with at most one number left to fill in.
type aidTemplate struct{ before, variable, after string }

// An aidNumber is a number in the channel form of an AID.
type aidNumber struct {
	write func(*Device, optical.Slice) string
	// read returns the zero Slice if the number does not tell the spectrum.
	read func(*Device, string) optical.Slice
}

var aidNumbers = map[string]aidNumber{
	"{nm}":    {func(_ *Device, s optical.Slice) string { return s.Centre.Nanometres() }, (*Device).sliceAt},
	"{nm100}": {(*Device).hundredthsOf, (*Device).sliceAtHundredths},
	// Other people number their circuits as they like, so an index says nothing.
	"{index}": {(*Device).indexOf, func(*Device, string) optical.Slice { return optical.Slice{} }},
}

var aidVariables = sortedKeys(aidNumbers)

// indexOf counts slot steps from the bottom of the plan, so that slices which do
// not overlap never share a number, and no state has to be kept.
func (d *Device) indexOf(s optical.Slice) string {
	return fmt.Sprint(int64((s.Low()-d.plan.Span().Low())/optical.SlotStep) + 1)
}

func (d *Device) fill(t aidTemplate, s optical.Slice) string {
	if t.variable == "" {
		return t.before
	}
	return t.before + aidNumbers[t.variable].write(d, s) + t.after
}

// spell returns what {direction} stands for in the AID of an RX or a TX.
func (f aidForm) spell(direction string) string {
	if direction == "RX" {
		return cmp.Or(f.RX, direction)
	}
	return cmp.Or(f.TX, direction)
}

func (f aidForm) example(direction string) string {
	return strings.ReplaceAll(f.Example, "{direction}", f.spell(direction))
}

func (f aidForm) pattern(direction string) (*regexp.Regexp, error) {
	if f.Pattern == "" {
		return nil, errors.New("missing; give a regular expression for the AID")
	}
	return regexp.Compile("(?i)^(?:" + strings.ReplaceAll(f.Pattern, "{direction}", regexp.QuoteMeta(f.spell(direction))) + ")$")
}

// read checks a configured AID against the form and derives its channel form.
func (f aidForm) read(aid, direction string) (portAID, error) {
	re, err := f.pattern(direction)
	if err != nil {
		return portAID{}, err
	}
	aid = strings.ToUpper(aid)
	match := re.FindStringSubmatch(aid)
	// Whatever the pattern admits, & would make a list or a range of ports.
	if match == nil || strings.Contains(aid, "&") {
		return portAID{}, fmt.Errorf("%q is not an AID like %s", aid, f.example(direction))
	}
	known := map[string]string{"{aid}": aid, "{direction}": f.spell(direction)}
	for i, name := range re.SubexpNames() {
		known["{"+name+"}"] = match[i]
	}
	text := placeholder.ReplaceAllStringFunc(cmp.Or(f.Channel, "{aid}"), func(p string) string {
		if value, ok := known[p]; ok {
			return value
		}
		return p
	})
	switch open := placeholder.FindAllString(text, -1); {
	case len(open) == 0:
		return portAID{aid, aidTemplate{before: strings.ToUpper(text)}}, nil
	case len(open) == 1 && aidNumbers[open[0]].write != nil:
		before, after, _ := strings.Cut(text, open[0])
		if endsInNumber.MatchString(before) || startsInNumber.MatchString(after) {
			return portAID{}, fmt.Errorf("channel form %q runs %s into another number, so it could not be read back", f.Channel, open[0])
		}
		return portAID{aid, aidTemplate{strings.ToUpper(before), open[0], strings.ToUpper(after)}}, nil
	default:
		return portAID{}, fmt.Errorf("channel form %q may use {aid}, {direction}, the pattern's named groups, and {nm} once, {nm100} once or {index} once", f.Channel)
	}
}

// A place is what an AID from the device refers to.
type place struct {
	port *port
	// name is the form that the AID has: one of the port's own or channel forms.
	name aidTemplate
	// slice is set if the AID spells a wavelength that can be read.
	slice optical.Slice
}

func (p place) isChannel() bool { return p.name.variable != "" }

// is reports whether the AID names that direction of its port.
func (p place) is(aid portAID) bool {
	return p.name == aid.channel || p.name == aidTemplate{before: aid.own}
}

var (
	number         = regexp.MustCompile(`\d+(\.\d+)?`)
	endsInNumber   = regexp.MustCompile(`\d\.?$`)
	startsInNumber = regexp.MustCompile(`^\d`)
)

// locate finds the configured port that aid belongs to. It blanks each number
// in turn to look for a channel form, so it also knows wavelengths that are off
// the plan, and its cost does not grow with the node.
func (d *Device) locate(aid string) (place, bool) {
	aid = strings.ToUpper(aid)
	name := aidTemplate{before: aid}
	if p, ok := d.byAID[name]; ok {
		return place{port: p, name: name}, true
	}
	for _, at := range number.FindAllStringIndex(aid, maxAIDNumbers) {
		for _, variable := range aidVariables {
			name = aidTemplate{aid[:at[0]], variable, aid[at[1]:]}
			if p, ok := d.byAID[name]; ok {
				return place{p, name, aidNumbers[variable].read(d, aid[at[0]:at[1]])}, true
			}
		}
	}
	return place{}, false
}

// sliceAt returns the zero Slice for a number that is no wavelength.
func (d *Device) sliceAt(nm string) optical.Slice {
	if c, err := d.plan.Parse(nm); err == nil {
		return d.plan.Channel(c)
	}
	if centre, err := optical.ParseFrequency(nm); err == nil {
		return optical.Slice{Centre: centre, Width: d.plan.Width()}
	}
	return optical.Slice{}
}

// hundredthsOf spells 1536.61 nm as 153661.
func (*Device) hundredthsOf(s optical.Slice) string {
	return strings.Replace(s.Centre.Nanometres(), ".", "", 1)
}

func (d *Device) sliceAtHundredths(digits string) optical.Slice {
	if len(digits) != len("153661") {
		return optical.Slice{}
	}
	return d.sliceAt(digits[:4] + "." + digits[4:])
}

const maxAIDNumbers = 16
