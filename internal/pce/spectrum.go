package pce

// A Sharing says how the two directions of a link use its spectrum.
type Sharing int

// The kinds of sharing.
const (
	Shared       Sharing = iota // a lightpath holds its slots both ways
	PerDirection                // a lightpath holds them only the way that it goes
)

// A Spectrum knows which slots are free on the links of a Graph. On a fixed grid
// a slot is a channel.
type Spectrum struct {
	slots   int
	sharing Sharing
	free    []Set // by arc; the arcs of a link have one Set between them if Shared
}

// NewSpectrum returns links on which slots 1 to slots are free.
func NewSpectrum(links, slots int, sharing Sharing) *Spectrum {
	s := &Spectrum{slots: slots, sharing: sharing}
	for range links {
		s.add()
	}
	return s
}

func (s *Spectrum) add() {
	forth := s.all()
	back := forth
	if s.sharing == PerDirection {
		back = s.all()
	}
	s.free = append(s.free, forth, back)
}

func (s *Spectrum) all() Set {
	set := NewSet(s.slots)
	set.Put(Block{1, s.slots}, true)
	return set
}

// SetFree says whether a block of one link is free, in both directions.
func (s *Spectrum) SetFree(link int, b Block, free bool) {
	s.free[2*link].Put(b, free)
	s.free[2*link+1].Put(b, free)
}

// Free returns the slots that are free along the whole of r. It reuses the
// memory of free, which may be nil.
func (s *Spectrum) Free(r *Route, free Set) Set {
	free = append(free[:0], s.free[r.arcs[0]]...)
	for _, a := range r.arcs[1:] {
		free.Intersect(s.free[a])
	}
	return free
}

// Take marks the slots of a as in use.
func (s *Spectrum) Take(a Assignment) { s.put(a, false) }

// Release frees the slots of a.
func (s *Spectrum) Release(a Assignment) { s.put(a, true) }

func (s *Spectrum) put(a Assignment, free bool) {
	for _, arc := range a.Route.arcs {
		s.free[arc].Put(a.Block, free)
	}
}
