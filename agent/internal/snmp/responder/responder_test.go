package responder

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gosnmp/gosnmp"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/roadmd/roadmd/agent/internal/snmp/mib"
)

func TestConfigErrors(t *testing.T) {
	for want, spoil := range map[string]func(*Config){
		"engine ID has 0":                 func(c *Config) { c.EngineID = nil },
		"boot count is 0":                 func(c *Config) { c.Boots = 0 },
		"communities[0]: want":            func(c *Config) { c.Communities[0].Secret = "" },
		"communities[1]: is listed twice": func(c *Config) { c.Communities[0].Secret = "secret-rw" },
		"(admin): is listed twice":        func(c *Config) { c.Users[1] = admin },
		"must be SHA":                     func(c *Config) { c.Users[0].Auth = gosnmp.MD5 },
		"must be AES":                     func(c *Config) { c.Users[0].Priv = gosnmp.DES },
		"at least 8":                      func(c *Config) { c.Users[0].PrivPassphrase = "secret" },
		"either a community":              func(c *Config) { c.Targets = []Target{{Addr: "127.0.0.1:1"}} },
		"no user":                         func(c *Config) { c.Targets = []Target{{Addr: "127.0.0.1:1", User: "x"}} },
		"host:port":                       func(c *Config) { c.Targets = []Target{{Addr: "127.0.0.1", User: "admin"}} },
	} {
		cfg := testConfig()
		spoil(&cfg)
		if _, err := New(cfg, &fake{}); !strings.Contains(fmt.Sprint(err), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("got %v, want %q and no secret", err, want)
		}
	}
}

func TestLimits(t *testing.T) {
	r := newRig(testConfig())
	go r.runSets(t.Context())
	times := func(n int, b ...mib.Binding) []mib.Binding { return slices.Repeat(b, n) }
	small := func(p *gosnmp.SnmpPacket) *gosnmp.SnmpPacket {
		p.MsgMaxSize = minMessage
		return r.v3(p, 1, 0)
	}
	getBulk := func(nonRepeaters uint8, repetitions uint32, bindings ...mib.Binding) *gosnmp.SnmpPacket {
		p := v2c(gosnmp.GetBulkRequest, 1, bindings...)
		p.NonRepeaters, p.MaxRepetitions = nonRepeaters, repetitions
		return p
	}
	tooBig := outcome{status: gosnmp.TooBig}
	for _, tt := range []struct {
		name     string
		packet   *gosnmp.SnmpPacket
		want     outcome
		bindings int
	}{
		{"get over our limit", v2c(gosnmp.GetRequest, 1, times(80, ask(column.With(1)))...), tooBig, 0},
		{"get over its limit", small(v2c(gosnmp.GetRequest, 1, times(4, ask(column.With(1)))...)), tooBig, 0},
		{"set over its limit", small(v2c(gosnmp.SetRequest, 1, times(30, turn(1))...)), tooBig, 0},
		{"set of 256", v2c(gosnmp.SetRequest, 1, times(256, turn(1))...), tooBig, 0},
		{"fault in the 255th", v2c(gosnmp.SetRequest, 1, append(times(254, turn(1)), ask(knob))...), outcome{gosnmp.WrongType, 255}, 255},
		{"bulk fills a frame", getBulk(0, math.MaxInt32, ask(column)), outcome{}, 12},
		{"bulk fills its limit", small(getBulk(0, 100, ask(column))), outcome{}, 3},
		{"bulk with non-repeaters", getBulk(1, 2, times(3, ask(column))...), outcome{}, 5},
		{"bulk of non-repeaters", getBulk(9, math.MaxInt32, ask(column)), outcome{}, 1},
		{"bulk past the end", getBulk(0, 100, ask(mib.OID{2, 1})), outcome{}, 1},
	} {
		r.post(wire(tt.packet))
		if p := r.reply(); (outcome{p.Error, p.ErrorIndex}) != tt.want || len(p.Variables) != tt.bindings {
			t.Errorf("%s: got %v at %d with %d bindings", tt.name, p.Error, p.ErrorIndex, len(p.Variables))
		}
	}
	r.post(bytes.Replace(wire(getBulk(255, 3, ask(column))), []byte{2, 2, 0, 255}, []byte{2, 2, 1, 0}, 1))
	if n := len(r.reply().Variables); n != 1 {
		t.Errorf("256 non-repeaters gave %d bindings", n)
	}
	r.post(wire(v2c(gosnmp.SetRequest, 1, turn(1), mib.Binding{OID: knob, Value: mib.Octets(make([]byte, maxMessage))})))
	if len(r.replies) > 0 || r.counts[parseErrors].Load() != 1 || len(r.fake.history()) > 0 {
		t.Error("a message over a limit was taken")
	}
}

func TestSlowSetsActOnceAndInOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(testConfig())
		r.fake.gate = make(chan struct{})
		go r.runSets(t.Context())
		for msgID := range uint32(3) {
			r.post(wire(r.v3(v2c(gosnmp.SetRequest, 1, turn(1)), msgID, 0)))
			r.post(wire(v2c(gosnmp.SetRequest, 2, turn(2))))
		}
		r.post(wire(v2c(gosnmp.SetRequest, 2, turn(3)))) // The same ID, but no repeat.
		r.post(wire(v2c(gosnmp.GetRequest, 9, ask(knob))))
		if p := r.reply(); p.RequestID != 9 {
			t.Fatalf("request %d was answered before the read", p.RequestID)
		}
		close(r.fake.gate)
		if p := r.reply(); p.MsgID != 2 || p.Error != gosnmp.NoError {
			t.Errorf("got %v for msgID %d, want success for the latest", p.Error, p.MsgID)
		}
		r.reply()
		r.reply()
		r.post(wire(r.v3(v2c(gosnmp.SetRequest, 1, turn(1)), 5, 0)))
		if p := r.reply(); p.MsgID != 5 || !slices.Equal(r.fake.history(), []int{1, 2, 3}) {
			t.Errorf("a late repeat got msgID %d, and the knob %v", p.MsgID, r.fake.history())
		}
	})
}

func TestSetQueueIsBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(testConfig())
		for id := range uint32(2 * maxWaitingSets) {
			r.post(wire(v2c(gosnmp.SetRequest, id, turn(1))))
		}
		for i := range 2 * maxRememberedSets {
			r.sets.finish(setKey{byte(i), byte(i >> 8)}, outcome{})
		}
		if len(r.sets.pending) != maxWaitingSets || len(r.sets.outcomes) != maxRememberedSets {
			t.Errorf("%d wait and %d are remembered", len(r.sets.pending), len(r.sets.outcomes))
		}
		time.Sleep(setMemory + time.Second)
		if r.sets.forget(); len(r.sets.outcomes) > 0 {
			t.Error("old outcomes are remembered")
		}
	})
}

func TestStaleMessages(t *testing.T) {
	for _, tt := range []struct {
		name         string
		skew         int
		age, reboots uint32
		stale        bool
	}{
		{name: "old", age: timeWindow}, {name: "too old", age: timeWindow + 1, stale: true},
		{name: "early", skew: timeWindow}, {name: "too early", skew: timeWindow + 1, stale: true},
		{name: "before a reboot", reboots: 1, stale: true},
	} {
		synctest.Test(t, func(t *testing.T) {
			cfg := testConfig()
			r := newRig(cfg)
			set, get := wire(r.v3(v2c(gosnmp.SetRequest, 1, turn(1)), 1, tt.skew)), wire(r.v3(v2c(gosnmp.GetRequest, 2, ask(knob)), 2, tt.skew))
			cfg.Boots += tt.reboots
			r = newRig(cfg)
			go r.runSets(t.Context())
			time.Sleep(time.Duration(tt.age) * time.Second)
			for _, datagram := range [][]byte{set, get} {
				r.post(datagram)
				p := r.reply()
				reported := p.PDUType == gosnmp.Report && p.MsgFlags == gosnmp.AuthNoPriv && p.Variables[0].Name == ".1.3.6.1.6.3.15.1.1.2.0"
				synctest.Wait()
				if reported != tt.stale || (len(r.fake.history()) == 0) != tt.stale {
					t.Errorf("%s: got %v, and the knob %v", tt.name, p.Variables, r.fake.history())
				}
			}
		})
	}
}

func TestRefusalsAreLoggedQuietly(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		core, logs := observer.New(zap.DebugLevel)
		cfg := testConfig()
		cfg.Log = zap.New(core)
		r := newRig(cfg)
		p := v2c(gosnmp.GetRequest, 1, ask(knob))
		p.Community = "secret-typo"
		for range 101 {
			r.post(wire(p))
			time.Sleep(logInterval / 100)
		}
		all := logs.All()
		if len(r.replies) > 0 || len(all) != 2 || all[1].ContextMap()["not_logged"] != int64(99) || strings.Contains(fmt.Sprint(all), "secret") {
			t.Errorf("%d replies, and the log %v", len(r.replies), all)
		}
	})
}

func (r *rig) seeds() [][]byte {
	plain := r.v3(v2c(gosnmp.SetRequest, 1, turn(1)), 1, 0)
	plain.MsgFlags = gosnmp.Reportable
	return [][]byte{
		wire(r.v3(v2c(gosnmp.SetRequest, 1, turn(1)), 1, 0)), wire(plain),
		wire(v2c(gosnmp.GetBulkRequest, 1, ask(knob), ask(column))),
		wire(v2c(gosnmp.SetRequest, 1, turn(1), mib.Binding{OID: knob, Value: mib.Identifier(root)})),
	}
}

// checkDatagram wants at most one well-formed reply, and no SET without a credential.
func checkDatagram(t *testing.T, r *rig, signed, datagram []byte) {
	r.sets = newSetQueue()
	r.post(datagram)
	if len(r.sets.waiting) > 0 && !bytes.Contains(datagram, []byte("secret-rw")) && !bytes.Equal(datagram, signed) {
		t.Fatalf("%x was let through", datagram)
	}
	if len(r.replies) > 0 {
		if reply := <-r.replies; new(envelope).parse(reply) != admitted || len(r.replies) > 0 {
			t.Fatalf("%x drew %x and %d more", datagram, reply, len(r.replies))
		}
	}
}

func TestDamagedMessages(t *testing.T) {
	r := newRig(testConfig())
	seeds, random := r.seeds(), rand.New(rand.NewPCG(1, 2))
	for i := range 4000 {
		datagram := slices.Clone(seeds[i%len(seeds)])
		for range 1 + random.IntN(3) {
			datagram[random.IntN(len(datagram))] = byte(random.Uint32())
		}
		checkDatagram(t, r, seeds[0], datagram)
	}
}

func FuzzHandle(f *testing.F) {
	r := newRig(testConfig())
	// Every fuzzing process must make the same signed seed, however slowly it started.
	r.engine.salt.Store(0)
	r.engine.booted = time.Now()
	seeds := r.seeds()
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, datagram []byte) { checkDatagram(t, r, seeds[0], datagram) })
}
