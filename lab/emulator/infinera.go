package emulator

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/roadmd/roadmd/optical"
)

// Channels96 returns the extended C band as 96 channels, 50 GHz apart.
func Channels96() optical.Plan {
	centres := make([]optical.Frequency, 96)
	for i := range centres {
		centres[i] = 191350*optical.GHz + optical.Frequency(i)*50*optical.GHz
	}
	plan, err := optical.NewPlan("infinera-96", 50*optical.GHz, centres)
	if err != nil {
		panic(err) // The grid is a constant.
	}
	return plan
}

// infinera is the face of a FlexILS node. Its header and its OCRS row follow a
// capture, and its OCRS commands a published client. One-way cross-connects,
// alarms, change reports and DENY codes are our own guesses.
type infinera struct {
	verbs
	roadm *ROADM
	ports map[string]Port // By AID.
}

var (
	infineraTID = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9.-]{0,19}$`)
	// A port is chassis-shelf-slot-port, where L marks a line.
	infineraPortAID = regexp.MustCompile(`^\d+-[A-Z]\d*-\d+-([LST])\d+[A-Z]?$`)
	// A super-channel is a port and a number.
	infineraChannelAID = regexp.MustCompile(`^(.+)-([1-9]\d{0,2})$`)
)

func newInfinera(r *ROADM) (face, error) {
	if !infineraTID.MatchString(r.Name()) {
		return nil, errors.New("a TID is 1 to 20 letters, digits, dots or hyphens, the first a letter")
	}
	f := &infinera{roadm: r, ports: map[string]Port{}}
	for _, p := range r.cfg.Ports {
		if m := infineraPortAID.FindStringSubmatch(p.RX); m == nil || p.TX != p.RX || p.Line != (m[1] == "L") {
			return nil, fmt.Errorf("port %d: RX and TX must be one AID, like 1-A-1-L1 for a line or 1-E1-1-T2A for add/drop", p.Number)
		}
		if other, taken := f.ports[p.RX]; taken {
			return nil, fmt.Errorf("port %d: AID %s already belongs to port %d", p.Number, p.RX, other.Number)
		}
		f.ports[p.RX] = p
	}
	f.verbs = verbs{
		"ACT-USER":     {f.login, 2},
		"CANC-USER":    {f.logout, 0},
		"RTRV-HDR":     {func(request) reply { return completed() }, 0},
		"ALW-MSG-ALL":  {f.subscribe(true), 0},
		"INH-MSG-ALL":  {f.subscribe(false), 0},
		"RTRV-ALM-ALL": {f.retrieveAlarms, 0},
		"ENT-OCRS":     {f.enter, 3},
		"DLT-OCRS":     {f.delete, 0},
		"RTRV-OCRS":    {f.retrieveCircuits, 0},
	}
	return f, nil
}

func (f *infinera) execute(req request) reply {
	rep, err := f.dispatch(req, f.roadm.Name())
	if err != nil {
		return infineraRefusals.deny(err, "")
	}
	return rep
}

func (f *infinera) login(req request) reply {
	user, password := req.credentials()
	if _, ok := f.roadm.login(req.session, user, password); !ok {
		return denied("PIUI", "", "Login failed")
	}
	rep := completed()
	rep.followUp = f.reportLogin(user)
	return rep
}

func (f *infinera) logout(req request) reply {
	if user, ok := unquote(req.AID); !ok || user != req.user {
		return infineraRefusals.deny(errNoPort, "")
	}
	f.roadm.logout(req.session)
	return completed()
}

func (f *infinera) subscribe(on bool) func(request) reply {
	return func(req request) reply {
		f.roadm.subscribe(req.session, alarmReports, on)
		f.roadm.subscribe(req.session, changeReports, on)
		return completed()
	}
}

func (f *infinera) retrieveAlarms(request) reply {
	var rows []string
	for _, a := range f.roadm.standing() {
		rows = append(rows, a.AID+","+a.Type+":"+genericAlarmFields(a.Alarm, a.Severity, a.since))
	}
	return completed(rows...)
}

// enter is ENT-OCRS:[tid]:<from>,<to>:<ctag>::[1WAY]:<keywords>.
func (f *infinera) enter(req request) reply {
	c, aidErr := f.ends(req.AID)
	keywords, err := readKeywords(req.block(2), "LABEL", "FREQSLOTPLANTYPE", "PASSBANDLIST", "CARRIERLIST")
	kind := strings.ToUpper(strings.Join(req.block(1), ","))
	if kind != "" && kind != "1WAY" || !strings.EqualFold(keywords["FREQSLOTPLANTYPE"], infineraNoSlotPlan) {
		err = errValue
	}
	slice, sliceErr := infineraPassband(keywords["PASSBANDLIST"])
	if err = cmp.Or(aidErr, err, sliceErr); err != nil {
		return infineraRefusals.deny(err, "")
	}
	c.Slice, c.TwoWay, c.Label = slice, kind == "", keywords["LABEL"]
	return f.change(req, func(by author) error { return f.roadm.connect(c, by) })
}

// infineraNoSlotPlan leaves the spectrum to PASSBANDLIST.
const infineraNoSlotPlan = "FREQ-SLOT-PLAN-NONE"

// infineraPassband reads <low>&<high>, in MHz.
func infineraPassband(list string) (optical.Slice, error) {
	first, second, _ := strings.Cut(list, "&")
	low, lowErr := strconv.ParseUint(first, 10, 32)
	high, highErr := strconv.ParseUint(second, 10, 32)
	if lowErr != nil || highErr != nil || low >= high {
		return optical.Slice{}, errValue
	}
	return optical.Between(optical.Frequency(low), optical.Frequency(high)), nil
}

func (f *infinera) delete(req request) reply {
	return f.change(req, func(by author) error {
		c, err := f.find(req.AID)
		if err != nil {
			return err
		}
		return f.roadm.disconnect(c.CrossConnect, by)
	})
}

func (f *infinera) change(req request, apply func(author) error) reply {
	if err := f.roadm.change(req, apply); err != nil {
		return infineraRefusals.deny(err, "")
	}
	return completed()
}

func (f *infinera) retrieveCircuits(req request) reply {
	if req.AID != "" {
		c, err := f.find(req.AID)
		if err != nil {
			return infineraRefusals.deny(err, "")
		}
		return completed(f.circuitRow(c))
	}
	var rows []string
	for _, c := range f.roadm.Circuits() {
		rows = append(rows, f.circuitRow(c))
	}
	return completed(rows...)
}

// find returns the cross-connect between two super-channels.
func (f *infinera) find(aids string) (Circuit, error) {
	want, err := f.ends(aids)
	if err != nil {
		return Circuit{}, err
	}
	all := f.roadm.Circuits()
	i := slices.IndexFunc(all, func(c Circuit) bool {
		return c.In == want.In && c.Out == want.Out && c.InIndex == want.InIndex && c.OutIndex == want.OutIndex
	})
	if i < 0 {
		return Circuit{}, errAbsent
	}
	return all[i], nil
}

// ends reads <from>,<to>.
func (f *infinera) ends(aids string) (c Circuit, err error) {
	from, to, _ := strings.Cut(strings.ToUpper(aids), ",")
	if c.In, c.InIndex, err = f.superChannel(from); err == nil {
		c.Out, c.OutIndex, err = f.superChannel(to)
	}
	return c, err
}

func (f *infinera) superChannel(aid string) (port uint32, index int, err error) {
	m := infineraChannelAID.FindStringSubmatch(aid)
	if m == nil || f.ports[m[1]].RX == "" {
		return 0, 0, errNoPort
	}
	index, err = strconv.Atoi(m[2])
	return f.ports[m[1]].Number, index, err
}

// aids is the inverse of ends.
func (f *infinera) aids(c Circuit) string {
	return fmt.Sprintf("%s-%d,%s-%d", f.roadm.ports[c.In].RX, c.InIndex, f.roadm.ports[c.Out].TX, c.OutIndex)
}

var infineraRefusals = refusals{
	errSyntax:          {"IISP", "Invalid syntax"},
	errTooLong:         {"IISP", "Command too long"},
	errCTAG:            {"IICT", "Invalid CTAG"},
	errNotLoggedIn:     {"PLNA", "Login not active"},
	errTID:             {"IITA", "Invalid TID"},
	errVerb:            {"ICNV", "Command not valid"},
	errExtraBlock:      {"IBEX", "Extra block"},
	errValue:           {"IDNV", "Data not valid"},
	errNotPlain:        {"IDNV", "Invalid label"},
	errNoPort:          {"IIAC", "Invalid AID"},
	errOffPlan:         {"IDRG", "Passband is not aligned or is out of range"},
	errColour:          {"SROF", "Passband does not match the port"},
	errUnreachable:     {"SROF", "No path between the ports"},
	errNoLine:          {"SROF", "One end must be a line port"},
	errUTurn:           {"SROF", "Both ends are on one port"},
	errWavelengthInUse: {"IEAE", "Passband overlaps an existing cross-connect"},
	errIndexInUse:      {"IEAE", "Super-channel is in use"},
	errPortInUse:       {"IEAE", "Port is in use"},
	errExists:          {"IEAE", "Cross-connect already exists"},
	errAbsent:          {"IENE", "Cross-connect does not exist"},
}
