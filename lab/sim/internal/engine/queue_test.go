package engine

import (
	"math/rand/v2"
	"testing"
)

func TestQueueOrdersByTimeThenByAddition(t *testing.T) {
	var q Queue[int]
	random := rand.New(rand.NewPCG(1, 0))
	const events = 1000
	for i := range events {
		q.At(float64(random.IntN(50)), i)
	}
	lastTime, last := 0.0, -1
	for range events {
		e, ok := q.Next()
		if !ok || q.Now() < lastTime || q.Now() == lastTime && e <= last {
			t.Fatalf("event %d at %v (%t) follows %d at %v", e, q.Now(), ok, last, lastTime)
		}
		lastTime, last = q.Now(), e
	}
	if _, ok := q.Next(); ok {
		t.Error("an empty queue gave an event")
	}
	if n := testing.AllocsPerRun(100, func() { q.After(1, 0); q.Next() }); n != 0 {
		t.Errorf("an event takes %v allocations", n)
	}
}
