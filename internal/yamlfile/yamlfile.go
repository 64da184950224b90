// Package yamlfile decodes the YAML that people type into structs, strictly,
// and reports each mistake with its file, line and key. It knows no particular
// file's keys.
//
// It differs from the YAML library's own decoding where that would misread
// silently: a scalar reaches a string or an encoding.TextUnmarshaler exactly as
// typed (0123 is not octal, 1556.50 keeps its zero), and keys match in any
// letter case, with - or _.
package yamlfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/roadmd/roadmd/internal/textfile"
)

// MaxSize is the size of the largest file, in bytes.
const MaxSize = 4 << 20

// maxValues bounds what aliases can expand to.
const maxValues = 1 << 20

// A File remembers where each key was written, so that a mistake found after
// decoding can still name its line.
type File struct {
	name   string
	places map[string]string
	values int
}

// Load decodes the file at path into the struct that into points to. Fields are
// named by their yaml tags; those that the file leaves out keep their values.
func Load(path string, into any) (*File, error) {
	text, err := textfile.Read(path, MaxSize)
	if err != nil {
		return nil, err
	}
	return Parse(path, text, into)
}

// Parse is Load for text that is already in memory. Errors call it name.
func Parse(name string, text []byte, into any) (*File, error) {
	if len(text) > MaxSize {
		return nil, fmt.Errorf("%s is larger than the limit of %d bytes", name, MaxSize)
	}
	root, err := parseDocument(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	f := &File{name: name, places: map[string]string{}}
	place := func(n *yaml.Node) string { return fmt.Sprintf("%s:%d", name, n.Line) }
	if err := (decoder{f, place}).value(root, "", reflect.ValueOf(into).Elem()); err != nil {
		return nil, err
	}
	return f, nil
}

func parseDocument(text []byte) (*yaml.Node, error) {
	dec := yaml.NewDecoder(bytes.NewReader(text))
	var root *yaml.Node
	for {
		var doc yaml.Node
		switch err := dec.Decode(&doc); {
		case errors.Is(err, io.EOF) && root == nil:
			return nil, errors.New("the file is empty")
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return nil, explainSyntax(err, text)
		case len(doc.Content) == 0 || isEmpty(doc.Content[0]):
		case root != nil:
			return nil, fmt.Errorf("line %d: a second YAML document starts here; remove the ---", doc.Line)
		default:
			root = doc.Content[0]
		}
	}
}

// explainSyntax adds the usual cause, which the library's message does not name.
func explainSyntax(err error, text []byte) error {
	n := 0
	for line := range strings.Lines(string(text)) {
		n++
		indent := line[:len(line)-len(strings.TrimLeft(line, " \t\u00a0"))]
		switch {
		case strings.HasPrefix(line, "```"):
			return fmt.Errorf("line %d is a Markdown code fence; remove it", n)
		case strings.Contains(line, ":\u00a0"):
			return fmt.Errorf("line %d has a no-break space after a colon; YAML needs a plain space", n)
		case strings.ContainsAny(indent, "\t\u00a0") && strings.TrimSpace(line) != "":
			return fmt.Errorf("line %d is indented with a tab or a no-break space; YAML needs plain spaces", n)
		}
	}
	if strings.Contains(err.Error(), "unknown anchor") {
		// The library would quote the value, which may be a password.
		return errors.New("a value starts with * but names no anchor; put it in quotes")
	}
	return fmt.Errorf("not valid YAML: %s", strings.TrimPrefix(err.Error(), "yaml: "))
}

// A KeyError is a mistake in the value of one key, such as "ports[2].rx".
type KeyError struct {
	Key string
	Err error
}

// Errorf returns a KeyError. Checks that also run on structs built in code use
// it, and Locate adds the line when there is one.
func Errorf(key, format string, args ...any) error {
	return &KeyError{key, fmt.Errorf(format, args...)}
}

func (e *KeyError) Error() string {
	if e.Key == "" {
		return e.Err.Error()
	}
	return e.Key + ": " + e.Err.Error()
}

func (e *KeyError) Unwrap() error { return e.Err }

// Locate prefixes err with the file, and for a KeyError with the line of that
// key or of the nearest key around it. Text after a space in the key, as in
// "ports[2] (client-a)", is for the reader only. Locate keeps nil.
func (f *File) Locate(err error) error {
	if err == nil {
		return nil
	}
	if ke, ok := errors.AsType[*KeyError](err); ok {
		key, _, _ := strings.Cut(ke.Key, " ")
		for key != "" {
			if place, ok := f.places[key]; ok {
				return fmt.Errorf("%s: %w", place, err)
			}
			key = key[:max(0, strings.LastIndexAny(key, ".["))]
		}
	}
	return fmt.Errorf("%s: %w", f.name, err)
}
