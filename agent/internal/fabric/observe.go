package fabric

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/roadmd/roadmd/tl1"
)

// An Exchange is one TL1 command that was sent, and what came of it.
type Exchange struct {
	// Verb is the dialect's, so there are few of them.
	Verb string
	// Took includes the wait behind other commands.
	Took             time.Duration
	Answered, Denied bool
}

// Observe adds a function that hears of each exchange but those of logging in and
// keeping alive. It must be called before Run, and observe must not block.
func (f *Fabric) Observe(observe func(Exchange)) { f.observers = append(f.observers, observe) }

func (f *Fabric) exchange(ctx context.Context, client *tl1.Client, cmd tl1.Command) (tl1.Message, error) {
	start := time.Now()
	reply, err := client.Do(ctx, cmd)
	if !errors.Is(err, tl1.ErrNotSent) {
		verb, _, _ := strings.Cut(cmd.String(), ":")
		for _, observe := range f.observers {
			observe(Exchange{Verb: verb, Took: time.Since(start), Answered: err == nil, Denied: reply.Code == "DENY"})
		}
	}
	return reply, err
}

// A Refusal is a change that failed. Its reason has the device's own words, if
// the device was asked.
type Refusal struct {
	At         time.Time
	By, Reason string
}

const keptRefusals = 20

// Refusals returns the latest refusals, newest first, and how many there have been.
func (s *State) Refusals() (latest []Refusal, total int) { return s.refusals, s.refused }

func (f *Fabric) noteRefusal(who string, err error) {
	if err == nil || errors.Is(err, context.Canceled) {
		return
	}
	f.update(func(s *State) {
		kept := s.refusals[:min(len(s.refusals), keptRefusals-1)]
		s.refusals = slices.Concat([]Refusal{{time.Now(), who, err.Error()}}, kept)
		s.refused++
	})
}

// SetTracing starts or stops logging all TL1, with secrets masked.
func (f *Fabric) SetTracing(on bool) {
	if f.tracing.Swap(on) != on {
		f.logAlways("TL1 trace switched", zap.Bool("on", on))
	}
}

// Tracing reports whether TL1 is being logged.
func (f *Fabric) Tracing() bool { return f.tracing.Load() }

func (f *Fabric) trace(sent bool, text string) {
	what := "TL1 received"
	if sent {
		what = "TL1 sent"
	}
	f.logAlways(what, zap.String("text", text))
}

// logAlways disregards the log's level: whoever asks for a trace wants to see it.
func (f *Fabric) logAlways(message string, field zap.Field) {
	entry := zapcore.Entry{Time: time.Now(), LoggerName: f.log.Name(), Message: message}
	_ = f.log.Core().Write(entry, []zap.Field{field}) // There is nowhere else to report it.
}
