package fabric

import "time"

// A crew runs functions side by side, on goroutines that it keeps for a moment. A
// new one would spend longer growing its stack than a fast device takes to answer.
type crew struct {
	work    chan func()
	stopped <-chan struct{}
}

const crewIdle = time.Second

func (c crew) run(do func()) {
	select {
	case c.work <- do:
	default:
		go c.serve(do)
	}
}

func (c crew) serve(do func()) {
	for idle := time.NewTimer(crewIdle); ; {
		do()
		idle.Reset(crewIdle)
		select {
		case do = <-c.work:
		case <-idle.C:
			return
		case <-c.stopped:
			return
		}
	}
}
