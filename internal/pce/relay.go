package pce

import (
	"math/rand/v2"
	"slices"
)

// RelayK is how many routes a Relay compares, and RelayN is the most blocks that
// it offers on one border link. Both are the paper's.
const (
	RelayK = 3
	RelayN = 3
)

// Local stands in place of a border link for the node where a lightpath starts or ends.
const Local = -1

// An Offer is what a domain tells the next of one border link.
type Offer struct {
	Border int
	Km     float64 // from the last transmitter to the far end of the link
	Blocks []Block // each wide enough for the sparsest format
}

// A Crossing is how light passes a domain.
type Crossing struct {
	In, Out int // border links, or Local
	// Regenerated light is dropped and added again at the node of In.
	Regenerated bool
}

// A Way is a route for a Crossing.
type Way struct {
	Links []int
	Km    float64 // with the link Out, and without In
	Free  Set     // on Links, on Out, and on In unless the light is regenerated
}

// Inside is what a domain knows of itself, for one request.
type Inside interface {
	// Ways returns up to RelayK routes, shortest first.
	Ways(Crossing) []Way
	// Receivable returns the slots of a border link that could be dropped at its node.
	Receivable(border int) Set
}

// A Stage is a domain's plan for one way out.
type Stage struct {
	Crossing
	Way    Way
	Km     float64 // from the last transmitter to the end of Way
	Blocks []Block

	From     int   // the index of the offer that it continues; 0 in the source domain
	Received Block // the block of that offer which a regenerator drops
}

// Offer returns all that the next domain may know of s.
func (s Stage) Offer() Offer { return Offer{s.Out, s.Km, s.Blocks} }

// A Signal is the light between a transmitter and a receiver.
type Signal struct {
	Block
	Modulation string
}

// A Relay is one domain's part in Algorithm 1 of Zhu et al., "Demonstration of
// Cooperative Resource Allocation in an OpenFlow-Controlled Multidomain and
// Multinational SD-EON Testbed". Offers go forward through Start, Forward and
// Finish, and signals come back through Upstream. It takes no spectrum, and is
// not safe for concurrent use.
type Relay struct {
	Modulation Modulation
	Rand       *rand.Rand
}

// Start returns the source domain's stages, at most one for each of exits (lines
// 9 to 21). If there are none, the request is blocked.
func (r Relay) Start(in Inside, exits []int, gbps float64) (stages []Stage) {
	for _, exit := range exits {
		if stage, ok := r.launch(in, Crossing{In: Local, Out: exit}, gbps); ok {
			stages = append(stages, stage)
		}
	}
	return stages
}

// Forward is Start for a domain on the way. It regenerates only toward an exit
// that no offer can reach transparently.
func (r Relay) Forward(in Inside, offers []Offer, exits []int, gbps float64) (stages []Stage) {
	for _, exit := range exits {
		stage, ok := r.extend(in, offers, exit)
		if !ok {
			stage, ok = r.regenerate(in, offers, gbps, func(border int) (Stage, bool) {
				return r.launch(in, Crossing{border, exit, true}, gbps)
			})
		}
		if ok {
			stages = append(stages, stage)
		}
	}
	return stages
}

// Finish returns the destination domain's stage and the signal on it (lines 23, 24
// and 36). It is the shortest that is transparent, if any is.
func (r Relay) Finish(in Inside, offers []Offer, gbps float64) (stage Stage, s Signal, ok bool) {
	for i, o := range offers {
		c := Crossing{In: o.Border, Out: Local}
		for _, w := range in.Ways(c) {
			km := o.Km + w.Km
			if b, fits := r.narrow(o.Blocks, w.Free, km, gbps); fits && (!ok || km < stage.Km) {
				stage, ok = Stage{Crossing: c, Way: w, Km: km, Blocks: []Block{b}, From: i}, true
			}
		}
	}
	if !ok {
		stage, ok = r.regenerate(in, offers, gbps, func(border int) (Stage, bool) {
			return r.land(in, Crossing{border, Local, true}, gbps)
		})
	}
	if ok {
		s.Block = stage.Blocks[0]
		s.Modulation, _ = r.Modulation.Choose(stage.Km, gbps)
	}
	return stage, s, ok
}

// Upstream returns the signal that enters the domain, given the one on its stage.
func (r Relay) Upstream(stage Stage, offers []Offer, s Signal, gbps float64) Signal {
	if stage.Regenerated {
		s.Block = stage.Received
		s.Modulation, _ = r.Modulation.Choose(offers[stage.From].Km, gbps)
	}
	return s
}

// Accepts reports whether a signal that the next domain has chosen lies within
// what stage offered, reaches at least to its end, and carries the rate.
func (r Relay) Accepts(stage Stage, s Signal, gbps float64) bool {
	f, ok := r.Modulation.Find(s.Modulation)
	return ok && stage.Km <= f.ReachKm && s.Slots == r.Modulation.slots(gbps, f.GbpsPerSlot) &&
		slices.ContainsFunc(stage.Blocks, func(b Block) bool { return b.First <= s.First && s.First <= b.First+b.Slots-s.Slots })
}

// Find returns the format with this name.
func (m Modulation) Find(name string) (Format, bool) {
	if i := slices.IndexFunc(m.Formats, func(f Format) bool { return f.Name == name }); i >= 0 {
		return m.Formats[i], true
	}
	return Format{}, false
}

func (r Relay) reaches(km float64) bool {
	_, slots := r.Modulation.Choose(km, 0)
	return slots > 0
}

// launch plans new light on the least loaded way that has room. How far it must
// go is not yet known, so its blocks are sized for the sparsest format.
func (r Relay) launch(in Inside, c Crossing, gbps float64) (stage Stage, ok bool) {
	width := slices.Max(r.Modulation.widths(gbps))
	for _, w := range in.Ways(c) {
		if !r.reaches(w.Km) || ok && w.Free.Len() <= stage.Way.Free.Len() {
			continue
		}
		if blocks := tile(w.Free, width); len(blocks) > 0 {
			stage, ok = Stage{Crossing: c, Way: w, Km: w.Km, Blocks: blocks}, true
		}
	}
	// The random choice is what hides the rest of the spectrum.
	r.Rand.Shuffle(len(stage.Blocks), func(i, j int) { stage.Blocks[i], stage.Blocks[j] = stage.Blocks[j], stage.Blocks[i] })
	stage.Blocks = stage.Blocks[:min(len(stage.Blocks), RelayN)]
	return stage, ok
}

// tile cuts free into blocks of one width that do not overlap.
func tile(free Set, width int) (blocks []Block) {
	for _, run := range free.Blocks() {
		for first := run.First; first+width <= run.First+run.Slots; first += width {
			blocks = append(blocks, Block{first, width})
		}
	}
	return blocks
}

// extend continues the offer that keeps the most blocks as far as exit, on the
// least loaded way that does so.
func (r Relay) extend(in Inside, offers []Offer, exit int) (stage Stage, ok bool) {
	for i, o := range offers {
		c := Crossing{In: o.Border, Out: exit}
		for _, w := range in.Ways(c) {
			blocks := slices.DeleteFunc(slices.Clone(o.Blocks), func(b Block) bool { return !w.Free.holds(b) })
			if len(blocks) == 0 || !r.reaches(o.Km+w.Km) {
				continue
			}
			if more := len(blocks) - len(stage.Blocks); more > 0 || more == 0 && w.Free.Len() > stage.Way.Free.Len() {
				stage, ok = Stage{Crossing: c, Way: w, Km: o.Km + w.Km, Blocks: blocks, From: i}, true
			}
		}
	}
	return stage, ok
}

// regenerate takes offers in random order until one can be received and sent on.
func (r Relay) regenerate(in Inside, offers []Offer, gbps float64, onward func(border int) (Stage, bool)) (Stage, bool) {
	for _, i := range r.Rand.Perm(len(offers)) {
		o := offers[i]
		received, ok := r.narrow(o.Blocks, in.Receivable(o.Border), o.Km, gbps)
		if !ok {
			continue
		}
		if stage, ok := onward(o.Border); ok {
			stage.From, stage.Received = i, received
			return stage, true
		}
	}
	return Stage{}, false
}

// land plans new light to the destination, by first fit.
func (r Relay) land(in Inside, c Crossing, gbps float64) (Stage, bool) {
	for _, w := range in.Ways(c) {
		if b, ok := r.narrow(w.Free.Blocks(), w.Free, w.Km, gbps); ok {
			return Stage{Crossing: c, Way: w, Km: w.Km, Blocks: []Block{b}}, true
		}
	}
	return Stage{}, false
}

// narrow returns the first free part of blocks that carries a rate over km.
func (r Relay) narrow(blocks []Block, free Set, km, gbps float64) (Block, bool) {
	_, slots := r.Modulation.Choose(km, gbps)
	for _, b := range blocks {
		for first := b.First; slots > 0 && first+slots <= b.First+b.Slots; first++ {
			if part := (Block{first, slots}); free.holds(part) {
				return part, true
			}
		}
	}
	return Block{}, false
}
