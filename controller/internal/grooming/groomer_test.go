package grooming_test

import (
	"fmt"
	"math"
	"reflect"
	"testing"

	"github.com/roadmd/roadmd/controller/internal/grooming"
)

const (
	empty = "[] lsps=0 lightpaths=0 lit=false"
	oneUp = "[one up] lsps=1 lightpaths=2 lit=true"
)

func TestServicesSurviveARestart(t *testing.T) {
	r := newRig(t)
	r.must(r.order("one", 150))
	before := r.List()
	r.restart()
	r.eventually(func() bool { return reflect.DeepEqual(r.List(), before) })
	r.must(r.order("two", 50))
	r.await("[one up two up] lsps=2 lightpaths=2 lit=true")
	if b := r.LSPs()[1].Hops[1]; fmt.Sprint(b.In, b.Out) != "{1 18 17} {2 19 17}" {
		t.Errorf("B switches %+v", b)
	}

	// The ports have room only for QPSK, whose light is wider than the distance needs.
	r.must(r.order("three", 1))
	if l, lp := r.List()[2].Hops[0].Link, r.lightpaths.List()[2]; l.Modulation != "QPSK" || lp.Slots != 5 {
		t.Errorf("got %+v on %+v, want 5 slots of QPSK", l, lp)
	}
	r.wantFailure(r.order("four", 100), "no virtual links have 100 Gb/s free")
	r.must(r.Delete(t.Context(), "one"))
	if n := r.deletes.Load(); n != 0 {
		t.Errorf("%d TL1 commands removed light that is in use", n)
	}

	r.must(r.lightpaths.Release(t.Context(), "grooming", r.List()[0].Hops[1].Link.Lightpath))
	r.await("[two down three up] lsps=1 lightpaths=2 lit=true")
	r.must(r.Delete(t.Context(), "two"))
	r.must(r.Delete(t.Context(), "three"))
	if r.await(empty); r.deletes.Load() == 0 {
		t.Error("the rig does not see light being removed")
	}
}

func TestAFailedServiceLeavesNothing(t *testing.T) {
	r := newRig(t)
	for want, request := range map[string]grooming.Request{
		"from: no packet node": {From: "Z", To: "C", Gbps: 1},
		"to: no packet node":   {From: "A", Gbps: 1},
		"both A":               {From: "a", To: "10.0.0.1", Gbps: 1},
		"gbps is 0":            {From: "A", To: "C"},
		"gbps is NaN":          {From: "A", To: "C", Gbps: math.NaN()},
		"no slash":             {From: "A", To: "C", Gbps: 1, Name: "a/b"},
	} {
		_, err := r.Create(t.Context(), request)
		r.wantFailure(err, want)
	}

	r.broken.Store(true)
	r.wantFailure(r.order("one", 10), "table full; the controller keeps trying")
	r.await("[one releasing] lsps=1 lightpaths=2 lit=true")
	r.broken.Store(false)
	r.await(empty)

	r.must(r.order("one", 10))
	r.broken.Store(true)
	r.wantFailure(r.Delete(t.Context(), "one"), "not yet removed")
	r.stop()
	r.stop = func() {}
	r.broken.Store(false)
	r.restart()
	r.await(empty)
}

func TestCrashAtEveryWrite(t *testing.T) {
	for step, crashed := int32(1), true; crashed && !t.Failed(); step++ {
		crashed = false
		t.Run(fmt.Sprint("step ", step), func(t *testing.T) {
			r := newRig(t)
			r.disk.steps.Store(step)
			deleted := r.order("one", 10) == nil && r.Delete(t.Context(), "one") == nil
			crashed = r.disk.term.Err() != nil
			r.restart()
			r.eventually(func() bool { return r.summary() == empty || !deleted && r.summary() == oneUp })
		})
	}
}
