package yamlfile

import (
	"encoding"
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
)

// maxDepth stops an alias that contains itself.
const maxDepth = 32

// maxKey bounds a key, which is remembered again for every value under it.
const maxKey = 128

// A decoder fills values from the nodes of one source.
type decoder struct {
	*File
	place func(*yaml.Node) string
}

func (d decoder) fail(n *yaml.Node, key string, err error) error {
	return fmt.Errorf("%s: %w", d.place(n), &KeyError{key, err})
}

func isEmpty(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Value == "" && n.Style == 0 }

func (d decoder) value(n *yaml.Node, key string, v reflect.Value) error {
	if d.values++; d.values > maxValues {
		return d.fail(n, key, fmt.Errorf("more than %d values", maxValues))
	}
	d.places[key] = d.place(n)
	if n.Kind == yaml.AliasNode {
		n = n.Alias
	}
	if n.Style&yaml.TaggedStyle != 0 && !strings.HasPrefix(n.Tag, "!!") || isEmpty(n) && n.Anchor != "" {
		return d.fail(n, key, errors.New("YAML gives a leading ! or & a meaning; put the value in quotes"))
	}
	if isEmpty(n) || n.Tag == "!!null" && v.Kind() != reflect.String {
		return nil
	}
	if v.Kind() == reflect.Pointer {
		if v.IsNil() {
			v.Set(reflect.New(v.Type().Elem()))
		}
		v = v.Elem()
	}
	text, isText := reflect.TypeAssert[encoding.TextUnmarshaler](v.Addr())
	var err error
	switch {
	case isText && n.Kind == yaml.ScalarNode:
		err = text.UnmarshalText([]byte(n.Value))
	case v.Kind() == reflect.Slice:
		return d.list(n, key, v)
	case n.Kind == yaml.MappingNode && (v.Kind() == reflect.Struct || v.Kind() == reflect.Map):
		return d.mapping(n, key, v, 0)
	case v.Kind() == reflect.Struct || v.Kind() == reflect.Map:
		err = errors.New("expected keys and values here, each with a space after its colon")
	case n.Kind != yaml.ScalarNode:
		err = errors.New("expected a single value; put it in quotes if it starts with { or [ or holds a colon")
	default:
		err = setScalar(v, n.Value)
	}
	if err != nil {
		return d.fail(n, key, err)
	}
	return nil
}

// list takes a lone value as a list of one.
func (d decoder) list(n *yaml.Node, key string, v reflect.Value) error {
	items := []*yaml.Node{n}
	if n.Kind == yaml.SequenceNode {
		items = n.Content
	}
	v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	for i, item := range items {
		if err := d.value(item, fmt.Sprintf("%s[%d]", key, i), v.Index(i)); err != nil {
			return err
		}
	}
	return nil
}

func (d decoder) mapping(n *yaml.Node, key string, v reflect.Value, depth int) error {
	if n.Kind == yaml.AliasNode {
		n = n.Alias
	}
	if d.values++; n.Kind != yaml.MappingNode || depth > maxDepth || d.values > maxValues {
		return d.fail(n, key, errors.New("<< must name one other mapping"))
	}
	// Merged keys go first, wherever they stand, so that the mapping's own win.
	for pair := range slices.Chunk(n.Content, 2) {
		if pair[0].Tag == "!!merge" {
			if err := d.mapping(pair[1], key, v, depth+1); err != nil {
				return err
			}
		}
	}
	seen := map[string]int{}
	for pair := range slices.Chunk(n.Content, 2) {
		k, val := pair[0], pair[1]
		if k.Tag == "!!merge" {
			continue
		}
		if k.Kind != yaml.ScalarNode || len(k.Value) > maxKey {
			return d.fail(k, key, fmt.Errorf("a key must be plain text of at most %d bytes; put a value that starts with { in quotes", maxKey))
		}
		name := k.Value
		if v.Kind() == reflect.Struct {
			name = strings.ReplaceAll(strings.ToLower(name), "-", "_")
		}
		if line, ok := seen[name]; ok {
			return d.fail(k, join(key, name), fmt.Errorf("given twice; the first is on line %d", line))
		}
		seen[name] = k.Line
		if err := d.entry(k, val, key, name, v); err != nil {
			return err
		}
		d.places[join(key, name)] = d.place(k)
	}
	return nil
}

func (d decoder) entry(k, val *yaml.Node, key, name string, v reflect.Value) error {
	if v.Kind() == reflect.Struct {
		known := fields(v)
		field, ok := known[name]
		if !ok {
			return d.fail(k, key, unknownKey(k, val, name, slices.Sorted(maps.Keys(known))))
		}
		return d.value(val, join(key, name), field)
	}
	elem := reflect.New(v.Type().Elem()).Elem()
	if err := d.value(val, join(key, name), elem); err != nil {
		return err
	}
	if v.IsNil() {
		v.Set(reflect.MakeMap(v.Type()))
	}
	v.SetMapIndex(reflect.ValueOf(name).Convert(v.Type().Key()), elem)
	return nil
}

func unknownKey(k, val *yaml.Node, name string, known []string) error {
	if hint, ok := Nearest(name, known); ok {
		return fmt.Errorf("unknown key %q; did you mean %q?", k.Value, hint)
	}
	if isEmpty(val) && val.Line == k.Line && val.Column <= k.Column+len(k.Value) {
		// In {password: a,b} the "key" b is half of a secret.
		return errors.New("text that is not a key and value; put a value that holds a comma in quotes, and a space after each key's colon")
	}
	return fmt.Errorf("unknown key %q; the keys here are %s", k.Value, strings.Join(known, ", "))
}

// fields returns the fields of a struct by key, those of ",inline" ones among
// them.
func fields(v reflect.Value) map[string]reflect.Value {
	byKey := map[string]reflect.Value{}
	for i := range v.NumField() {
		switch name, option, _ := strings.Cut(v.Type().Field(i).Tag.Get("yaml"), ","); {
		case option == "inline":
			maps.Copy(byKey, fields(v.Field(i)))
		case name != "" && name != "-":
			byKey[name] = v.Field(i)
		}
	}
	return byKey
}

func join(key, name string) string {
	if key == "" {
		return name
	}
	return key + "." + name
}

func setScalar(v reflect.Value, s string) error {
	switch {
	case v.Type() == reflect.TypeFor[time.Duration]():
		d, err := time.ParseDuration(strings.ToLower(strings.ReplaceAll(s, " ", "")))
		if err != nil {
			return fmt.Errorf("%q is not a time with a unit, like 500ms, 30s or 5m", s)
		}
		v.SetInt(int64(d))
	case v.Kind() == reflect.String:
		v.SetString(s)
	case v.Kind() == reflect.Bool:
		i := slices.Index([]string{"false", "true", "no", "yes", "off", "on", "0", "1"}, strings.ToLower(s))
		if i < 0 {
			return fmt.Errorf("%q is not true or false", s)
		}
		v.SetBool(i%2 == 1)
	case v.CanInt():
		n, err := strconv.ParseInt(s, 10, v.Type().Bits())
		if err != nil {
			return fmt.Errorf("%q is not a whole number in range", s)
		}
		v.SetInt(n)
	case v.CanUint():
		n, err := strconv.ParseUint(s, 10, v.Type().Bits())
		if err != nil {
			return fmt.Errorf("%q is not a whole number from 0 to %d", s, uint64(math.MaxUint64)>>(64-v.Type().Bits()))
		}
		v.SetUint(n)
	case v.CanFloat():
		n, err := strconv.ParseFloat(s, 64)
		if err != nil || math.IsNaN(n) || math.IsInf(n, 0) {
			return fmt.Errorf("%q is not a number like 12.5", s)
		}
		v.SetFloat(n)
	default:
		return fmt.Errorf("cannot decode into %v", v.Type())
	}
	return nil
}
