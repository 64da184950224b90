package yamlfile

import (
	"encoding"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/spf13/viper"
	"go.yaml.in/yaml/v3"
)

// ApplyEnv lays the environment over the struct that into points to: with the
// prefix ROADMD, ROADMD_DEVICE_PASSWORD sets device.password. A single value is
// taken as it stands; a list or mapping is written in YAML, and replaces the
// file's.
func (f *File) ApplyEnv(prefix string, into any) error {
	env := viper.New()
	env.SetEnvPrefix(prefix)
	env.SetEnvKeyReplacer(strings.NewReplacer(".", "_"))
	env.AutomaticEnv()
	for _, s := range settings("", reflect.ValueOf(into).Elem()) {
		if !env.IsSet(s.key) {
			continue
		}
		if err := f.setFromEnv(prefix+"_"+s.name(), env.GetString(s.key), s.key, s.field); err != nil {
			return err
		}
	}
	return nil
}

// A setting is a key that a variable can set.
type setting struct {
	key   string
	field reflect.Value
}

// name is that of the variable, without its prefix.
func (s setting) name() string { return strings.ToUpper(strings.ReplaceAll(s.key, ".", "_")) }

func settings(parent string, v reflect.Value) (all []setting) {
	known := fields(v)
	for _, name := range slices.Sorted(maps.Keys(known)) {
		key, field := join(parent, name), known[name]
		_, isText := reflect.TypeAssert[encoding.TextUnmarshaler](field.Addr())
		section := field.Kind() == reflect.Struct
		// A section is set key by key, so that a stray ROADMD_NODE is harmless.
		if !section || isText {
			all = append(all, setting{key, field})
		}
		if section {
			all = append(all, settings(key, field)...)
		}
	}
	return all
}

// EnvWarnings returns a line for each variable with the prefix that names no key
// of the struct T. It gives no value, since that may be a secret. These are not
// errors: Kubernetes sets ROADMD_SERVICE_HOST for a service named roadmd.
func EnvWarnings[T any](prefix string) (warnings []string) {
	prefix += "_"
	var known []string
	for _, s := range settings("", reflect.ValueOf(new(T)).Elem()) {
		known = append(known, s.name())
	}
	for _, entry := range slices.Sorted(slices.Values(os.Environ())) {
		variable, _, _ := strings.Cut(entry, "=")
		name, ours := strings.CutPrefix(variable, prefix)
		if !ours || slices.Contains(known, name) {
			continue
		}
		warning := variable + " sets no key, and is ignored"
		if meant, ok := nearestVariable(strings.ToUpper(name), known); ok {
			warning += "; did you mean " + prefix + meant + "?"
		}
		warnings = append(warnings, warning)
	}
	return warnings
}

// nearestVariable also knows a name that lacks its section.
func nearestVariable(name string, known []string) (string, bool) {
	if meant, ok := Nearest(name, known); ok {
		return meant, true
	}
	if i := slices.IndexFunc(known, func(k string) bool { return strings.HasSuffix(k, "_"+name) }); i >= 0 {
		return known[i], true
	}
	return "", false
}

func (f *File) setFromEnv(variable, value, key string, field reflect.Value) error {
	node := &yaml.Node{Kind: yaml.ScalarNode, Value: value}
	if k := field.Kind(); k == reflect.Slice || k == reflect.Map || k == reflect.Struct {
		var err error
		if node, err = parseDocument([]byte(value)); err != nil {
			return fmt.Errorf("%s: %w", variable, err)
		}
	}
	field.SetZero()
	maps.DeleteFunc(f.places, func(k, _ string) bool { return strings.HasPrefix(k, key+".") || strings.HasPrefix(k, key+"[") })
	return decoder{f, func(*yaml.Node) string { return variable }}.value(node, key, field)
}

// FromFile reports whether key was last set by the file, not the environment.
func (f *File) FromFile(key string) bool { return strings.HasPrefix(f.places[key], f.name+":") }

// Anchor makes the path at key relative to dir, if the file gave it. One from the
// environment stays relative to the working folder.
func (f *File) Anchor(dir, key string, path *string) {
	if *path != "" && !filepath.IsAbs(*path) && f.FromFile(key) {
		*path = filepath.Join(dir, *path)
	}
}
