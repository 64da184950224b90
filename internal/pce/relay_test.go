package pce

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// fixedInside has the same ways for every crossing, and can receive anything.
type fixedInside []Way

func (f fixedInside) Ways(Crossing) []Way { return f }
func (fixedInside) Receivable(int) Set    { return freeWay(0, 1, 64).Free }

func freeWay(km float64, first, slots int) Way {
	w := Way{Km: km, Free: NewSet(64)}
	w.Free.Put(Block{first, slots}, true)
	return w
}

func zhuRelay(seed uint64) Relay { return Relay{Zhu(), rand.New(rand.NewPCG(seed, 0))} }

func TestRelayAlongThreeDomains(t *testing.T) {
	// At 100 Gb/s, BPSK takes 9 slots, QPSK 5, 8QAM 4 and 16QAM 3.
	signal := func(first, slots int, format string) Signal { return Signal{Block{first, slots}, format} }
	for name, tt := range map[string]struct {
		ways [3]Way
		want []Signal // in each domain; none if blocked
	}{
		"the whole distance sets the format": {
			[3]Way{freeWay(1000, 1, 9), freeWay(1000, 1, 64), freeWay(1000, 3, 60)},
			[]Signal{signal(3, 5, "QPSK"), signal(3, 5, "QPSK"), signal(3, 5, "QPSK")}},
		"no common slots in the last": {
			[3]Way{freeWay(1000, 1, 9), freeWay(1000, 1, 64), freeWay(1000, 30, 9)},
			[]Signal{signal(1, 4, "8QAM"), signal(1, 4, "8QAM"), signal(30, 3, "16QAM")}},
		"no common slots in the middle": {
			[3]Way{freeWay(1000, 1, 9), freeWay(1000, 30, 9), freeWay(1000, 1, 64)},
			[]Signal{signal(1, 3, "16QAM"), signal(30, 4, "8QAM"), signal(30, 4, "8QAM")}},
		"beyond reach at each border": {
			[3]Way{freeWay(9000, 1, 9), freeWay(9000, 1, 9), freeWay(601, 1, 9)},
			[]Signal{signal(1, 9, "BPSK"), signal(1, 9, "BPSK"), signal(1, 3, "16QAM")}},
		"no room for BPSK": {ways: [3]Way{freeWay(1, 1, 8), freeWay(1, 1, 64), freeWay(1, 1, 64)}},
		"the last is full": {ways: [3]Way{freeWay(1, 1, 64), freeWay(1, 1, 64), freeWay(1, 1, 2)}},
	} {
		if got := relayAlong(t, zhuRelay(1), tt.ways); !slices.Equal(got, tt.want) {
			t.Errorf("%s: got %v, want %v", name, got, tt.want)
		}
	}
}

func relayAlong(t *testing.T, r Relay, ways [3]Way) []Signal {
	offers := func(stages []Stage) (o []Offer) {
		for _, s := range stages {
			o = append(o, s.Offer())
		}
		return o
	}
	first := r.Start(fixedInside{ways[0]}, []int{0}, 100)
	middle := r.Forward(fixedInside{ways[1]}, offers(first), []int{1}, 100)
	last, c, ok := r.Finish(fixedInside{ways[2]}, offers(middle), 100)
	if !ok {
		return nil
	}
	b := r.Upstream(last, offers(middle), c, 100)
	a := r.Upstream(middle[0], offers(first), b, 100)
	if !r.Accepts(middle[0], b, 100) || !r.Accepts(first[0], a, 100) {
		t.Errorf("%v or %v was not offered", a, b)
	}
	return []Signal{a, b, c}
}

func TestRelayOffersRandomBlocksOfTheLeastLoadedWay(t *testing.T) {
	seen := map[Block]bool{}
	for seed := range uint64(30) {
		s := zhuRelay(seed).Start(fixedInside{freeWay(1, 1, 20), freeWay(2, 11, 45), freeWay(3, 1, 30)}, []int{0}, 100)[0]
		if s.Km != 2 || len(s.Blocks) != RelayN {
			t.Fatalf("offered %v", s.Offer())
		}
		for _, b := range s.Blocks {
			seen[b] = true
		}
	}
	if len(seen) != 5 {
		t.Errorf("offered %v, want each of the five that fit", seen)
	}
}

func TestRelayAcceptsOnlyWhatItOffered(t *testing.T) {
	stage := Stage{Km: 2000, Blocks: []Block{{10, 9}}}
	for s, want := range map[Signal]bool{
		{Block{15, 4}, "8QAM"}: true, {Block{16, 4}, "8QAM"}: false, {Block{9, 4}, "8QAM"}: false,
		{Block{10, 3}, "8QAM"}: false, {Block{10, 3}, "16QAM"}: false, {Block{10, 4}, "FM"}: false,
	} {
		if got := zhuRelay(1).Accepts(stage, s, 100); got != want {
			t.Errorf("%v: got %v", s, got)
		}
	}
}
