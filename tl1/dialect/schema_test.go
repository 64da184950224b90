package dialect

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"
)

const schemaPath = "../../docs/dialect.schema.json"

func validate(schema *jsonschema.Schema, text []byte) error {
	var doc any
	must(text, yaml.Unmarshal(text, &doc))
	return schema.Validate(must(jsonschema.UnmarshalJSON(strings.NewReader(string(must(json.Marshal(doc)))))))
}

func TestSchemaAgreesWithLoad(t *testing.T) {
	schema := must(jsonschema.NewCompiler().Compile(schemaPath))
	for _, source := range append(must(filepath.Glob("../../examples/dialects/*.yaml")), Builtins()...) {
		must(Load(source))
		if err := validate(schema, must(read(source))); err != nil {
			t.Errorf("%s: %v", source, err)
		}
	}
	for _, mistake := range [][2]string{
		{"format: 1", "format: 2"},
		{"name: " + cisco, ""},
		{"limits:", "limit:"},
		{"outstanding: 1", "outstanding: -1"},
		{"evidence: capture", "evidence: hearsay"},
		{"    evidence: capture\n", ""},
		{"  logout:", "  log_out:"},
		{"{password};", "{password}"},
		{"means: busy", "means: later"},
		{"at: line", "at: span"},
	} {
		text := edited(mistake[0], mistake[1])
		if _, err := parse("f.yaml", text); err == nil || validate(schema, text) == nil {
			t.Errorf("%q: the schema or Load takes it (%v)", mistake, err)
		}
	}
	if validate(schema, []byte("format: 1\nname: empty")) == nil {
		t.Error("the schema takes a dialect that has no operations and extends none")
	}
}

func TestSchemaHasTheKeysOfTheFile(t *testing.T) {
	schema := must(jsonschema.NewCompiler().Compile(schemaPath))
	compareKeys(t, "file", reflect.TypeFor[file](), schema)

	p := schema.Properties
	enum := func(s *jsonschema.Schema) (names []string) {
		for _, v := range s.Enum.Values {
			names = append(names, v.(string))
		}
		return names
	}
	required := slices.DeleteFunc(sortedKeys(operationShapes), func(name string) bool { return !operationShapes[name].required })
	wantSame(t, "operations", enum(p["operations"].PropertyNames), sortedKeys(operationShapes))
	wantSame(t, "required operations", schema.Else.Properties["operations"].Required, required)
	wantSame(t, "events", enum(p["events"].PropertyNames), sortedKeys(eventShapes))
	wantSame(t, "meanings", enum(p["denials"].Items2020.Properties["means"]), meanings)
}

func TestExamplesAreInTheManual(t *testing.T) {
	manual := string(must(os.ReadFile("../../docs/dialects.md")))
	for _, path := range must(filepath.Glob("../../examples/dialects/*.yaml")) {
		if !strings.Contains(manual, "```yaml\n"+string(must(os.ReadFile(path)))+"```") {
			t.Errorf("docs/dialects.md does not show %s as it is", path)
		}
	}
}

func wantSame(t *testing.T, what string, inSchema, inCode []string) {
	t.Helper()
	if !slices.Equal(slices.Sorted(slices.Values(inSchema)), slices.Sorted(slices.Values(inCode))) {
		t.Fatalf("%s: %s has %q, and the code %q", what, schemaPath, inSchema, inCode)
	}
}

func compareKeys(t *testing.T, key string, typ reflect.Type, s *jsonschema.Schema) {
	switch typ.Kind() {
	case reflect.Slice:
		compareKeys(t, key+"[]", typ.Elem(), s.Items2020)
	case reflect.Map:
		compareKeys(t, key+".*", typ.Elem(), s.AdditionalProperties.(*jsonschema.Schema))
	case reflect.Struct:
		fields := yamlFields(typ)
		wantSame(t, key, sortedKeys(s.Properties), sortedKeys(fields))
		if s.AdditionalProperties != false {
			t.Errorf("%s: the schema takes unknown keys", key)
		}
		for name, field := range fields {
			compareKeys(t, key+"."+name, field, s.Properties[name])
		}
	default:
		if len(s.Properties) > 0 || s.Items2020 != nil {
			t.Errorf("%s is a single value, but not in the schema", key)
		}
	}
}

func yamlFields(typ reflect.Type) map[string]reflect.Type {
	fields := map[string]reflect.Type{}
	for f := range typ.Fields() {
		switch name, option, _ := strings.Cut(f.Tag.Get("yaml"), ","); {
		case option == "inline":
			maps.Copy(fields, yamlFields(f.Type))
		case name != "" && name != "-":
			fields[name] = f.Type
		}
	}
	return fields
}
