package dialect

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/roadmd/roadmd/internal/yamlfile"
)

// maxChain is how many files one dialect may be made of. It also ends a cycle
// that runs through symbolic links.
const maxChain = 8

// inherit lays the text of d's file over the dialect that it extends. chain names
// the files that led here, and ends with d's own.
//
// The base is checked on its own first, so its mistakes are reported in its file,
// and any that remain are the doing of d's.
func (d *Dialect) inherit(source *yamlfile.File, text []byte, chain []string) error {
	own, name := d.file, chain[len(chain)-1]
	refuse := func(err error) error { return source.Locate(&yamlfile.KeyError{Key: "extends", Err: err}) }

	from := own.Extends
	if IsPath(from) && !filepath.IsAbs(from) {
		// The result must stay a path even if it loses its only slash or dot.
		if from = filepath.Join(filepath.Dir(name), from); !IsPath(from) {
			from = "./" + from
		}
	}
	if slices.ContainsFunc(chain, func(seen string) bool { return sameSource(seen, from) }) {
		return refuse(fmt.Errorf("a cycle: %s extends %s", strings.Join(chain, " extends "), from))
	}
	if len(chain) == maxChain {
		return refuse(fmt.Errorf("more than %d files extend one another", maxChain))
	}
	baseText, err := read(from)
	if err != nil {
		return refuse(err)
	}
	base, err := parse(from, baseText, chain...)
	if err != nil {
		return err
	}

	// Decoding keeps what the text leaves out, and replaces a list or an entry of a
	// map whole, so no entry is left with evidence that was given for another.
	d.file = base.file
	d.file.Format, d.file.Name, d.file.Description = 0, "", ""
	if own.Spectrum != (spectrumEntry{}) {
		d.file.Spectrum = spectrumEntry{}
	}
	_, err = yamlfile.Parse(name, text, &d.file)
	return err
}

func sameSource(a, b string) bool {
	return IsPath(a) == IsPath(b) && filepath.Clean(a) == filepath.Clean(b)
}

// Extends returns the dialect that d extends, as its file names it, or "".
func (d *Dialect) Extends() string { return d.file.Extends }
