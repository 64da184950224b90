package topology

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/roadmd/roadmd/internal/textfile"
	"github.com/roadmd/roadmd/internal/yamlfile"
)

// MaxSize is the size of the largest file, in bytes.
const MaxSize = yamlfile.MaxSize

//go:embed builtin
var builtinFS embed.FS

var builtinFiles = map[string]string{
	"testbed":   "builtin/testbed.yaml",
	"nsfnet":    "builtin/nsfnet.yaml",
	"nsfnet-22": "builtin/nsfnet-22.csv",
	"cost239":   "builtin/cost239.csv",
	"mesh-9":    "builtin/mesh-9.csv",
	"mesh-14":   "builtin/mesh-14.csv",
}

// Builtins returns the names of the built-in topologies, sorted.
func Builtins() []string { return slices.Sorted(maps.Keys(builtinFiles)) }

// IsBuiltin reports whether Load takes name for a built-in topology.
func IsBuiltin(name string) bool { return builtinFiles[strings.ToLower(name)] != "" }

// Load returns a built-in topology, or else the one in a YAML or CSV file.
func Load(nameOrPath string) (*Topology, error) {
	if file, ok := builtinFiles[strings.ToLower(nameOrPath)]; ok {
		text, err := builtinFS.ReadFile(file)
		if err != nil {
			return nil, err
		}
		return parse(file, text)
	}
	text, err := textfile.Read(nameOrPath, MaxSize)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("topology %q is neither a file nor one of %s", nameOrPath, strings.Join(Builtins(), ", "))
	}
	if err != nil {
		return nil, err
	}
	return parse(nameOrPath, text)
}

var yamlKey = regexp.MustCompile(`(?mi)^(version|nodes|links):`)

func parse(path string, text []byte) (*Topology, error) {
	ext := filepath.Ext(path)
	read := parseCSV
	if slices.Contains([]string{".yaml", ".yml", ".json"}, strings.ToLower(ext)) || yamlKey.Match(text) {
		read = parseYAML
	}
	t, err := read(path, text)
	if err != nil {
		return nil, err
	}
	t.Name = strings.TrimSuffix(filepath.Base(path), ext)
	return t, nil
}

func parseYAML(path string, text []byte) (*Topology, error) {
	var doc struct {
		Version int   `yaml:"version"`
		Draft   draft `yaml:",inline"`
	}
	file, err := yamlfile.Parse(path, text, &doc)
	if err != nil {
		return nil, err
	}
	if doc.Version != 1 {
		return nil, file.Locate(yamlfile.Errorf("version", `this program reads topology files that say "version: 1"`))
	}
	t, err := doc.Draft.build()
	return t, file.Locate(err)
}
