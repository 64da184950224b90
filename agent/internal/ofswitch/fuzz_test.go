package ofswitch

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/optical"
)

// A speech is a profile in one of its versions.
type speech struct {
	profile Profile
	version openflow.Version
}

var speeches = []speech{{Mapping, openflow.V10}, {Mapping, openflow.V13}, {Circuit, openflow.V10}, {Optical, openflow.V13}}

// change returns a profile's request about one channel between two lines.
func change(p Profile, command openflow.FlowCommand, in, out uint32, channel int) openflow.Message {
	slice := emulator.Channels32().Channel(channel)
	switch p {
	case Circuit:
		b := (openflow.BitmapCBand | openflow.Bitmap100GHz).With(slice.Centre)
		return &openflow.CFlowMod{Command: command, Components: []openflow.Component{
			{In: openflow.WavePort{Port: in, Bitmap: b}, Out: openflow.WavePort{Port: out, Bitmap: b}},
		}}
	case Optical:
		id, _ := openflow.SignalFor(slice)
		match := openflow.Match{openflow.InPort(in), id.Field(openflow.EncodingONOS)}
		return openflow.NewFlowMod(command, 100, match, id.Set(openflow.EncodingONOS), &openflow.Output{Port: out})
	}
	m := addFlow(in*1000+uint32(channel), out*1000+uint32(channel))
	m.Command = command
	return m
}

// requests returns sound frames, to be spoiled.
func (s speech) requests() (frames [][]byte) {
	messages := []openflow.Message{
		&openflow.Hello{}, &openflow.EchoRequest{}, &openflow.FeaturesRequest{}, &openflow.BarrierRequest{}, &openflow.SetConfig{},
		&openflow.DescRequest{}, &openflow.PortDescRequest{}, &openflow.LINCPortDescRequest{}, &openflow.SpectrumRequest{},
		&openflow.RoleRequest{Role: openflow.RoleEqual}, &openflow.PacketOut{}, openflow.AllFlows(),
		&openflow.PortMod{Port: 1, Config: openflow.ConfigDown, Mask: openflow.ConfigDown},
		&openflow.PortMod{Port: 1001, Config: openflow.ConfigDown, Mask: openflow.ConfigDown},
		openflow.NewFlowMod(openflow.FlowDelete, 0, nil),
	}
	for command := openflow.FlowAdd; command <= openflow.FlowDeleteStrict; command++ {
		messages = append(messages, change(s.profile, command, 1, 2, 1), change(s.profile, command, 1, 3, 2),
			change(s.profile, command, 2, 3, 9), change(s.profile, command, 1, 2, foreignChannel))
	}
	for _, m := range messages {
		if frame, err := openflow.Marshal(s.version, 0, m); err == nil { // Not each is in both versions.
			frames = append(frames, frame)
		}
	}
	return frames
}

func FuzzSwitch(f *testing.F) {
	for i, s := range speeches {
		for _, frame := range s.requests() {
			f.Add(uint8(i), frame)
		}
	}
	f.Fuzz(func(t *testing.T, which uint8, stream []byte) {
		speeches[int(which)%len(speeches)].feed(t, stream[:min(len(stream), 2*openflow.MaxFrameLen)])
	})
}

func TestOnlyASoundRequestRemovesACircuit(t *testing.T) {
	for i, s := range speeches {
		t.Run(fmt.Sprint(s), func(t *testing.T) {
			random, requests, removed := rand.New(rand.NewPCG(1, uint64(i))), s.requests(), 0
			for range 40 {
				var stream []byte
				for range 25 {
					stream = append(stream, spoil(random, requests[random.IntN(len(requests))])...)
				}
				last := requests[random.IntN(len(requests))]
				removed += s.feed(t, append(stream, last[:random.IntN(len(last))]...))
			}
			// The nearest misses: a delete with any one byte wrong.
			sound, _ := openflow.Marshal(s.version, 0, change(s.profile, openflow.FlowDelete, 1, 2, 1))
			var misses []byte
			for at := range sound {
				if miss := slices.Clone(sound); at != 2 && at != 3 {
					miss[at] ^= 1
					misses = append(misses, miss...)
				}
			}
			if removed += s.feed(t, misses); removed == 0 {
				t.Error("no frame removed a circuit, so nothing was shown")
			}
		})
	}
}

// spoil changes a frame's bytes or size, and keeps its length field true.
func spoil(random *rand.Rand, frame []byte) []byte {
	frame = slices.Clone(frame)
	if random.IntN(4) == 0 {
		frame = append(frame, make([]byte, 16)...)[:8+random.IntN(len(frame)+8)]
	}
	for range random.IntN(4) {
		frame[random.IntN(len(frame))] ^= []byte{1, 2, 4, 0xff, byte(random.Uint32())}[random.IntN(5)]
	}
	binary.BigEndian.PutUint16(frame[2:], uint16(len(frame)))
	return frame
}

const foreignChannel = 5

// feed sends a stream frame by frame to a switch with circuits, and returns how
// many it removed. The clock stands still, so none expires.
func (s speech) feed(t *testing.T, stream []byte) (removed int) {
	withRig(t, s.profile, func(r *rig) {
		foreign := optical.CrossConnect{In: 1, Out: 2, Slice: emulator.Channels32().Channel(foreignChannel)}
		r.must(r.device.Connect(foreign, "theirs"))
		c, nc := r.dial(s.version)
		light := []openflow.Message{change(s.profile, openflow.FlowAdd, 1, 2, 1), change(s.profile, openflow.FlowAdd, 1, 2, 2)}
		c.Must(light...)
		for {
			frame, err := openflow.ReadFrame(bytes.NewReader(stream))
			if err != nil {
				break
			}
			stream = stream[len(frame):]
			if n := r.checkFrame(c, frame); n > 0 {
				removed += n
				_ = c.Do(light...) // The next frame needs something to cut, but this one may be in the way.
			}
		}

		before := r.device.Circuits()
		flood(nc, stream, 1) // What is left is no frame.
		c.Close()
		if n := r.connected(); n != 0 {
			r.t.Errorf("%d connections outlive their controller", n)
		}
		after := r.device.Circuits()
		if !slices.Equal(before, after) || after[0].CrossConnect != foreign {
			r.t.Errorf("after %x, the circuits went from %v to %v", stream, before, after)
		}
		r.dial(s.version)
	})
	return removed
}

// checkFrame sends a frame, which the connection must survive.
func (r *rig) checkFrame(c *oftest.Conn, frame openflow.Frame) (removed int) {
	before, deletes := r.device.Circuits(), r.device.Count("DLT-OCHNC")
	frame[4] = 0xff // No xid of the test's own.
	refusal := c.Barrier(c.SendRaw(frame))
	if r.device.Count("DLT-OCHNC") == deletes {
		return 0
	}
	m, err := openflow.Parse(frame)
	if err != nil || refusal != nil || frame.Version() != c.Version {
		r.t.Fatalf("%x cut a circuit; parsed with error %v, answered with error %v", []byte(frame), err, refusal)
	}
	after := r.device.Circuits()
	for _, gone := range slices.DeleteFunc(before, func(x emulator.Circuit) bool { return slices.Contains(after, x) }) {
		if removed++; !mayRemove(m, gone.CrossConnect, len(after) > 0 && after[len(after)-1].In == gone.In) {
			r.t.Fatalf("%s (%x) removed %v", openflow.Describe(m), []byte(frame), gone)
		}
	}
	if removed == 0 {
		r.t.Fatalf("%s (%x) interrupted a circuit", openflow.Describe(m), []byte(frame))
	}
	return removed
}

// mayRemove reports whether m is a delete or modify that covers x's input. An add
// that replaces the flow with the same match is a modify too (6.4).
func mayRemove(m openflow.Message, x optical.CrossConnect, replaced bool) bool {
	switch m := m.(type) {
	case *openflow.FlowMod:
		channel, _ := emulator.Channels32().Find(x.Slice.Centre)
		in, named := m.Match.InPort()
		covers := !named || in == x.In || in == x.In*1000+uint32(channel)
		return covers && m.Command <= openflow.FlowDeleteStrict && (m.Command != openflow.FlowAdd || named && replaced)
	case *openflow.CFlowMod:
		return m.Command != openflow.FlowAdd && m.Command <= openflow.FlowDeleteStrict &&
			slices.ContainsFunc(m.Components, func(c openflow.Component) bool {
				return (c.In.Port == x.In || c.In.Port == x.Out) && slices.Contains(c.In.Bitmap.Centres(), x.Slice.Centre)
			})
	}
	return false
}
