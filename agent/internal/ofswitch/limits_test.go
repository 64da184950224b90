package ofswitch

import (
	"errors"
	"io"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
)

// flood writes a frame n times, or until the pipe closes, and counts those taken.
func flood(nc net.Conn, frame []byte, n int) *atomic.Int64 {
	var taken atomic.Int64
	_ = nc.SetWriteDeadline(time.Time{}) // A closed pipe fails in Write.
	go func() {
		for range n {
			if _, err := nc.Write(frame); err != nil {
				return
			}
			taken.Add(1)
		}
	}()
	synctest.Wait()
	return &taken
}

// stall holds up the making of cross-connects.
func (r *rig) stall() (release func()) {
	released := make(chan struct{})
	r.device.Intercept(func(c emulator.Command) emulator.Fault {
		if c.Verb == "ENT-OCHNC" {
			<-released
		}
		return emulator.Fault{}
	})
	release = sync.OnceFunc(func() { close(released) })
	r.t.Cleanup(release)
	return release
}

func TestAStalledPeerIsDroppedInTimeAndHarmsNoOther(t *testing.T) {
	hello, echo := []byte{4, 0, 0, 8, 0, 0, 0, 1}, []byte{4, 2, 0, 8, 0, 0, 0, 2}
	for name, tt := range map[string]struct {
		sends []byte
		after time.Duration // The fake clock makes this exact.
	}{
		"no HELLO":       {nil, handshakeTimeout},
		"half a HELLO":   {hello[:5], handshakeTimeout},
		"silence":        {hello, 2 * probeAfter},
		"later silence":  {append(hello, echo...), 3 * probeAfter},
		"half a message": {append(hello, 4, 14, 0xff, 0xff, 0, 0, 0, 2, 0), 2 * probeAfter},
	} {
		t.Run(name, func(t *testing.T) {
			withRig(t, Mapping, func(r *rig) {
				nc, start := r.controllers.dial(), time.Now()
				defer nc.Close()
				flood(nc, tt.sends, 1)
				other, _ := r.dial(openflow.V13)
				other.Must(addFlow(1001, 2001))
				if _, err := io.Copy(io.Discard, nc); err != nil || time.Since(start) != tt.after {
					r.t.Errorf("dropped after %v with error %v, want %v", time.Since(start), err, tt.after)
				}
				if len(r.device.Circuits()) != 1 {
					r.t.Error("the other's circuit is not lit")
				}
			})
		})
	}
}

func TestAPeerThatNeverReadsIsHeldBackAndThenDropped(t *testing.T) {
	withRig(t, Mapping, func(r *rig) {
		deaf, nc := r.dial(openflow.V13)
		echo := deaf.Marshal(&openflow.EchoRequest{Data: make([]byte, 1016)})
		if taken := int(flood(nc, echo, 10_000).Load()) * len(echo); taken < outboxRoom || taken > outboxRoom+2*writeChunk {
			r.t.Errorf("the switch took %d bytes of requests, want about %d", taken, outboxRoom)
		}
		other, _ := r.dial(openflow.V13)
		other.Must(addFlow(1001, 2001))
		time.Sleep(writeTimeout)
		other.Echo()
		if n, left := r.connected(), r.sw.backlog.bytes.Load(); n != 1 || left != 0 {
			r.t.Errorf("%d controllers and %d unsent bytes are left, want 1 and 0", n, left)
		}
	})
}

func TestUnreadNewsDropsTheFullestOutbox(t *testing.T) {
	const mib = 1 << 20
	all := newBacklog()
	fill := func(mibs int) *outbox {
		nc, _ := net.Pipe()
		o := newOutbox(nc, all)
		for range mibs {
			o.put([][]byte{make([]byte, mib)})
		}
		return o
	}
	if err := fill(outboxLimit/mib + 2).failure(); !errors.Is(err, errDropped) {
		t.Errorf("over its own limit: %v", err)
	}
	outboxes := []*outbox{fill(8), fill(7), fill(7), fill(7), fill(4)}
	for i, o := range outboxes {
		if err := o.failure(); errors.Is(err, errDropped) != (i == 0) {
			t.Errorf("over the limit of all, outbox %d: %v", i, err)
		}
	}
	if n := all.bytes.Load(); n != 25*mib {
		t.Errorf("the backlog is %d bytes", n)
	}
}

func TestAFullQueueHoldsBackOnlyItsOwnController(t *testing.T) {
	withRig(t, Mapping, func(r *rig) {
		release := r.stall()
		eager, nc := r.dial(openflow.V13)
		eager.Send(addFlow(1001, 2001))
		const sent = maxQueued + 100
		barrier := eager.Marshal(&openflow.BarrierRequest{})
		taken := flood(nc, barrier, sent)
		if n := taken.Load(); n != maxQueued+2 { // The reader holds one, and the worker one.
			r.t.Errorf("%d barriers were taken, want %d", n, maxQueued+2)
		}

		time.Sleep(10 * probeAfter) // That silence is not the controller's fault.
		other, _ := r.dial(openflow.V13)
		xid := other.Send(addFlow(1002, 2002))
		if len(other.Flows()) != 0 {
			r.t.Error("a flow is listed before the device has made it")
		}
		release()
		r.must(other.Barrier(xid))
		for range sent {
			_, err := eager.Reply(openflow.Frame(barrier).XID())
			r.must(err)
		}
		if n, left := len(other.Flows()), r.sw.queued.Load(); n != 2 || left != 0 {
			r.t.Errorf("%d flows and %d queued bytes, want 2 and 0", n, left)
		}
	})
}

func TestQueuesAreBoundedInBytesAndTogether(t *testing.T) {
	withRig(t, Mapping, func(r *rig) {
		r.stall()
		large := addFlow(1001, 2001)
		large.Command, large.Instructions = openflow.FlowDelete, openflow.Apply(slices.Repeat([]openflow.Action{&openflow.Output{Port: 1}}, 2000)...)
		var taken []int
		for range 6 {
			c, nc := r.dial(openflow.V13)
			c.Send(addFlow(1001, 2001))
			frame := c.Marshal(large)
			taken = append(taken, int(flood(nc, frame, 1000).Load())*len(frame))
		}
		const slack = 2 * openflow.MaxFrameLen
		if first, last := taken[0], taken[5]; first < maxQueuedBytes || first > maxQueuedBytes+slack || last < queuedShare || last > queuedShare+slack {
			r.t.Errorf("bytes taken from each controller: %d", taken)
		}
	})
}

func TestConnectionLimit(t *testing.T) {
	withRig(t, Mapping, func(r *rig) {
		var last *oftest.Conn
		for range maxListenerConns {
			last, _ = r.dial(openflow.V13)
		}
		start := time.Now()
		if said, err := io.ReadAll(r.controllers.dial()); err != nil || len(said) > 0 || time.Since(start) > 0 {
			r.t.Errorf("one too many got %x and error %v after %v", said, err, time.Since(start))
		}
		last.Close()
		synctest.Wait()
		next, _ := r.dial(openflow.V13)
		next.Must(addFlow(1001, 2001))
	})
}

func TestALongRuleIsRefused(t *testing.T) {
	withRig(t, Optical, func(r *rig) {
		c, _ := r.dial(openflow.V13)
		m := change(Optical, openflow.FlowAdd, 1, 2, 1).(*openflow.FlowMod)
		actions, _ := openflow.Actions(m.Instructions)
		m.Instructions = openflow.Apply(append(slices.Repeat(actions[:1], 100), actions[1])...)
		if err := c.Do(m); !errors.Is(err, openflow.ErrTableFull) || len(r.device.Circuits()) > 0 {
			r.t.Errorf("got error %v and circuits %v", err, r.device.Circuits())
		}
	})
}
