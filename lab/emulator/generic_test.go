package emulator

import (
	"context"
	"fmt"
	"io"
	"net"
	"regexp"
	"strings"
	"testing"
	"time"
)

// rawSession attends one connection, and returns a way to send text and check
// what comes back. In want, @ stands for a date and time.
func rawSession(t *testing.T, r *ROADM) (exchange func(send, want string)) {
	near, far := net.Pipe()
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan struct{})
	go func() { defer close(done); r.attend(ctx, far) }()
	t.Cleanup(func() { cancel(); <-done })
	stamp := regexp.MustCompile(`\d\d-\d\d-\d\d \d\d:\d\d:\d\d`)
	return func(send, want string) {
		t.Helper()
		err := near.SetDeadline(time.Now().Add(time.Minute))
		if err == nil {
			_, err = io.WriteString(near, send)
		}
		got := make([]byte, len(strings.ReplaceAll(want, "@", "13-03-25 14:28:03")))
		if err == nil {
			_, err = io.ReadFull(near, got)
		}
		if err != nil || stamp.ReplaceAllString(string(got), "@") != want {
			t.Fatalf("%s: got %q, %v; want %q", send, got, err, want)
		}
	}
}

func TestCienaAcknowledgesWhileItWorks(t *testing.T) {
	r, err := New(Config{Vendor: Ciena, Name: "NE_1", Username: "U", Password: "pw"})
	if err != nil {
		t.Fatal(err)
	}
	exchange := rawSession(t, r)
	const head = "\r\n\n   \"NE_1\" @\r\nM  "
	exchange("ACT-USER::U:1::pw;", "IP 1\r\n<"+head+"1 DENY\r\n   PIUI\r\n   /*Privilege, Illegal User Identity*/\r\n;")
	exchange(`ACT-USER::U:2::"pw";`, "IP 2\r\n<"+head+"2 COMPLD\r\n;")
	r.Intercept(func(Command) Fault { return Fault{Delay: time.Hour} })
	exchange("RTRV-HDR:::3;RTRV-HDR:::4;RTRV-HDR:::5;", "IP 3\r\n<IP 4\r\n<IP 5\r\n<")
}

func TestGlimmerglassListsUnconnectedPortsInBlocks(t *testing.T) {
	cfg := Config{Vendor: Glimmerglass, Name: "NE1", Username: "U", Password: "pw"}
	const head = "\r\n\n   NE1 @\r\nM  1 COMPLD\r\n"
	const row = `   "GGN:IPORTID=%d,IPORTCOMMENT=,OPORTID=%d,OPORTCOMMENT=,SIGBAND=1550,PWRLOSS=%s,CONNID=0,CONNSTATE=%s,CONNLOCK=0"` + "\r\n"
	rows := make([]string, 18)
	for n := uint32(1); n <= 9; n++ {
		cfg.Ports = append(cfg.Ports, Port{Number: n, RX: fmt.Sprint(10000 + n), TX: fmt.Sprint(20000 + n)})
		rows[n-1], rows[n+8] = fmt.Sprintf(row, 10000+n, 0, "NA", "single"), fmt.Sprintf(row, 0, 20000+n, "NA", "single")
	}
	rows[0] = fmt.Sprintf(row, 10001, 20008, "1.50", "steady")
	rows[16] = rows[0]
	r, err := New(cfg)
	if err != nil {
		t.Fatal(err)
	}
	exchange := rawSession(t, r)
	exchange("ACT-USER::U:1::pw;", head+";")
	exchange("ent-crs-fiber::10001,20008:1;", head+";")
	exchange("rtrv-crs-fiber::all:1;", head+strings.Join(rows[:16], "")+">\r\n<"+head+strings.Join(rows[16:], "")+";")
}
