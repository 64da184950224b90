package pcep

import (
	"fmt"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestSession(t *testing.T) {
	open, keepalive := marshal(t, New(TypeOpen, Open{Keepalive: 10, DeadTimer: 70})), marshal(t, New(TypeKeepalive))
	for name, c := range map[string]struct {
		send [][]byte
		want string // after the Open: the second, type and code of each message
	}{
		"no Open":      {nil, "60:6:1/2"},
		"not an Open":  {[][]byte{keepalive}, "0:6:1/1"},
		"no Keepalive": {[][]byte{open}, "0:2 60:6:1/7"},
		"dead timer":   {[][]byte{open, keepalive}, "0:2 30:2 60:2 70:7:2"},
		"malformed":    {[][]byte{open, keepalive, {0, 0, 0, 0}}, "0:2 0:7:3"},
		"closed":       {[][]byte{open, keepalive, marshal(t, New(TypeClose, CloseUnexplained))}, "0:2"},
	} {
		synctest.Test(t, func(t *testing.T) {
			near, far := net.Pipe()
			go func() {
				s, err := Start(t.Context(), near, Stateful())
				for err == nil {
					_, err = s.Receive()
				}
			}()
			go func() {
				for _, b := range c.send {
					if _, err := far.Write(b); err != nil {
						t.Error(err)
					}
				}
			}()
			var got []string
			start := time.Now()
			for m, err := Read(far); err == nil; m, err = Read(far) {
				text := fmt.Sprintf("%v:%d", time.Since(start).Seconds(), m.Type)
				if e, ok := Find[Error](m.Objects); ok {
					text += fmt.Sprintf(":%d/%d", e.Code>>8, e.Code&0xff)
				} else if reason, ok := Find[Close](m.Objects); ok {
					text += fmt.Sprint(":", reason)
				}
				got = append(got, text)
			}
			if got := strings.Join(got, " "); got != "0:1 "+c.want {
				t.Errorf("%s: got %s, want 0:1 %s", name, got, c.want)
			}
		})
	}
}
