// Package switching owns the SNMP objects that can be written: the cross-connect
// table of ROADMD-MIB, and the VLANs of Q-BRIDGE-MIB that stand for channels. It
// turns a SET into one change of the fabric. It knows no message format, and does
// not decide who may write.
package switching

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/gosnmp/gosnmp"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/agent/internal/snmp/mib"
	"github.com/roadmd/roadmd/agent/internal/store"
	"github.com/roadmd/roadmd/portemu"
	"github.com/roadmd/roadmd/tl1/dialect"
)

const owner fabric.Owner = "snmp"

// Tables are the writable objects of one node. They are safe for concurrent use.
type Tables struct {
	fabric  *fabric.Fabric
	node    *portemu.Node
	store   *store.Store
	refused func(who, reason string)

	setting sync.Mutex // Held by a SET until its settings are on the disk.
	// settings changes in the same step as the fabric's circuits.
	settings atomic.Pointer[settings]
}

// New returns the tables of f. s may be nil. refused hears of each SET that fails.
func New(f *fabric.Fabric, s *store.Store, refused func(who, reason string)) *Tables {
	t := &Tables{fabric: f, store: s, refused: refused}
	f.View(func(state *fabric.State) { t.node = state.Node() })
	t.settings.Store(loadSettings(s, t.node))
	return t
}

// Objects returns the tables as they are when each is first read.
func (t *Tables) Objects() []mib.Object {
	rows := sync.OnceValue(func() (rows []row) {
		t.fabric.View(func(s *fabric.State) { rows = rowsOf(s) })
		return rows
	})
	bridged := sync.OnceValue(func() (b bridge) {
		t.fabric.View(func(s *fabric.State) { b = bridgeOf(s, t.settings.Load()) })
		return b
	})
	return slices.Concat(bridgeObjects(t.node, bridged), crossConnectObjects(t.node, rows))
}

// Set makes all the bindings take effect or none. Its error is a *mib.SetError.
func (t *Tables) Set(ctx context.Context, who string, bindings []mib.Binding) error {
	if len(bindings) == 0 {
		return nil
	}
	r, err := parse(t.node, bindings)
	if err == nil {
		err = t.apply(ctx, who, r)
	}
	if refusal, ok := errors.AsType[*mib.SetError](err); ok {
		t.refused(who, refusal.Err.Error())
	}
	return err
}

func (t *Tables) apply(ctx context.Context, who string, r *request) error {
	t.setting.Lock()
	defer t.setting.Unlock()

	before, p := t.settings.Load(), new(plan)
	err := t.fabric.Change(ctx, who, func(s *fabric.State) (fabric.Change, error) {
		p = &plan{who: who}
		err := p.make(s, before, r)
		return fabric.Change{
			Remove: p.remove, Add: p.add, Together: true,
			OnCommit: func(*fabric.State) { t.settings.Store(p.settings) },
		}, err
	})
	if err != nil {
		return explain(p, err)
	}
	// A circuit that was switched stays so: the device alone gives its VLAN's
	// members, and the next write carries all the settings again.
	if err := p.settings.save(t.store, before); err != nil && p.commands == 0 {
		t.settings.Store(before)
		return &mib.SetError{Status: gosnmp.CommitFailed, Index: 1, Err: err}
	}
	return nil
}

// explain gives a failed change its status (RFC 3416, 4.2.5).
func explain(p *plan, err error) error {
	if refusal, ok := errors.AsType[*mib.SetError](err); ok {
		return refusal
	}
	e := &mib.SetError{Status: gosnmp.CommitFailed, Index: max(p.first, 1), Err: err}
	switch {
	case errors.Is(err, fabric.ErrNotUndone), errors.Is(err, fabric.ErrUnsettled):
		e.Status, e.Index = gosnmp.UndoFailed, 0
	case errors.Is(err, fabric.ErrReadOnly):
		e.Status = gosnmp.NotWritable
	case errors.Is(err, fabric.ErrClash), errors.Is(err, fabric.ErrLocked), errors.Is(err, dialect.ErrUnsupported):
		e.Status = gosnmp.InconsistentValue
		if p.blocked != 0 {
			e.Index = p.blocked
		}
	case errors.Is(err, fabric.ErrUnreachable), errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		e.Status = gosnmp.ResourceUnavailable
	}
	return e
}
