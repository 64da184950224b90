package emulator_test

import (
	"context"
	"fmt"
	"log"
	"net"

	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/tl1"
)

// A test serves a ROADM, points the code under test at it, and looks at what was made.
func Example() {
	roadm, err := emulator.New(emulator.Config{
		Name: "ONS2", Username: "PROV1", Password: "example#1", CommandTime: emulator.NoDelay,
		Ports: []emulator.Port{
			{Number: 2, Line: true, RX: "LINE-1-17-2-RX", TX: "LINE-1-17-2-TX"},
			{Number: 101, RX: "CHAN-1-14-28-RX", TX: "CHAN-1-13-28-TX"},
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	ctx, stop := context.WithCancel(context.Background())
	served := make(chan error)
	go func() { served <- roadm.Serve(ctx, l) }()

	conn, err := net.Dial("tcp", l.Addr().String())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Fprint(conn, "ACT-USER::PROV1:1::example#1;")
	fmt.Fprint(conn, "ENT-OCHNC::CHAN-1-14-28-RX,LINEWL-1-17-2-TX-1556.55:2::1WAY:CKTID=ours;")
	for replies, m := tl1.NewReader(conn), (tl1.Message{}); m.CTAG != "2"; {
		if m, err = replies.Read(); err != nil {
			log.Fatal(err)
		}
	}
	for _, c := range roadm.Circuits() {
		fmt.Println(c.Label, c.CrossConnect)
	}

	conn.Close()
	stop()
	if err := <-served; err != nil {
		log.Fatal(err)
	}
	// Output: ours 101 -> 2 at 1556.55 nm (100GHz)
}
