package emulator

import (
	"net"
	"testing"
	"testing/synctest"
)

func TestFramesCrossOnlyWithLight(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, b := newROADM(t), newROADM(t)
		fiber := ring(t, a, b)[0]
		sender, aEnd := net.Pipe()
		receiver, bEnd := net.Pipe()
		go func() {
			if err := Carry(t.Context(), []Client{{a, colorless, aEnd}, {b, colorless, bEnd}}); err != nil {
				t.Error(err)
			}
		}()
		// A frame that crosses unread blocks the next, and fails the test.
		send := func(frame string) {
			_, err := sender.Write([]byte(frame))
			must(t, err)
			synctest.Wait()
		}
		crosses := func(frame string) {
			send(frame)
			got := make([]byte, 100)
			n, err := receiver.Read(got)
			must(t, err)
			equal(t, string(got[:n]), frame)
		}

		must(t, a.Connect(oneWay(colorless, east, red), ""))
		send("half a path")
		must(t, b.Connect(oneWay(west, colorless, red), ""))
		crosses("lit")
		fiber.Cut()
		send("cut")
		fiber.Repair()
		crosses("repaired")
	})
}
