package sim

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
)

// A Stream is a sequence of random numbers. It is not safe for concurrent use.
type Stream struct{ *rand.Rand }

// newStream returns the stream that a seed, a replication and a name determine.
// Streams that differ in any of the three are independent.
func newStream(seed uint64, replication int, name string) Stream {
	sum := sha256.Sum256(fmt.Appendf(nil, "%d %d %s", seed, replication, name))
	return Stream{rand.New(rand.NewPCG(binary.BigEndian.Uint64(sum[:]), binary.BigEndian.Uint64(sum[8:])))}
}

// Exp returns an exponentially distributed number with this mean.
func (s Stream) Exp(mean float64) float64 { return mean * s.ExpFloat64() }

// Pair returns two different numbers below n, each ordered pair being as likely.
func (s Stream) Pair(n int) (from, to int) {
	from = s.IntN(n)
	return from, (from + 1 + s.IntN(n-1)) % n
}
