package yamlfile

import (
	"encoding"
	"fmt"
	"maps"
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
	return f.applyEnv(env, "", reflect.ValueOf(into).Elem())
}

func (f *File) applyEnv(env *viper.Viper, parent string, v reflect.Value) error {
	known := fields(v)
	for _, name := range slices.Sorted(maps.Keys(known)) {
		key, field := join(parent, name), known[name]
		_, isText := reflect.TypeAssert[encoding.TextUnmarshaler](field.Addr())
		section := field.Kind() == reflect.Struct
		// A section is set key by key, so that a stray ROADMD_NODE is harmless.
		if (!section || isText) && env.IsSet(key) {
			variable := strings.ToUpper(env.GetEnvPrefix() + "_" + strings.ReplaceAll(key, ".", "_"))
			if err := f.setFromEnv(variable, env.GetString(key), key, field); err != nil {
				return err
			}
		}
		if section {
			if err := f.applyEnv(env, key, field); err != nil {
				return err
			}
		}
	}
	return nil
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
