package main

import (
	"strings"
	"testing"
)

func TestTopologyFile(t *testing.T) {
	var out strings.Builder
	root := newRoot()
	root.SetOut(&out)
	root.SetArgs([]string{"topology", "../../internal/topology/testdata/flexible.yaml"})
	const want = "Zürich 1 Bern 1 95.3 4 Bern 2 Genève 1 130.3 0 Bern 3 Genève 2 130.3 0 Nodes: 3. Links: 3."
	if err := root.Execute(); err != nil || !strings.HasSuffix(strings.Join(strings.Fields(out.String()), " "), want) {
		t.Errorf("got %q, %v", out.String(), err)
	}
}
