package pce

import (
	"iter"
	"math/bits"
	"slices"
)

const wordBits = 64

// A Set is a set of slots or channels, which count from 1. Bit n is slot n.
type Set []uint64

// A Block is a run of adjacent slots.
type Block struct{ First, Slots int }

// NewSet returns an empty set with room for slots 1 to n.
func NewSet(n int) Set { return make(Set, n/wordBits+1) }

// Has reports whether slot is in s.
func (s Set) Has(slot int) bool {
	i := uint(slot) / wordBits
	return i < uint(len(s)) && s[i]&(1<<(uint(slot)%wordBits)) != 0
}

// holds reports whether all of b, which may lie beyond s, is in s.
func (s Set) holds(b Block) bool {
	for slot := b.First; slot < b.First+b.Slots; slot++ {
		if !s.Has(slot) {
			return false
		}
	}
	return true
}

// Put adds the slots of b to s, or removes them. s must have room for them.
func (s Set) Put(b Block, in bool) {
	for at, end := uint(b.First), uint(b.First+b.Slots); at < end; {
		n := min(end-at, wordBits-at%wordBits)
		mask := (uint64(1)<<n - 1) << (at % wordBits)
		if in {
			s[at/wordBits] |= mask
		} else {
			s[at/wordBits] &^= mask
		}
		at += n
	}
}

// Intersect removes from s what is not in o, which must be as large.
func (s Set) Intersect(o Set) {
	for i := range s {
		s[i] &= o[i]
	}
}

// Len returns the number of members.
func (s Set) Len() (n int) {
	for _, word := range s {
		n += bits.OnesCount64(word)
	}
	return n
}

// First returns the lowest member, or 0.
func (s Set) First() int {
	for i, word := range s {
		if word != 0 {
			return i*wordBits + bits.TrailingZeros64(word)
		}
	}
	return 0
}

// Last returns the highest member, or 0.
func (s Set) Last() int {
	for i, word := range slices.Backward(s) {
		if word != 0 {
			return i*wordBits + bits.Len64(word) - 1
		}
	}
	return 0
}

// All yields the members in rising order. The loop may remove the one it is at.
func (s Set) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(i*wordBits + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

// Blocks returns the longest runs of members, in rising order.
func (s Set) Blocks() (blocks []Block) {
	for slot := range s.All() {
		if !s.Has(slot - 1) {
			blocks = append(blocks, Block{First: slot})
		}
		blocks[len(blocks)-1].Slots++
	}
	return blocks
}

// KeepStarts keeps the members that begin a run of at least n.
func (s Set) KeepStarts(n int) {
	// A run of have, with another that starts step further on, is a run of
	// have+step, so each pass can double the length.
	for have := 1; have < n; {
		step := min(have, n-have, wordBits-1)
		for i := range s {
			shifted := s[i] >> step
			if i+1 < len(s) {
				shifted |= s[i+1] << (wordBits - step)
			}
			s[i] &= shifted
		}
		have += step
	}
}
