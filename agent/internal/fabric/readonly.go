package fabric

import (
	"context"
	"errors"

	"go.uber.org/zap"
)

// ErrReadOnly refuses every change of an agent that is set to make none.
var ErrReadOnly = errors.New("read_only is set")

// rehearse logs the commands that the job would send, and refuses it unless it
// changes nothing.
func (j *job) rehearse(ctx context.Context) error {
	if len(j.remove)+len(j.add)+len(j.restate)+len(j.lock)+len(j.unlock) == 0 && j.onCommit == nil {
		return nil
	}
	commands := []string{}
	for _, c := range j.remove {
		// A removal names the circuit as the device does.
		if row, found, _ := j.find(ctx, c.CrossConnect); found {
			cmd, _ := j.device.Disconnect(row)
			commands = append(commands, cmd.String())
		}
	}
	for _, c := range j.add {
		cmd, _ := j.device.Connect(c.CrossConnect, j.label(c)) // prepare has built it once.
		commands = append(commands, cmd.String())
	}
	j.log.Warn("change refused: read_only", zap.String("by", j.who), zap.Strings("would_send", commands))
	return ErrReadOnly
}
