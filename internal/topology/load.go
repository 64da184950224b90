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
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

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
	"five-node": "builtin/five-node.csv",
}

// Builtins returns the names of the built-in topologies, sorted.
func Builtins() []string { return slices.Sorted(maps.Keys(builtinFiles)) }

// IsBuiltin reports whether Load takes name for a built-in topology.
func IsBuiltin(name string) bool { return builtinFiles[strings.ToLower(name)] != "" }

// Load returns a built-in topology, or else the one in a file: our YAML,
// a CSV edge list, GNPy JSON, GraphML, GML or SNDlib.
func Load(nameOrPath string) (*Topology, error) {
	if file, ok := builtinFiles[strings.ToLower(nameOrPath)]; ok {
		text, err := builtinFS.ReadFile(file)
		if err != nil {
			return nil, err
		}
		return parse(file, text)
	}
	text, err := readText(nameOrPath)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("topology %q is neither a file nor one of %s", nameOrPath, strings.Join(Builtins(), ", "))
	}
	if err != nil {
		return nil, err
	}
	return parse(nameOrPath, text)
}

// readText is textfile.Read, but takes Latin-1 from XML that declares it.
func readText(path string) ([]byte, error) {
	data, err := textfile.ReadRaw(path, MaxSize)
	if err != nil {
		return nil, err
	}
	if declaresLatin1.Match(data) && !utf8.Valid(data) {
		data, err = charmap.Windows1252.NewDecoder().Bytes(data)
	}
	if err == nil {
		data, err = textfile.Decode(data)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return data, nil
}

// A parser reads one format. Its errors start with path.
type parser func(path string, text []byte) (*Topology, error)

var (
	declaresLatin1 = regexp.MustCompile(`^(?i)<\?xml[^>]*encoding=["'](iso-8859-1|latin1|windows-1252)["']`)

	looksLikeXML    = regexp.MustCompile(`^\s*<[?!\w]`)
	looksLikeSNDlib = regexp.MustCompile(`^\s*\?SNDlib|(?m)^\s*NODES\s*\(\s*$`)
	looksLikeGML    = regexp.MustCompile(`(?m)^\s*graph\s*\[`)
	looksLikeGNPy   = regexp.MustCompile(`(?s)^\s*(\{|/[/*]).*"(elements|connections)"\s*:`)
	looksLikeYAML   = regexp.MustCompile(`^\s*\{|(?mi)^(version|nodes|links):`)
)

// recognise goes by content. The extension only decides whose error a file that
// looks like nothing gets.
func recognise(ext string, text []byte) parser {
	switch ext = strings.ToLower(ext); {
	case looksLikeXML.Match(text):
		return imported(readXML)
	case looksLikeGNPy.Match(text):
		return imported(readGNPy)
	case looksLikeSNDlib.Match(text):
		return imported(readSNDlib)
	case looksLikeGML.Match(text):
		return imported(readGML)
	case looksLikeYAML.Match(text), ext == ".yaml", ext == ".yml", ext == ".json":
		return parseYAML
	case ext == ".gml":
		return imported(readGML)
	}
	return parseCSV
}

func parse(path string, text []byte) (*Topology, error) {
	ext := filepath.Ext(path)
	t, err := recognise(ext, text)(path, text)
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
