package lab_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/lab"
)

func TestEachDomainHasItsOwnController(t *testing.T) {
	var cfg lab.Config
	for name, peer := range map[string]string{"A": "B", "B": "A"} {
		path := filepath.Join(t.TempDir(), "domain.yaml")
		text := fmt.Sprintf("version: 1\nlinks: [{a: %[1]s1, b: %[1]s2, km: 9}]\nborders: [{name: x, peer: %s, node: %[1]s2, km: 50}]\n", name, peer)
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		cfg.Domains = append(cfg.Domains, lab.Domain{Name: name, Topology: path})
	}
	n := start(t, cfg)
	n.fiber("cut", "A2", "B2")
	for name, peer := range map[string]string{"A": "B", "B": "A"} {
		inside := &network{n.Lab, t, &httpapi.Client{Address: n.DomainController(name).HTTPAddr().String()}}
		inside.add(name+"1", name+"2")
		n.must(inside.call(http.MethodPost, "/v1/lightpaths", map[string]string{"from": peer + "1", "to": peer + "2"}, http.StatusBadRequest, nil))
	}
}
