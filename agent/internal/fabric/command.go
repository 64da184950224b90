package fabric

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// errInPart qualifies the refusal of a command that may have had some effect.
var errInPart = errors.New("in part")

// connect makes one cross-connect. It returns nil only if the device has it.
func (j *job) connect(ctx context.Context, c Circuit) error {
	x := c.CrossConnect
	cmd, err := j.device.Connect(x, j.label(c))
	if err != nil {
		return err
	}
	reply, outcome, err := j.sendChange(ctx, cmd)
	switch {
	case outcome == dialect.Done:
		return nil
	case errors.Is(err, ErrUnreachable):
		return err
	}
	defer j.doubts.raise()

	if err == nil && outcome != dialect.Partial {
		// It may be refused because an earlier, abandoned try has turned up. Only a
		// mark can tell that from somebody else's circuit.
		if row, found, err := j.find(ctx, x); err == nil && found && row.CrossConnect == x {
			if owner, marked := j.markedOwner(row); marked && owner == c.Owner {
				return nil
			}
		}
		return refusal(cmd, reply, outcome)
	}
	if err = j.settle(ctx, cmd, reply, err, x, true); err != nil {
		j.abandon(x) // Half of it may exist, or all of it may still turn up.
	}
	return err
}

// disconnect removes one of our cross-connects, and reports whether it was still
// there. It returns nil only if the device no longer has it.
func (j *job) disconnect(ctx context.Context, x optical.CrossConnect) (bool, error) {
	if err, tried := j.inPassing[x]; tried {
		return err == nil, err
	}
	// The table may be a moment old, and in that moment somebody may have put a
	// circuit of their own on the same ports. So look before cutting.
	row, found, err := j.find(ctx, x)
	if err != nil {
		return false, err
	}
	if !found || !j.couldBeOurs(row) {
		j.doubts.raise()
		return false, nil
	}
	if row.CrossConnect != x {
		return j.unpair(ctx, row, x)
	}
	return j.cut(ctx, row, x)
}

// cut is disconnect, once the row that carries x is known to be ours.
func (j *job) cut(ctx context.Context, row dialect.Circuit, x optical.CrossConnect) (bool, error) {
	cmd, err := j.device.Disconnect(row)
	if err != nil {
		return false, err
	}
	reply, outcome, err := j.sendChange(ctx, cmd)
	switch {
	case outcome == dialect.Done:
		return true, nil
	case errors.Is(err, ErrUnreachable):
		return false, err
	}
	defer j.doubts.raise()

	if err == nil && outcome != dialect.Partial {
		if row, found, err := j.find(ctx, x); err == nil && (!found || !j.couldBeOurs(row)) {
			return false, nil
		}
		return false, refusal(cmd, reply, outcome)
	}
	// If half of a two-way circuit is left, that half must go too.
	if row.CrossConnect.TwoWay {
		j.abandon(row.CrossConnect)
	}
	err = j.settle(ctx, cmd, reply, err, x, false)
	return err == nil, err
}

func refusal(cmd tl1.Command, reply tl1.Message, outcome dialect.Outcome) error {
	if outcome == dialect.InUse {
		return fmt.Errorf("%w %v as %w: %s", ErrRefused, cmd, ErrClash, reply.Reason())
	}
	return fmt.Errorf("%w %v: %s", ErrRefused, cmd, reply.Reason())
}

// sendChange sends a command that changes the device, and leaves a record.
func (j *job) sendChange(ctx context.Context, cmd tl1.Command) (tl1.Message, dialect.Outcome, error) {
	start := time.Now()
	reply, outcome, err := j.alter(ctx, cmd)
	came := zap.String("reply", reply.Reason())
	if err != nil {
		came = zap.Error(err)
	}
	j.log.Info("change", zap.String("by", j.who), zap.Stringer("sent", cmd), came, zap.Duration("took", time.Since(start)))
	return reply, outcome, err
}

// alter is send for a command that the device may announce.
func (f *Fabric) alter(ctx context.Context, cmd tl1.Command) (tl1.Message, dialect.Outcome, error) {
	n := f.doubts.sending()
	reply, outcome, err := f.send(ctx, cmd)
	f.doubts.answered(n, reply.CTAG, outcome == dialect.Done)
	return reply, outcome, err
}

// settle looks up the outcome of a command that was answered in part, or not at
// all because of lost. It never repeats the command. A device may finish after
// we stopped waiting, so an unanswered command gets one more time-out to show
// its effect.
func (j *job) settle(ctx context.Context, cmd tl1.Command, reply tl1.Message, lost error, x optical.CrossConnect, want bool) error {
	limit := j.cfg.CommandTimeout
	deadline := time.Now().Add(limit)
	for wait := min(50*time.Millisecond, limit/8); ; wait = min(2*wait, limit/4) {
		last := !time.Now().Before(deadline)
		row, found, err := j.find(ctx, x)
		// A pair that turns up is an earlier request's, and no sign of this one.
		if err == nil && want == (found && j.couldBeOurs(row) && (!want || row.CrossConnect == x)) {
			j.log.Info("change confirmed by retrieval", zap.String("by", j.who), zap.Stringer("sent", cmd))
			return nil
		}
		if err == nil && lost == nil {
			return fmt.Errorf("%w %v %w: %s", ErrRefused, cmd, errInPart, reply.Reason())
		}
		if last || !j.pause(wait) {
			if err == nil {
				err = errors.New("retrieval shows no effect")
			}
			return fmt.Errorf("%w %v: %s", ErrUnsettled, cmd, err.Error())
		}
	}
}

// find retrieves the row that carries x. Only a full list can show that there is none,
// because devices differ in how they answer for an idle AID.
func (f *Fabric) find(ctx context.Context, x optical.CrossConnect) (dialect.Circuit, bool, error) {
	pick := func(rows []dialect.Circuit) (dialect.Circuit, bool) {
		for _, row := range rows {
			if row.CrossConnect == x || row.CrossConnect == bothWays(x) && f.isPair(row) {
				return row, true
			}
		}
		return dialect.Circuit{}, false
	}
	cmd, err := f.device.FindCircuit(x)
	if err != nil {
		// Two readings must agree that it is absent, since one may be cut short.
		cmd, _ = f.device.ListCircuits() // list reports any error.
	}
	reply, _, err := f.send(ctx, cmd)
	if err != nil {
		return dialect.Circuit{}, false, err
	}
	rows, _ := f.device.Circuits(reply)
	if row, ok := pick(rows); ok {
		return row, true, nil
	}
	rows, err = f.list(ctx)
	row, ok := pick(rows)
	return row, ok, err
}

// list retrieves every circuit. A list with a gap is an error, since what is
// missing from it would be taken for gone.
func (f *Fabric) list(ctx context.Context) ([]dialect.Circuit, error) {
	cmd, err := f.device.ListCircuits()
	if err != nil {
		return nil, err
	}
	reply, outcome, err := f.send(ctx, cmd)
	if err != nil {
		return nil, err
	}
	rows, unread := f.device.Circuits(reply)
	if outcome != dialect.Done && (outcome != dialect.Absent || len(reply.Rows) > 0) {
		return nil, fmt.Errorf("%v: %s", cmd, reply.Reason())
	}
	if len(unread) > 0 {
		return nil, fmt.Errorf("%v: row %q does not fit the dialect", cmd, unread[0])
	}
	return rows, nil
}
