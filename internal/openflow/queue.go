package openflow

import "time"

// QueueAll stands for every queue of a port.
const QueueAll uint32 = 0xffffffff

// A QueueGetConfigRequest asks for the queues of a port (7.3.6).
type QueueGetConfigRequest struct{ Port uint32 }

func (m *QueueGetConfigRequest) body(w *wire) {
	if w.v == V10 {
		w.paddedPort(&m.Port, 4)
	} else {
		w.paddedPort(&m.Port, 8)
	}
}

// A QueueGetConfigReply answers a [QueueGetConfigRequest].
type QueueGetConfigReply struct {
	Port   uint32
	Queues []byte // in the layout of the version
}

func (m *QueueGetConfigReply) body(w *wire) {
	w.paddedPort(&m.Port, 8)
	w.rest(&m.Queues)
}

// A QueueStatsRequest asks for the counters of queues (7.3.5.8). Every port is
// [PortAny] in both versions, although 1.0 sends it as PortAll.
type QueueStatsRequest struct{ Port, Queue uint32 }

func (m *QueueStatsRequest) body(w *wire) {
	port := m.Port
	if w.v == V10 && port == PortAny {
		port = PortAll
	}
	w.paddedPort(&port, 4)
	if w.v == V10 && port == PortAll {
		port = PortAny
	}
	set(w, &m.Port, port)
	w.u32(&m.Queue)
}

// A QueueStatsReply answers a [QueueStatsRequest].
type QueueStatsReply struct{ Queues []QueueStats }

func (m *QueueStatsReply) body(w *wire) { entries(w, &m.Queues, (*QueueStats).layout) }

// QueueStats are the counters of one queue.
type QueueStats struct {
	Port, Queue                  uint32
	TxBytes, TxPackets, TxErrors uint64
	Duration                     time.Duration // 1.3 only
}

func (s *QueueStats) layout(w *wire) {
	w.paddedPort(&s.Port, 4)
	w.u32(&s.Queue)
	w.u64(&s.TxBytes)
	w.u64(&s.TxPackets)
	w.u64(&s.TxErrors)
	if w.v != V10 {
		w.duration(&s.Duration)
	}
}
