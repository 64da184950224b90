package load

import "math/rand/v2"

// The range of rates, in Gb/s, of Zhu et al.
const minGbps, maxGbps = 25, 500

// An arrival is one request. Times are virtual, in mean holding times.
type arrival struct {
	at, until float64
	from, to  *node
	gbps      int
}

// poisson returns n arrivals after now that offer a load in Erlang, each between
// two nodes of different domains. There must be two such.
func poisson(random *rand.Rand, nodes []*node, now, erlang float64, n int) []arrival {
	arrivals := make([]arrival, n)
	for i := range arrivals {
		now += random.ExpFloat64() / erlang
		a := arrival{at: now, until: now + random.ExpFloat64(), gbps: minGbps + random.IntN(maxGbps-minGbps+1)}
		for a.from == nil || a.from.domain == a.to.domain {
			a.from, a.to = nodes[random.IntN(len(nodes))], nodes[random.IntN(len(nodes))]
		}
		arrivals[i] = a
	}
	return arrivals
}
