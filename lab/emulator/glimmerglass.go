package emulator

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/roadmd/roadmd/optical"
)

// glimmerglass is the face of a fiber switch. Its list of cross-connects follows
// a capture, and its CRS-FIBER commands a published client, less their lists of
// ports. Alarms and DENY codes are our own guesses.
type glimmerglass struct {
	generic
	ports directory
}

var glimmerglassAIDs = regexp.MustCompile(`^1\d{4},2\d{4}$`)

func newGlimmerglass(r *ROADM) (face, error) {
	if !word.MatchString(r.Name()) {
		return nil, errors.New("a TID is a word of letters, digits and hyphens")
	}
	f := &glimmerglass{generic: generic{roadm: r, sid: r.Name(), blockRows: 16, more: ">\r\n<"}}
	f.learn(verbs{
		"ACT-USER":       {f.login, 2},
		"ENT-CRS-FIBER":  {f.enter, 0},
		"DLT-CRS-FIBER":  {f.delete, 0},
		"RTRV-CRS-FIBER": {f.retrieveCircuits, 0},
	})
	var err error
	f.ports, err = newDirectory(r.cfg.Ports, func(p Port) bool {
		return !p.Line && glimmerglassAIDs.MatchString(p.RX+","+p.TX)
	}, "a fiber switch has no lines; RX must be like 10001 and TX like 20001")
	return f, err
}

func (*glimmerglass) prompt() string { return "<" }

func (f *glimmerglass) login(req request) reply {
	user, password := req.credentials()
	return f.admit(req, user, password)
}

// enter is ENT-CRS-FIBER::<in>,<out>:<ctag>.
func (f *glimmerglass) enter(req request) reply {
	from, to, _ := strings.Cut(req.AID, ",")
	in, out, err := f.ports.ends(from, to)
	if err != nil {
		return f.outcome(err)
	}
	c := Circuit{CrossConnect: optical.CrossConnect{In: in, Out: out, Slice: optical.WholeBand()}}
	return f.outcome(f.roadm.change(req, func(by author) error { return f.roadm.connect(c, by) }))
}

// delete is DLT-CRS-FIBER::<in>:<ctag>. It removes whatever starts there.
func (f *glimmerglass) delete(req request) reply {
	in, ok := f.ports.rx[req.AID]
	if !ok {
		return f.outcome(errNoPort)
	}
	return f.outcome(f.roadm.change(req, func(by author) error {
		c, ok := f.roadm.circuitFrom(in, optical.WholeBand())
		if !ok {
			return errAbsent
		}
		return f.roadm.disconnect(c.CrossConnect, by)
	}))
}

// retrieveCircuits has a row for every input and then every output, connected or
// not, so a cross-connect is listed twice.
func (f *glimmerglass) retrieveCircuits(req request) reply {
	if !strings.EqualFold(req.AID, "ALL") {
		return f.outcome(errNoPort)
	}
	outputs, inputs := map[uint32]string{}, map[uint32]string{}
	for _, c := range f.roadm.Circuits() {
		for _, way := range ways(c.CrossConnect) {
			outputs[way.In], inputs[way.Out] = f.roadm.ports[way.Out].TX, f.roadm.ports[way.In].RX
		}
	}
	var byInput, byOutput []string
	for _, p := range f.roadm.cfg.Ports {
		byInput = append(byInput, glimmerglassRow(p.RX, outputs[p.Number]))
		byOutput = append(byOutput, glimmerglassRow(inputs[p.Number], p.TX))
	}
	return completed(append(byInput, byOutput...)...)
}

// glimmerglassRow has some of a real row's keywords. Port 0 is none.
func glimmerglassRow(in, out string) string {
	loss, state := "1.50", "steady"
	if in == "" || out == "" {
		loss, state = "NA", "single"
	}
	return fmt.Sprintf("GGN:IPORTID=%s,IPORTCOMMENT=,OPORTID=%s,OPORTCOMMENT=,SIGBAND=1550,PWRLOSS=%s,CONNID=0,CONNSTATE=%s,CONNLOCK=0",
		cmp.Or(in, "0"), cmp.Or(out, "0"), loss, state)
}

func (f *glimmerglass) reportAlarm(e alarmEvent) string { return f.alarm(e, "") }

// reportChange has nothing to say, and no command turns such reports on.
func (*glimmerglass) reportChange(changeEvent) string { return "" }
