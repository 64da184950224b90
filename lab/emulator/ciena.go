package emulator

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/roadmd/roadmd/optical"
)

// Channels88 returns 88 channels, 50 GHz apart, from 1530.33 nm upwards.
func Channels88() optical.Plan {
	centres := make([]optical.Frequency, 88)
	for i := range centres {
		centres[i] = 195900*optical.GHz - optical.Frequency(i)*50*optical.GHz
	}
	plan, err := optical.NewPlan("ciena-88", 50*optical.GHz, centres)
	if err != nil {
		panic(err) // The grid is a constant.
	}
	return plan
}

// ciena is the face of a Common Photonic Layer node. Its framing and reports
// follow captures, most of a 6500, and its CRS-OCH commands the CPL's manual.
// The AIDs of ports are our own guess.
type ciena struct {
	generic
	ports    directory
	channels map[string]optical.Slice // By wavelength, as an AID spells it.
}

var (
	cienaTID        = regexp.MustCompile(`^[A-Za-z][\w-]{0,19}$`)
	cienaPortAID    = regexp.MustCompile(`^OPTMON(-\d+){3}$`)
	cienaChannelAID = regexp.MustCompile(`^OCH(-\d+-\d+-\d+)-(\d{6})$`)
)

func newCiena(r *ROADM) (face, error) {
	if !cienaTID.MatchString(r.Name()) {
		return nil, errors.New("a TID is 1 to 20 letters, digits, underscores or hyphens, the first a letter")
	}
	f := &ciena{generic: generic{roadm: r, sid: r.Name(), blockRows: 13, more: ">"}, channels: map[string]optical.Slice{}}
	if strings.Contains(f.sid, "_") {
		f.sid = `"` + f.sid + `"`
	}
	for c := 1; c <= r.cfg.Channels.Len(); c++ {
		f.channels[cienaWavelength(r.cfg.Channels.Channel(c))] = r.cfg.Channels.Channel(c)
	}
	f.learn(verbs{
		"ACT-USER":     {f.login, 2},
		"ALW-MSG-ALL":  {f.allowMessages, 0},
		"ENT-CRS-OCH":  {f.enter, 2},
		"DLT-CRS-OCH":  {f.delete, 0},
		"RTRV-CRS-OCH": {f.retrieveCircuits, 0},
	})
	var err error
	f.ports, err = newDirectory(r.cfg.Ports, func(p Port) bool {
		return cienaPortAID.MatchString(p.RX) && cienaPortAID.MatchString(p.TX)
	}, "RX and TX must be like OPTMON-1-4-17")
	return f, err
}

func cienaWavelength(s optical.Slice) string {
	return strings.ReplaceAll(s.Centre.Nanometres(), ".", "")
}

func cienaInProgress(ctag string) string { return "IP " + ctag + "\r\n<" }

// prompt is empty, since the captures show "<" only after an acknowledgement.
func (*ciena) prompt() string { return "" }

// login loses the lower case of a password that is not in quotes.
func (f *ciena) login(req request) reply {
	user, password := req.credentials()
	if !strings.HasPrefix(strings.Join(req.block(1), ","), `"`) {
		password = strings.ToUpper(password)
	}
	return f.admit(req, user, password)
}

func (f *ciena) allowMessages(req request) reply {
	f.roadm.subscribe(req.session, alarmReports, true)
	f.roadm.subscribe(req.session, changeReports, true)
	return completed()
}

// enter is ENT-CRS-OCH:[tid]:<from>,<to>:<ctag>::[1WAY|2WAY].
func (f *ciena) enter(req request) reply {
	x, err := f.ends(req.AID)
	kind := cmp.Or(strings.ToUpper(strings.Join(req.block(1), ",")), "2WAY")
	if x.TwoWay = kind == "2WAY"; !x.TwoWay && kind != "1WAY" {
		err = errValue
	}
	if err != nil {
		return f.outcome(err)
	}
	return f.outcome(f.roadm.change(req, func(by author) error { return f.roadm.connect(Circuit{CrossConnect: x}, by) }))
}

func (f *ciena) delete(req request) reply {
	return f.outcome(f.roadm.change(req, func(by author) error {
		c, err := f.find(req.AID)
		if err != nil {
			return err
		}
		return f.roadm.disconnect(c.CrossConnect, by)
	}))
}

func (f *ciena) retrieveCircuits(req request) reply {
	if !strings.EqualFold(req.AID, "ALL,ALL") {
		c, err := f.find(req.AID)
		if err != nil {
			return f.outcome(err)
		}
		return completed(f.circuitRow(c))
	}
	var rows []string
	for _, c := range f.roadm.Circuits() {
		rows = append(rows, f.circuitRow(c))
	}
	return completed(rows...)
}

func (f *ciena) find(aids string) (Circuit, error) {
	x, err := f.ends(aids)
	if err != nil {
		return Circuit{}, err
	}
	c, ok := f.roadm.circuitFrom(x.In, x.Slice)
	if !ok || c.In != x.In || c.Out != x.Out {
		return Circuit{}, errAbsent
	}
	return c, nil
}

// ends reads <from>,<to>.
func (f *ciena) ends(aids string) (x optical.CrossConnect, err error) {
	first, second, _ := strings.Cut(strings.ToUpper(aids), ",")
	from, to := cienaChannelAID.FindStringSubmatch(first), cienaChannelAID.FindStringSubmatch(second)
	if from == nil || to == nil {
		return x, errNoPort
	}
	var known bool
	if x.Slice, known = f.channels[from[2]]; !known || from[2] != to[2] {
		return x, errOffPlan
	}
	x.In, x.Out, err = f.ports.ends("OPTMON"+from[1], "OPTMON"+to[1])
	return x, err
}

func (f *ciena) circuitRow(c Circuit) string {
	aid := func(port string) string {
		return "OCH" + strings.TrimPrefix(port, "OPTMON") + "-" + cienaWavelength(c.Slice)
	}
	kind := "1WAY"
	if c.TwoWay {
		kind = "2WAY"
	}
	return fmt.Sprintf(`%s,%s:%s:CKTID=\"%s\"`, aid(f.roadm.ports[c.In].RX), aid(f.roadm.ports[c.Out].TX), kind, c.Label)
}

func (f *ciena) reportAlarm(e alarmEvent) string {
	return f.alarm(e, fmt.Sprintf(",NONE:%010d-0000-0000,:YEAR=%d,MODE=NONE", e.raised, e.at.UTC().Year()))
}

func (f *ciena) reportChange(e changeEvent) string {
	verb, priority := "ENT-CRS-OCH", "GEN_TL1_CMD"
	if e.removed {
		verb = "DLT-CRS-OCH"
	}
	if e.by == (author{}) {
		priority = "AUTO_PROV"
	}
	return f.report(e.at, "A", e.report, "REPT DBCHG", fmt.Sprintf("DBCHGSEQ=%d,%s,USERID=%s,SOURCE=%s,PRIORITY=%s:%s:%s:",
		e.change, e.at.UTC().Format("DATE=06-01-02,TIME=15-04-05"), cmp.Or(e.by.user, "UNKNOWN"), e.by.ctag, priority, verb, f.circuitRow(e.circuit)))
}
