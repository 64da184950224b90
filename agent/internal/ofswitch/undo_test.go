package ofswitch

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/agent/internal/store"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
)

// halfMake has the device make the first of two components, and refuse both the second
// and the removal of the first.
func (r *rig) halfMake() {
	var both []openflow.Component
	for _, channel := range []int{1, 3} {
		b := (openflow.BitmapCBand | openflow.Bitmap100GHz).With(r.eastOn(channel).Slice.Centre)
		both = append(both, openflow.Component{In: openflow.WavePort{Port: 1, Bitmap: b}, Out: openflow.WavePort{Port: 2, Bitmap: b}})
	}
	r.record(func(kind string) (f emulator.Fault) {
		if kind != "RTRV" && len(r.device.Circuits()) > 0 {
			f.Deny = "SROF"
		}
		return f
	})
	c, _ := r.dial(openflow.V10)
	r.same("confirmed", c.Do(&openflow.CFlowMod{Command: openflow.FlowAdd, Components: both}) == nil, false)
	r.same("circuits at the error", len(r.device.Circuits()), 1)
}

func TestWhatAFailedChangeLeftIsRemovedWithoutLabels(t *testing.T) {
	for name, tt := range map[string]struct {
		then func(*rig)
		left int
	}{
		"once the device agrees": {func(r *rig) { r.record(nil) }, 0},
		"after a crash":          {func(r *rig) { r.stateDir = r.remains(); r.stop(); r.record(nil); r.start() }, 0},
		"but not what somebody makes there later": {func(r *rig) {
			x := r.device.Circuits()[0].CrossConnect
			r.must(r.device.Disconnect(x))
			time.Sleep(time.Second)
			r.stateDir = r.remains()
			r.stop()
			r.record(nil)
			r.must(r.device.Connect(x, ""))
			r.start()
		}, 1},
	} {
		t.Run(name, func(t *testing.T) {
			withRig(t, Circuit, func(r *rig) {
				r.halfMake()
				tt.then(r)
				time.Sleep(time.Second)
				r.same("circuits", len(r.device.Circuits()), tt.left)
			}, ciena)
		})
	}
}

func TestAFailedChangeSaysWhetherItWasUndone(t *testing.T) {
	for name, tt := range map[string]struct {
		channels []int
		diskDead bool
		denied   []int // Of the changes that reach the device, from 1.
		stays    bool
	}{
		"undone":                           {[]int{1, 2}, false, []int{2}, false},
		"undone at the second try":         {[]int{1, 2}, false, []int{2, 3}, false},
		"not undone":                       {[]int{1, 2}, false, []int{2, 3, 4}, true},
		"failed write, undone":             {[]int{1}, true, nil, false},
		"failed write, and a refused undo": {[]int{1}, true, []int{2}, true},
	} {
		t.Run(name, func(t *testing.T) {
			withRig(t, Mapping, func(r *rig) {
				if tt.diskDead {
					r.must(r.settings.Store.Close())
				}
				sent := 0
				r.record(func(kind string) (f emulator.Fault) {
					if kind == "ENT" || kind == "DLT" {
						if sent++; slices.Contains(tt.denied, sent) {
							f.Deny = "SROF"
						}
					}
					return f
				})
				var change fabric.Change
				for _, channel := range tt.channels {
					change.Add = append(change.Add, fabric.Circuit{CrossConnect: r.eastOn(channel), Owner: "snmp"})
				}
				err := r.sw.cfg.Fabric.Change(r.t.Context(), "a test", func(*fabric.State) (fabric.Change, error) { return change, nil })
				r.same("cause", errors.Is(err, fabric.ErrNotRecorded), tt.diskDead)
				r.same("not undone", errors.Is(err, fabric.ErrNotUndone), tt.stays)
				if !tt.stays {
					r.same("circuits", len(r.device.Circuits()), 0)
				}
			}, func(r *rig) {
				var err error
				r.settings.Store, err = store.Open(r.t.TempDir(), 1, r.settings.Log)
				r.must(err)
			})
		})
	}
}
