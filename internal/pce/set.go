package pce

import (
	"iter"
	"math/bits"

	"github.com/roadmd/roadmd/optical"
)

// A channelSet is a set of channel numbers.
type channelSet [optical.MaxChannels/64 + 1]uint64

func (s *channelSet) has(c int) bool { return s[c/64]&(1<<(c%64)) != 0 }

func (s *channelSet) put(c int, in bool) {
	if in {
		s[c/64] |= 1 << (c % 64)
	} else {
		s[c/64] &^= 1 << (c % 64)
	}
}

func (s *channelSet) intersect(o *channelSet) {
	for i := range s {
		s[i] &= o[i]
	}
}

// all yields the members in rising order.
func (s *channelSet) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(i*64 + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}
