package discovery

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/zap"

	"github.com/roadmd/roadmd/optical"
)

// serve runs the agent of a lone node that listens and has lit one tone.
func serve(t *testing.T, r *rig) (chan Order, chan Report) {
	orders, reports := make(chan Order, 8), make(chan Report, 8)
	go (&Agent{Device: device{r, 1}}).Serve(t.Context(), orders, func(report Report) { reports <- report })
	orders <- Order{Kind: Listen, Seq: 7, Lease: 10 * time.Second, Answer: true, Wavelengths: []optical.Frequency{channel(0), channel(1)}}
	orders <- Order{Kind: Probe, Port: 1, Wavelength: channel(0)}
	synctest.Wait()
	r.wantLit(1)
	return orders, reports
}

func TestAgentHearsOnlyTones(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, 1, 3, 3, 3)
		r.shine(End{1, 3}, channel(1), 0, time.Hour)             // there before
		r.shine(End{1, 3}, channel(2), time.Second, time.Hour)   // not asked for
		r.shine(End{1, 2}, channel(1), time.Second, time.Hour)   // a neighbour's probe
		r.shine(End{1, 1}, channel(0), 2*time.Second, time.Hour) // the answer to ours
		_, reports := serve(t, r)
		time.Sleep(3 * time.Second)
		r.wantLit(2)
		var got []Report
		for len(reports) > 0 {
			got = append(got, <-reports)
		}
		want := []Report{
			{Kind: Ready, Seq: 7, Transmitters: 3},
			{Kind: Heard, Port: 2, Wavelength: channel(1)},
			{Kind: Answered, Port: 1, Wavelength: channel(0)},
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Error(diff)
		}
	})
}

func TestAgentPutsTonesOut(t *testing.T) {
	for name, event := range map[string]func(*rig, chan Order){
		"stop":            func(_ *rig, orders chan Order) { orders <- Order{Kind: Stop} },
		"lease":           func(*rig, chan Order) { time.Sleep(10 * time.Second) },
		"controller lost": func(_ *rig, orders chan Order) { close(orders) },
		"device returns": func(r *rig, orders chan Order) {
			r.locked(func() { r.stuck = true })
			orders <- Order{Kind: Stop}
			synctest.Wait()
			r.locked(func() { r.stuck = false })
			time.Sleep(retryPutOut)
		},
	} {
		bubble(t, name, func(t *testing.T) {
			r := newRig(t, 1, 1, 1, 2)
			orders, _ := serve(t, r)
			event(r, orders)
			synctest.Wait()
			r.wantLit(0)
		})
	}
}

func TestAgentRemembersBoundedTones(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &session{Agent: &Agent{Device: device{newRig(t, 1, 1, 0, 1), 1}}, log: zap.NewNop(), lit: map[Tone]bool{}}
		failed := 0
		s.report = func(Report) { failed++ }
		for i := range maxTones + 10 {
			s.obey(t.Context(), Order{Kind: Probe, Port: 1, Wavelength: channel(i)})
		}
		if len(s.lit) != maxTones || failed != maxTones+10 {
			t.Errorf("%d tones are remembered and %d failed, want %d and all", len(s.lit), failed, maxTones)
		}
	})
}
