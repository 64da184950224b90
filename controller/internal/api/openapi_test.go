package api

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.yaml.in/yaml/v3"
)

// That real answers fit the schemas is tested in package lab.
func TestDescriptionHasExactlyTheRoutes(t *testing.T) {
	var doc struct{ Paths map[string]map[string]any }
	if err := yaml.Unmarshal(description, &doc); err != nil {
		t.Fatal(err)
	}
	var described, served []string
	for path, item := range doc.Paths {
		delete(item, "parameters")
		for method := range item {
			described = append(described, strings.ToUpper(method)+" "+path)
		}
	}
	for path, methods := range routes(testService(t), nil, nil, nil) {
		for method := range methods {
			served = append(served, method+" "+path)
		}
	}
	slices.Sort(described)
	slices.Sort(served)
	if diff := cmp.Diff(described, served); diff != "" {
		t.Errorf("-described +served:\n%s", diff)
	}
}
