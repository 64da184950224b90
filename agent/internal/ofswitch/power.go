package ofswitch

import (
	"context"
	"fmt"
	"math"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// maxPowerRequests bounds those of one connection that wait for a reading.
const maxPowerRequests = 64

func (c *conn) requestPower(xid uint32) error {
	select {
	case c.powerRequests <- xid:
		return nil
	default:
		return fmt.Errorf("%w: %d requests for power are waiting", openflow.ErrBadMultipart, maxPowerRequests)
	}
}

// measure answers requests for power until ctx ends. They need the device, so they
// are kept from the reader, and from the queue, where they would delay changes.
func (c *conn) measure(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case xid := <-c.powerRequests:
			// All who asked before a reading began can share it.
			xids := []uint32{xid}
			for range len(c.powerRequests) {
				xids = append(xids, <-c.powerRequests)
			}
			reply := c.readPower(ctx)
			for _, xid := range xids {
				c.send(xid, reply)
			}
		}
	}
}

func (c *conn) readPower(ctx context.Context) *openflow.PowerReply {
	reading := c.sw.fabric.ReadPower(ctx)
	if reading.Err != nil && ctx.Err() == nil {
		c.log.Warn("cannot read optical power", zap.Error(reading.Err))
	}
	reply := &openflow.PowerReply{}
	for _, p := range reading.Powers {
		reply.Levels = append(reply.Levels, powerLevel(p))
	}
	return reply
}

func powerLevel(p dialect.Power) openflow.PowerLevel {
	l := openflow.PowerLevel{Port: p.Port, Slice: p.Slice}
	if p.Out {
		l.Flags |= openflow.PowerOut
	}
	if p.Lit {
		l.Flags |= openflow.PowerLit
		l.CentiDBm = int32(math.Round(p.DBm * 100))
	}
	return l
}
