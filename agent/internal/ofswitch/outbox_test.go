package ofswitch

import (
	"bytes"
	"io"
	"net"
	"sync"
	"testing"
)

// The peer reads nothing until a direct write has been cut short.
func TestADirectWriteThatBlocksKeepsItsPlace(t *testing.T) {
	r := &rig{t: t}
	l, err := net.Listen("tcp", "127.0.0.1:0")
	r.must(err)
	defer l.Close()
	peer, err := net.Dial("tcp", l.Addr().String())
	r.must(err)
	defer peer.Close()
	nc, err := l.Accept()
	r.must(err)

	o := newOutbox(nc, newBacklog())
	var want []byte
	for i, late := 0, 0; late < 3; i++ {
		frame := bytes.Repeat([]byte{byte(i)}, 60_001)
		want = append(want, frame...)
		if o.writeNow(frame); o.len() > 0 {
			late++
		}
	}
	var writer sync.WaitGroup
	defer writer.Wait()
	writer.Go(func() {
		defer nc.Close()
		o.run()
	})
	o.finish()
	got, err := io.ReadAll(peer)
	r.must(err)
	r.same("all arrived in order", bytes.Equal(got, want), true)
	r.same("backlog", o.all.bytes.Load(), int64(0))
}
