package discovery

import (
	"context"
	"fmt"
	"slices"

	"github.com/roadmd/roadmd/optical"
)

// A code is the wavelengths that a port sends, one in each round.
type code []optical.Frequency

// without spells the code with symbol i left out. Two codes differ in a single
// symbol exactly if they share such a spelling.
func (w code) without(i int) string {
	symbols := make([]int64, len(w))
	for j, f := range w {
		if j != i {
			symbols[j] = int64(f)
		}
	}
	return fmt.Sprint(symbols)
}

const (
	// minSymbols keeps a few stray tones from spelling a code in a small network.
	minSymbols = 3
	// maxDraws is how many codes a port may try before it waits for the next group.
	maxDraws = 200
)

// codeLength returns how many symbols give n ports a code each, with as many
// to spare so that they can be drawn at random, plus the check symbol.
func codeLength(n, wavelengths int) int {
	symbols := 1
	for codes := 1; wavelengths > 1 && codes < 2*n; codes *= wavelengths {
		symbols++
	}
	return max(symbols, minSymbols)
}

// codedPass has every sender send a fresh code, in as few groups as the test
// transmitters allow.
func (c *Controller) codedPass(ctx context.Context, senders []sender) *pass {
	p := &pass{found: map[End]End{}, excuses: map[End]string{}}
	waiting := slices.Clone(senders)
	c.rand.Shuffle(len(waiting), func(i, j int) { waiting[i], waiting[j] = waiting[j], waiting[i] })
	for len(waiting) > 0 && ctx.Err() == nil {
		codes, length := c.drawCodes(nextGroup(waiting))
		waiting = slices.DeleteFunc(waiting, func(s sender) bool { return codes[s.End] != nil })
		p.decode(codes, c.sendCodes(ctx, p, codes, length))
	}
	return p
}

// nextGroup returns as many senders of each node as it has transmitters.
func nextGroup(waiting []sender) (group []sender) {
	load := map[uint64]int{}
	for _, s := range waiting {
		if load[s.Node]++; load[s.Node] <= s.transmitters {
			group = append(group, s)
		}
	}
	return group
}

// drawCodes gives senders random codes of which any two differ in at least two
// symbols. That is a check symbol's work, done in a way that holds when ports
// can send different wavelengths.
func (c *Controller) drawCodes(group []sender) (codes map[End]code, length int) {
	wavelengths := 0
	for _, s := range group {
		wavelengths = max(wavelengths, len(s.allowed))
	}
	length = codeLength(len(group), wavelengths)
	codes = map[End]code{}
	taken := map[string]bool{}
	for _, s := range group {
		w := make(code, length)
		for range min(maxDraws, 1+(len(s.allowed)-1)*maxDraws) {
			for i := range w {
				w[i] = s.allowed[c.rand.IntN(len(s.allowed))]
			}
			// Any flickering light spells a code that never changes wavelength.
			if (len(s.allowed) == 1 || slices.Min(w) != slices.Max(w)) && claim(taken, w) {
				codes[s.End] = w
				break
			}
		}
	}
	return codes, length
}

// claim takes w, unless it is within one symbol of a code already taken.
func claim(taken map[string]bool, w code) bool {
	for i := range w {
		if taken[w.without(i)] {
			return false
		}
	}
	for i := range w {
		taken[w.without(i)] = true
	}
	return true
}

// sendCodes plays a round for each symbol. It returns what each receiver has
// spelled that heard exactly one tone in every round.
func (c *Controller) sendCodes(ctx context.Context, p *pass, codes map[End]code, length int) map[End]code {
	spelled := map[End]code{}
	for i := range length {
		probes := make(map[End]optical.Frequency, len(codes))
		for e, w := range codes {
			probes[e] = w[i]
		}
		r := c.play(ctx, probes, false)
		p.excuse(r)
		symbols := map[End]code{}
		for f, receivers := range r.heard {
			for _, e := range receivers {
				symbols[e] = append(symbols[e], f)
			}
		}
		next := map[End]code{}
		for e, heard := range symbols {
			if len(heard) == 1 && len(spelled[e]) == i {
				next[e] = slices.Concat(spelled[e], heard)
			}
		}
		p.heard = p.heard || len(symbols) > 0
		p.anomaly = p.anomaly || len(symbols) != len(codes) || len(next) != len(codes)
		if spelled = next; len(spelled) == 0 {
			break // Nobody can spell a code any more.
		}
	}
	return spelled
}

// excuse notes the senders for which r was no fair test.
func (p *pass) excuse(r *round) {
	for e, f := range r.probes {
		switch {
		case r.failed[e] == f:
			p.excuses[e], p.anomaly = notLit, true
		case r.deaf || r.spoiled:
			p.excuses[e], p.anomaly = disturbed, true
		}
	}
}

// decode finds the senders whose code was spelled by one receiver alone.
func (p *pass) decode(codes, spelled map[End]code) {
	const whole = -1
	receivers := map[string][]End{}
	for e, w := range spelled {
		receivers[w.without(whole)] = append(receivers[w.without(whole)], e)
	}
	for e, w := range codes {
		switch at := receivers[w.without(whole)]; len(at) {
		case 1:
			p.found[e] = at[0]
		case 0:
			p.anomaly = true
		default:
			p.excuses[e], p.anomaly = ambiguous, true
		}
	}
}
