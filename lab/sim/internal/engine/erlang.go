package engine

// ErlangB returns the share of Poisson arrivals that find every server busy.
func ErlangB(erlang float64, servers int) float64 {
	b := 1.0
	for n := 1; n <= servers; n++ {
		b = erlang * b / (float64(n) + erlang*b)
	}
	return b
}
