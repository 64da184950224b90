// Package engine owns what the models have in common and their users never see: a
// clock with a queue of events, Erlang's formula, and the inside of a topology. It
// knows nothing of studies.
package engine

// A Queue is a clock, in seconds, and the events that are still to come. Events
// of one instant come in the order in which they were added. A Queue allocates
// only when it grows longer than it has been. The zero Queue is ready for use.
type Queue[E any] struct {
	now   float64
	added uint64
	heap  []entry[E] // not container/heap, which would allocate for each event
}

type entry[E any] struct {
	at    float64
	order uint64
	event E
}

func (e *entry[E]) before(o *entry[E]) bool {
	return e.at < o.at || e.at == o.at && e.order < o.order
}

// Now returns the time of the latest event.
func (q *Queue[E]) Now() float64 { return q.now }

// Len returns how many events are to come.
func (q *Queue[E]) Len() int { return len(q.heap) }

// After adds an event that happens delay seconds from now.
func (q *Queue[E]) After(delay float64, event E) { q.At(q.now+delay, event) }

// At adds an event. A time that has passed stands for now.
func (q *Queue[E]) At(t float64, event E) {
	q.added++
	e := entry[E]{max(t, q.now), q.added, event}
	i := len(q.heap)
	q.heap = append(q.heap, e)
	for ; i > 0 && e.before(&q.heap[(i-1)/2]); i = (i - 1) / 2 {
		q.heap[i] = q.heap[(i-1)/2]
	}
	q.heap[i] = e
}

// Next removes the earliest event, if there is one, and moves the clock to it.
func (q *Queue[E]) Next() (event E, ok bool) {
	n := len(q.heap) - 1
	if n < 0 {
		return event, false
	}
	h, last := q.heap, q.heap[n]
	q.now, event = h[0].at, h[0].event
	i := 0
	for child := 1; child < n; i, child = child, 2*child+1 {
		if child+1 < n && h[child+1].before(&h[child]) {
			child++
		}
		if last.before(&h[child]) {
			break
		}
		h[i] = h[child]
	}
	h[i] = last
	h[n] = entry[E]{}
	q.heap = h[:n]
	return event, true
}
