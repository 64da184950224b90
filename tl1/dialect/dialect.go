// Package dialect turns a dialect file into typed operations on a device: which
// TL1 makes a cross-connect, what a row or a denial means, which alarm darkens
// which port. It is the only place that knows vendors, and it knows them only
// from those files. It does no I/O with a device and keeps no state.
package dialect

import (
	"embed"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"strings"
	"sync"

	"github.com/roadmd/roadmd/internal/textfile"
	"github.com/roadmd/roadmd/internal/yamlfile"
	"github.com/roadmd/roadmd/optical"
)

//go:embed builtin/*.yaml builtin/default
var builtin embed.FS

// A Dialect is a dialect file that has been read and checked.
type Dialect struct {
	file       file
	flexible   bool
	unit       optical.Frequency // Of passbands; zero if the dialect has none.
	plans      map[string]optical.Plan
	quote      map[string]*regexp.Regexp
	operations map[string]operation
	events     map[string]event
	inventory  inventory
}

// Builtins returns the names of the dialects that are built in.
func Builtins() []string {
	names, _ := fs.Glob(builtin, "builtin/*.yaml") // The pattern is valid.
	for i, name := range names {
		names[i] = strings.TrimSuffix(path.Base(name), ".yaml")
	}
	return names
}

// Default returns the name of the dialect that tools offer first.
func Default() string {
	name, _ := builtin.ReadFile("builtin/default") // Embedded, so it cannot fail.
	return strings.TrimSpace(string(name))
}

// IsPath reports whether Load takes source as a path rather than a name: it
// does if source holds a slash or a dot.
func IsPath(source string) bool { return strings.ContainsAny(source, `/\.`) }

// Load reads a built-in dialect by name, or a dialect file of at most 4 MiB,
// with any that it extends.
func Load(source string) (*Dialect, error) {
	if d, ok := loaded.Load(source); ok {
		return d.(*Dialect), nil
	}
	text, err := read(source)
	if err != nil {
		return nil, err
	}
	d, err := parse(source, text)
	if err == nil && !IsPath(source) {
		loaded.Store(source, d)
	}
	return d, err
}

// loaded holds the built-ins that have been read. A Dialect never changes, so all
// the nodes of a lab share one.
var loaded sync.Map

func read(source string) ([]byte, error) {
	if IsPath(source) {
		return textfile.Read(source, yamlfile.MaxSize)
	}
	text, err := builtin.ReadFile("builtin/" + strings.ToLower(source) + ".yaml")
	if err != nil {
		return nil, fmt.Errorf("no dialect is named %q; use %s, or the path of a .yaml file", source, strings.Join(Builtins(), ", "))
	}
	return text, nil
}

// String returns the dialect's name.
func (d *Dialect) String() string { return d.file.Name }

// Outstanding returns how many commands the device takes before it answers one.
func (d *Dialect) Outstanding() int { return max(1, d.file.Limits.Outstanding) }

// AnnouncesChanges reports whether the device says when its circuits change.
func (d *Dialect) AnnouncesChanges() bool {
	_, ok := d.events[eventChange]
	return ok
}

// Labelled reports whether the device keeps a label with each circuit.
func (d *Dialect) Labelled() bool { return d.operations[opListCircuits].row.has("label") }

// Plan returns a channel plan that the dialect names.
func (d *Dialect) Plan(name string) (optical.Plan, error) {
	if p, ok := d.plans[strings.ToLower(name)]; ok {
		return p, nil
	}
	return optical.Plan{}, noPlan(name, sortedKeys(d.plans))
}

// PlanNames returns the names of the dialect's channel plans, in order.
func (d *Dialect) PlanNames() []string { return sortedKeys(d.file.Plans) }

// BuiltinPlan returns a channel plan that any built-in dialect names.
func BuiltinPlan(name string) (optical.Plan, error) {
	var known []string
	for _, source := range Builtins() {
		d, err := Load(source)
		if err != nil {
			return optical.Plan{}, err
		}
		if p, err := d.Plan(name); err == nil {
			return p, nil
		}
		known = append(known, sortedKeys(d.plans)...)
	}
	return optical.Plan{}, noPlan(name, known)
}

func noPlan(name string, known []string) error {
	known = append(known, "a grid like {first: 191.35THz, spacing: 50GHz, count: 96}")
	return fmt.Errorf("no channel plan is named %q; use %s", name, strings.Join(known, " or "))
}
