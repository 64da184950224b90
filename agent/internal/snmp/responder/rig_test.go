package responder

import (
	"context"
	"errors"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/gosnmp/gosnmp"

	"github.com/roadmd/roadmd/agent/internal/snmp/mib"
)

var (
	root   = mib.OID{1, 3, 6, 1, 4, 1, 32473}
	knob   = root.With(1, 0)
	column = root.With(2)

	admin  = User{"admin", true, gosnmp.SHA256, "secret-auth", gosnmp.AES, "secret-priv"}
	viewer = User{Name: "viewer", Auth: gosnmp.SHA512, AuthPassphrase: "secret-view"}
)

const columnRows = 200

func testConfig() Config {
	return Config{
		Communities: []Community{{"secret-ro", false}, {"secret-rw", true}},
		Users:       []User{admin, viewer},
		EngineID:    []byte("\x80\x00\x7e\xd9\x04test"), Boots: 7,
	}
}

// A fake has a knob that takes integers, and a column of long strings.
type fake struct {
	gate chan struct{} // If not nil, each Set waits for it.

	mu     sync.Mutex
	values []int // Every value that the knob was given.
}

func (f *fake) history() []int {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Clone(f.values)
}

func (f *fake) Tree() mib.Tree {
	rows := make([]mib.OID, columnRows)
	for i := range rows {
		rows[i] = mib.OID{uint32(i + 1)}
	}
	return mib.NewTree(
		mib.Scalar(root.With(1), func() mib.Value { return mib.Integer(4200 + len(f.history())) }),
		mib.Object{
			OID: column, Rows: func() []mib.OID { return rows },
			Value: func(int) (mib.Value, bool) { return mib.Octets(strings.Repeat("x", 100)), true },
		},
	)
}

func (f *fake) Set(_ context.Context, _ string, bindings []mib.Binding) error {
	if f.gate != nil {
		<-f.gate
	}
	for i, b := range bindings {
		if b.Type != gosnmp.Integer {
			return &mib.SetError{Status: gosnmp.WrongType, Index: i + 1, Err: errors.New("want an integer")}
		}
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.values = append(f.values, bindings[0].Data.(int))
	return nil
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// serve runs r on loopback and returns its address.
func serve(t *testing.T, r *Responder) string {
	conn := must(net.ListenPacket("udp", "127.0.0.1:0"))
	done := make(chan error)
	go func() { done <- r.Run(t.Context(), conn) }()
	t.Cleanup(func() {
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
	return conn.LocalAddr().String()
}

// A rig hands datagrams to a responder without a socket.
type rig struct {
	*Responder
	fake    *fake
	replies chan []byte
}

func newRig(cfg Config) *rig {
	f := &fake{}
	return &rig{must(New(cfg, f)), f, make(chan []byte, 1000)}
}

func (r *rig) post(datagram []byte) {
	r.handle(slices.Clone(datagram), &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: 1}, func(b []byte) { r.replies <- b })
}

// reply decodes the next reply to the community or to admin.
func (r *rig) reply() *gosnmp.SnmpPacket {
	codec := &gosnmp.GoSNMP{
		Version: gosnmp.Version3, SecurityModel: gosnmp.UserSecurityModel, SecurityParameters: admin.parameters(),
	}
	return must(codec.SnmpDecodePacket(<-r.replies))
}

func v2c(kind gosnmp.PDUType, id uint32, bindings ...mib.Binding) *gosnmp.SnmpPacket {
	return &gosnmp.SnmpPacket{
		Version: gosnmp.Version2c, Community: "secret-rw", PDUType: kind, RequestID: id, Variables: variables(bindings),
	}
}

// v3 makes p a message from admin, whose clock is ahead by skew seconds.
func (r *rig) v3(p *gosnmp.SnmpPacket, msgID uint32, skew int) *gosnmp.SnmpPacket {
	usm := r.engine.parameters(r.engine.users[admin.Name])
	usm.AuthoritativeEngineTime += uint32(skew)
	p.Version, p.MsgID, p.MsgFlags = gosnmp.Version3, msgID, gosnmp.AuthPriv|gosnmp.Reportable
	p.SecurityModel, p.SecurityParameters = gosnmp.UserSecurityModel, usm
	return p
}

func wire(p *gosnmp.SnmpPacket) []byte { return must(p.MarshalMsg()) }
func ask(oid mib.OID) mib.Binding      { return mib.Binding{OID: oid, Value: mib.Value{Type: gosnmp.Null}} }
func turn(n int) mib.Binding           { return mib.Binding{OID: knob, Value: mib.Integer(n)} }
