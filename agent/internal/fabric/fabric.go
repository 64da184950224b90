// Package fabric owns the cross-connect table of one ROADM, and is the only
// code that changes the device. It decides conflicts, keeps the table equal to
// what the device holds, and tracks which ports are dark. It knows neither the
// protocols that ask for changes nor any vendor's TL1.
//
// Changes and reconciliation take turns. A plain change passes the turn on once it
// has begun, and runs beside others that touch different spectrum; all else runs
// alone. Reads need no turn, so they never wait for the device.
package fabric

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/agent/internal/store"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/portemu"
	"github.com/roadmd/roadmd/tl1"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// Config is all that a Fabric needs.
type Config struct {
	Node   *portemu.Node
	Device *dialect.Device
	// Address names the device in messages; Dial reaches it.
	Address            string
	Dial               tl1.Dialer
	Username, Password string
	// ID sets this agent's marks apart from another agent's.
	ID uint64
	// Store may be nil. Only a Fabric that is not ReadOnly changes the device.
	Store    *store.Store
	ReadOnly bool

	CommandTimeout time.Duration
	AlarmPoll      time.Duration
	ReconcileEvery time.Duration
	// PowerPoll is zero for never.
	PowerPoll time.Duration
	// PollLogin gives the polls of alarms and power a login of their own.
	PollLogin bool
	// HoldOff and Soak are as in portemu.Darkness.
	HoldOff, Soak time.Duration
	// ToneLease is the longest that a tone stays lit; zero is discovery.MaxLease.
	ToneLease time.Duration

	Log *zap.Logger
}

// A Fabric is the cross-connect table of one device.
type Fabric struct {
	cfg    Config
	log    *zap.Logger
	device *dialect.Device
	client *tl1.Client
	polls  pollLogin

	account   account
	tracing   atomic.Bool
	observers []func(Exchange)

	// Only the holder of the turn and the jobs in flight change the device, or the
	// circuits of state.
	turn    chan struct{} // Holds a token while the turn is free.
	flight  flight
	claimed []dialect.Hold // The flight's, as admit last saw them. Guarded by turn.
	crew    crew
	lull    lull

	// abandoned holds the directions that were asked for and never confirmed.
	// Should one turn up with our mark, it is removed.
	abandoned register[time.Time]
	// strays stands in for that where the device keeps no label. It holds only rows that
	// the device confirmed, and only until a reading lacks them.
	strays  register[struct{}]
	missing register[missing]
	// owed holds the directions that were, or may yet be, cut as half of a pair.
	owed         register[time.Time]
	mayHavePairs atomic.Bool
	ledger       ledger

	transmitters []portemu.Port
	tones        map[uint32]tone // By transmitter. Guarded by turn.

	mu       sync.RWMutex
	state    State
	watchers []Watcher

	health health
	doubts doubts
	polled bool // Only pollAlarms uses it.

	maintainNow, pollNow, dampNow, powerNow, tonesNow signal
	stopped                                           chan struct{}
}

// shutdownGrace is how long a change that has begun may delay a shutdown.
const shutdownGrace = 5 * time.Second

// New returns a Fabric that is unreachable until it runs.
func New(cfg Config) (*Fabric, error) {
	f := &Fabric{
		cfg:         cfg,
		log:         cfg.Log,
		device:      cfg.Device,
		turn:        make(chan struct{}, 1),
		flight:      newFlight(cfg.Device.Dialect()),
		ledger:      ledger{store: cfg.Store},
		dampNow:     newSignal(),
		state:       newState(cfg.Node),
		health:      newHealth(),
		maintainNow: newSignal(),
		pollNow:     newSignal(),
		powerNow:    newSignal(),
		tonesNow:    newSignal(),
		tones:       map[uint32]tone{},
		stopped:     make(chan struct{}),
	}
	f.crew = crew{work: make(chan func()), stopped: f.stopped}
	f.endTurn()
	f.doubts.arose = f.maintainNow
	f.state.missing = &f.missing
	f.state.dark.HoldOff, f.state.dark.Soak = cfg.HoldOff, cfg.Soak
	f.transmitters = usableTransmitters(cfg)
	f.account.next = Credentials{cfg.Dial, cfg.Username, cfg.Password}
	err := f.load()
	if err != nil {
		return nil, err
	}
	return f, f.openLogins()
}

// Run keeps the table true until ctx is cancelled. Ending removes nothing from
// the device but tones.
func (f *Fabric) Run(ctx context.Context) error {
	// The login outlives ctx for a moment, so that a change of several commands
	// is not left half made.
	login, logout := context.WithCancel(context.WithoutCancel(ctx))
	var wg sync.WaitGroup
	wg.Go(func() { f.maintain(ctx) })
	wg.Go(func() { f.doubtRegularly(ctx) })
	wg.Go(func() { f.keepPollLogin(ctx) })
	wg.Go(func() { f.pollAlarms(ctx) })
	wg.Go(func() { f.dampAlarms(ctx) })
	wg.Go(func() { f.pollPower(ctx) })
	wg.Go(func() { f.expireTones(ctx) })
	wg.Go(func() {
		defer logout()
		defer close(f.stopped)
		<-ctx.Done()
		if f.takeLastTurn() {
			f.putOutAtStop(login)
		}
	})
	defer wg.Wait()
	return f.client.Run(login)
}

// View calls read with the current state, which does not change meanwhile. read
// must not block, nor keep the State.
func (f *Fabric) View(read func(*State)) {
	f.mu.RLock()
	defer f.mu.RUnlock()
	read(&f.state)
}

// own returns the agent's circuit for x, or nil.
func (f *Fabric) own(x optical.CrossConnect) *Circuit {
	f.mu.RLock()
	defer f.mu.RUnlock()
	return f.state.own[x]
}

// A Watcher hears of each step by which the state changes, in order, before any
// View can see it. It must not block, nor call the Fabric.
type Watcher func(*State, Event)

// Watch adds a watcher. It must be called before Run.
func (f *Fabric) Watch(w Watcher) { f.watchers = append(f.watchers, w) }

// update changes the state in one step, and tells the watchers.
func (f *Fabric) update(edit func(*State)) {
	f.mu.Lock()
	defer f.mu.Unlock()
	edit(&f.state)
	if e, ok := f.state.takeEvent(); ok {
		for _, w := range f.watchers {
			w(&f.state, e)
		}
	}
}

// pause waits for d, and reports false if the fabric stopped first.
func (f *Fabric) pause(d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-f.stopped:
		return false
	}
}

// A signal wakes one goroutine. Those sent while it is busy count as one.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) send() {
	select {
	case s <- struct{}{}:
	default:
	}
}
