package topology

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"regexp"
	"slices"

	"github.com/roadmd/roadmd/internal/yamlfile"
	"github.com/roadmd/roadmd/optical"
)

// A Border is this domain's end of a link to another domain.
type Border struct {
	Name string // of the link; the file of the other domain has the same
	Peer string // the other domain
	End
	Km       float64
	Reserved []int // as in Link
}

type draftBorder struct {
	Name     string   `yaml:"name"`
	Peer     string   `yaml:"peer"`
	Node     string   `yaml:"node"`
	Port     uint32   `yaml:"port"`
	Km       float64  `yaml:"km"`
	Reserved []string `yaml:"reserved"`
}

// sharedName is strict, since two operators have to spell such a name alike.
var sharedName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$`)

const sharedSpelling = "up to 64 letters, digits, points, hyphens and underscores"

func borderKey(i int) string { return fmt.Sprintf("borders[%d]", i) }

// FindBorder returns the border link with this name, in any letter case.
func (t *Topology) FindBorder(name string) (Border, bool) {
	return t.border(func(b Border) bool { return fold(b.Name) == fold(name) })
}

// BorderAt returns the border link at a port, if it has one.
func (t *Topology) BorderAt(e End) (Border, bool) {
	return t.border(func(b Border) bool { return b.End == e })
}

func (t *Topology) border(match func(Border) bool) (Border, bool) {
	if i := slices.IndexFunc(t.Borders, match); i >= 0 {
		return t.Borders[i], true
	}
	return Border{}, false
}

// LinePorts returns the ports of a node that have a link or a border link.
func (t *Topology) LinePorts(node int) (ports []uint32) {
	for _, end := range t.lineEnds() {
		if end.Node == node {
			ports = append(ports, end.Port)
		}
	}
	return ports
}

// lineEnds yields every line port, with the index of its entry: the links come
// first, and the borders follow on.
func (t *Topology) lineEnds() iter.Seq2[int, *End] {
	return func(yield func(int, *End) bool) {
		for i := range t.Links {
			if !yield(i, &t.Links[i].A) || !yield(i, &t.Links[i].B) {
				return
			}
		}
		for i := range t.Borders {
			if !yield(len(t.Links)+i, &t.Borders[i].End) {
				return
			}
		}
	}
}

func (t *Topology) entryKey(i int) string {
	if i < len(t.Links) {
		return linkKey(i)
	}
	return borderKey(i - len(t.Links))
}

func (t *Topology) addBorders(borders []draftBorder) error {
	for i, d := range borders {
		b, err := t.checkBorder(d)
		if err != nil {
			return yamlfile.Errorf(borderKey(i), "%w", err)
		}
		if b.Reserved, err = parseChannels(d.Reserved, cmp.Or(t.Channels.Count, optical.MaxChannels)); err != nil {
			return yamlfile.Errorf(borderKey(i)+".reserved", "%w", err)
		}
		t.Borders = append(t.Borders, b)
	}
	return nil
}

func (t *Topology) checkBorder(d draftBorder) (Border, error) {
	b := Border{Name: tidy(d.Name), Peer: tidy(d.Peer), Km: d.Km}
	node, known := t.Find(d.Node)
	_, repeated := t.FindBorder(b.Name)
	switch {
	case !sharedName.MatchString(b.Name):
		return b, fmt.Errorf("name is %.80q; give what both domains call the link, in %s", b.Name, sharedSpelling)
	case repeated:
		return b, fmt.Errorf("there is already a border link named %q", b.Name)
	case !sharedName.MatchString(b.Peer):
		return b, fmt.Errorf("peer is %.80q; give the name of the other domain, in %s", b.Peer, sharedSpelling)
	case d.Node == "":
		return b, errors.New("give node, where the link ends in this domain")
	case !known:
		return b, fmt.Errorf("there is no node %q", d.Node)
	case !(d.Km >= minKm && d.Km <= maxKm):
		return b, fmt.Errorf("give km, the length of the whole link, from %v to %d", minKm, maxKm)
	}
	b.End = End{node, d.Port}
	return b, nil
}
