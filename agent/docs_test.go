package agent

import (
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"
)

const referencePath = "../docs/roadmd.yaml"

// configKeys returns the path of every key under t, like {"ports", "rx"}.
func configKeys(t reflect.Type) (keys [][]string) {
	for t.Kind() == reflect.Slice || t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct {
		return nil
	}
	for field := range t.Fields() {
		switch name, option, _ := strings.Cut(field.Tag.Get("yaml"), ","); {
		case option == "inline":
			keys = append(keys, configKeys(field.Type)...)
		case name != "" && name != "-":
			keys = append(keys, []string{name})
			for _, inner := range configKeys(field.Type) {
				keys = append(keys, append([]string{name}, inner...))
			}
		}
	}
	return keys
}

// blockOf returns the lines that give key, live or commented out, each with the
// deeper lines that follow it.
func blockOf(text, key string) string {
	gives := regexp.MustCompile(`^(?:[ #-]*|.*[{,] ?)` + key + `:(?:\s|$)`)
	var block strings.Builder
	depth := -1
	for line := range strings.Lines(text) {
		content := strings.TrimLeft(line, " ")
		indent := len(line) - len(content)
		if indent <= depth && content != "\n" {
			depth = -1
		}
		if depth < 0 && gives.MatchString(line) {
			depth = indent
		}
		if depth >= 0 {
			block.WriteString(line)
		}
	}
	return block.String()
}

func TestReferenceGivesEveryKey(t *testing.T) {
	text, err := os.ReadFile(referencePath)
	if err != nil {
		t.Fatal(err)
	}
	keys := configKeys(reflect.TypeFor[Config]())
	if len(keys) == 0 {
		t.Fatal("found no keys in Config")
	}
	for _, path := range keys {
		block := string(text)
		for _, key := range path {
			block = blockOf(block, key)
		}
		if block == "" {
			t.Errorf("%s lacks %s", referencePath, strings.Join(path, "."))
		}
	}
}

func TestReferenceShowsTheDefaults(t *testing.T) {
	reference := mustResolve(t, mustLoad(t, referencePath)).fabric
	defaults := mustResolve(t, mustLoad(t, writeConfig(t, validConfig))).fabric
	same(t, "alarm_poll", defaults.AlarmPoll, reference.AlarmPoll)
	same(t, "command_timeout", defaults.CommandTimeout, reference.CommandTimeout)
	same(t, "reconcile", defaults.ReconcileEvery, reference.ReconcileEvery)
}
