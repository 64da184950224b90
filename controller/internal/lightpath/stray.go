package lightpath

import (
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/internal/pce"
)

// lateTime is how long after its rollback an unanswered add may still be made.
const lateTime = 2 * time.Minute

// expectLate lets sweep find x for a while although, as a circuit, it would
// appear without its cookie.
func (s *Service) expectLate(x *crossConnect) {
	n := &s.nodes[x.hop.Node()]
	n.late = append(n.late, x)
	s.after(lateTime, func() { n.late = slices.DeleteFunc(n.late, func(o *crossConnect) bool { return o == x }) })
}

// holds reports whether a lightpath has a cross-connect between the points of h.
func (s *Service) holds(h pce.Hop) bool {
	for lp := range s.nodes[h.Node()].users {
		if lp.connect(h) != nil || lp.connect(reverse(h)) != nil {
			return true
		}
	}
	return false
}

// sweep removes the flows with a cookie that this run gave out or inherited and no
// longer holds. A device can finish a change after its agent has reported it failed, or
// has reconnected and shown a table without it.
func (s *Service) sweep(i int, cookie uint64) {
	n := s.nodes[i]
	ours := cookie >= s.firstCookie && cookie < s.nextCookie || s.inherited[cookie]
	if !ours || n.strays[cookie] || s.closed {
		return
	}
	n.strays[cookie] = true
	s.work.Go(func() {
		err := n.agent.Remove(cookie)
		s.log.Warn("removing a cross-connect that appeared after its rollback", zap.String("node", s.topo.Nodes[i].Name), zap.Error(err))
		s.react(func() { s.readNode(i) })
		s.after(lastRetry, func() {
			delete(n.strays, cookie)
			s.readNode(i)
		})
	})
}
