package responder

import (
	"sync"
	"time"

	"go.uber.org/zap"
)

const logInterval = 10 * time.Second

// A quietLog writes each message at most once in logInterval, so that peers cannot flood
// the log. Messages come from a fixed set; whatever a peer controls goes in fields.
type quietLog struct {
	log *zap.Logger

	mu      sync.Mutex
	written map[string]time.Time
	skipped map[string]int
}

func newQuietLog(log *zap.Logger) *quietLog {
	if log == nil {
		log = zap.NewNop()
	}
	return &quietLog{log: log, written: map[string]time.Time{}, skipped: map[string]int{}}
}

func (l *quietLog) warn(message string, fields ...zap.Field) {
	l.mu.Lock()
	if time.Since(l.written[message]) < logInterval {
		l.skipped[message]++
		l.mu.Unlock()
		return
	}
	if n := l.skipped[message]; n > 0 {
		fields = append(fields, zap.Int("not_logged", n))
	}
	l.written[message], l.skipped[message] = time.Now(), 0
	l.mu.Unlock()
	l.log.Warn(message, fields...)
}
