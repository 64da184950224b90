package edge

import (
	"errors"
	"fmt"
	"io"
	"net"
	"testing"
	"testing/synctest"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/internal/openflow"
)

func TestFromDark(t *testing.T) {
	for name, test := range map[string]func(*rig){
		"a burst from both ends lights one path": func(r *rig) {
			for range 10 {
				r.a.packet(client)
				r.b.packet(client)
			}
			r.want("asked 1, lit 1, flows 4, sent 20")
		},
		"only so many packets wait": func(r *rig) {
			for range 3 * maxHeld {
				r.a.packet(client)
			}
			r.want(fmt.Sprint("asked 1, lit 1, flows 4, sent ", 1+maxHeld))
		},
		"other ports ask for no light": func(r *rig) {
			r.a.packet(trunk)
			r.a.packet(7)
			r.want("asked 0, lit 0, flows 0, sent 0")
		},
		"the far switch is away": func(r *rig) {
			r.b.sock.Close()
			r.want("asked 0, lit 0, flows 0, sent 0")
			r.a.packet(client)
			r.want("asked 0, lit 0, flows 0, sent 0")
		},
		"blocked, and then not": func(r *rig) {
			r.locked(func() { r.blocked = true })
			r.a.packet(client)
			r.want("asked 1, lit 0, flows 0, sent 0")
			r.locked(func() { r.blocked = false })
			r.a.packet(client)
			r.want("asked 2, lit 1, flows 4, sent 1")
		},
		"refused flows hold no light": func(r *rig) {
			r.locked(func() { r.b.refuse = true })
			r.a.packet(client)
			r.want("asked 1, lit 1, flows 2, sent 1")
			r.a.idle()
			r.want("asked 1, lit 0, flows 0, sent 1")
		},
		"an operator's lightpath is used and kept": func(r *rig) {
			r.locked(func() {
				r.lit = []lightpath.Status{{From: "B", FromPort: 102, To: "A", ToPort: 101, State: lightpath.Up}}
			})
			r.a.packet(client)
			r.want("asked 0, lit 1, flows 4, sent 1")
			r.a.idle()
			r.b.idle()
			r.want("asked 0, lit 1, flows 0, sent 1")
		},
		"an earlier run's flows are kept": func(r *rig) {
			r.locked(func() { r.a.flows[client] = 1 })
			r.a.connect()
			r.want("asked 0, lit 0, flows 1, sent 0")
		},
	} {
		t.Run(name, func(t *testing.T) { withRig(t, test) })
	}
}

func TestFromLit(t *testing.T) {
	for name, test := range map[string]func(*rig){
		"the last flow takes the light": func(r *rig) {
			r.a.idle()
			r.b.idle(trunk)
			r.want("asked 1, lit 1, flows 1, sent 1")
			r.b.idle()
			r.want("asked 1, lit 0, flows 0, sent 1")
			r.b.packet(client)
			r.want("asked 2, lit 1, flows 4, sent 2")
		},
		"late news of a replaced flow": func(r *rig) {
			a, b := r.a.remove(), r.b.remove()
			r.b.packet(trunk)
			r.a.announce(openflow.RemovedIdleTimeout, a)
			r.b.announce(openflow.RemovedIdleTimeout, b)
			r.want("asked 1, lit 1, flows 4, sent 2")
		},
		"a deleted flow was not idle": func(r *rig) {
			r.a.idle()
			r.b.announce(openflow.RemovedDelete, r.b.remove())
			r.want("asked 1, lit 1, flows 4, sent 1")
		},
		"a switch leaves, and returns empty": func(r *rig) {
			r.b.sock.Close()
			r.a.idle()
			r.want("asked 1, lit 1, flows 2, sent 1")
			r.b.remove()
			r.b.connect()
			r.want("asked 1, lit 1, flows 4, sent 1")
			r.a.idle()
			r.b.idle()
			r.want("asked 1, lit 0, flows 0, sent 1")
		},
		"an operator deletes the lightpath": func(r *rig) {
			r.locked(func() { r.lit = nil })
			r.gone <- struct{}{}
			r.want("asked 1, lit 0, flows 0, sent 1")
			r.a.packet(client)
			r.want("asked 2, lit 1, flows 4, sent 2")
		},
	} {
		t.Run(name, func(t *testing.T) {
			withRig(t, func(r *rig) {
				r.a.packet(client)
				r.want("asked 1, lit 1, flows 4, sent 1")
				test(r)
			})
		})
	}
}

func TestStrangersAreHungUpOn(t *testing.T) {
	withRig(t, func(r *rig) {
		silent, sock := net.Pipe()
		go r.service.Serve(r.t.Context(), sock)
		for _, conn := range []net.Conn{silent, r.newSwitch(0xc).sock} {
			if _, err := io.ReadAll(conn); err != nil {
				r.t.Errorf("got %v, want the connection closed", err)
			}
		}
	})
}

// A policy keeps the connection of a switch that is away, and may try it for days.
func TestLostConnectionKeepsNoCall(t *testing.T) {
	withRig(t, func(r *rig) {
		c := r.service.links[0].conn(0xa)
		r.a.sock.Close()
		synctest.Wait()
		if err := c.Apply(); !errors.Is(err, errLost) {
			t.Fatalf("got %v, want the connection lost", err)
		}
		for xid := range c.calls.Range {
			t.Errorf("call %v is still kept", xid)
		}
	})
}
