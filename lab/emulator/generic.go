package emulator

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// generic is the part of a face that is plain TL1 (GR-831, GR-833): logins,
// alarms, and blocks that end in ">" until the last.
type generic struct {
	verbs
	roadm *ROADM
	sid   string // The name, as a header spells it.
	// blockRows is how many rows a block holds, and more is what ends one that is
	// not the last.
	blockRows int
	more      string
}

// learn adds the vendor's own commands to those that every device has.
func (g *generic) learn(own verbs) {
	g.verbs = own
	own["CANC-USER"] = verb{g.logout, 0}
	own["RTRV-HDR"] = verb{func(request) reply { return completed() }, 0}
	own["RTRV-ALM-ALL"] = verb{g.retrieveAlarms, 0}
}

func (g *generic) execute(req request) reply {
	rep, err := g.dispatch(req, g.roadm.Name())
	if err != nil {
		return g.outcome(err)
	}
	return rep
}

// outcome is the reply to a command that has no rows.
func (*generic) outcome(err error) reply {
	if err != nil {
		return genericRefusals.deny(err, "")
	}
	return completed()
}

func (g *generic) admit(req request, user, password string) reply {
	if _, ok := g.roadm.login(req.session, user, password); !ok {
		return denied("PIUI", "", "Privilege, Illegal User Identity")
	}
	return completed()
}

func (g *generic) logout(req request) reply {
	if user, ok := unquote(req.AID); !ok || user != req.user {
		return g.outcome(errNoPort)
	}
	g.roadm.logout(req.session)
	return completed()
}

func (g *generic) retrieveAlarms(request) reply {
	var rows []string
	for _, a := range g.roadm.standing() {
		rows = append(rows, a.AID+","+a.Type+":"+genericAlarmFields(a.Alarm, a.Severity, a.since))
	}
	return completed(rows...)
}

func genericAlarmFields(a Alarm, severity string, at time.Time) string {
	return fmt.Sprintf(`%s,%s,%s,%s,NEND,RCV:\"%s\"`, severity, a.Condition, a.effect(), at.UTC().Format("01-02,15-04-05"), a.Text)
}

func (*generic) banner() string {
	return "\r\n/*\r\n * This node is emulated. Its answers are no proof of what real equipment would do.\r\n */\r\n"
}

func (g *generic) header(at time.Time) string {
	return "\r\n\n   " + g.sid + at.UTC().Format(" 06-01-02 15:04:05") + "\r\n"
}

func (g *generic) frame(ctag string, rep reply) (blocks []string) {
	head := g.header(time.Now()) + "M  " + ctag + " " + rep.status + "\r\n"
	block := head
	for rows := range slices.Chunk(rep.rows, g.blockRows) {
		if block != head {
			blocks = append(blocks, block+g.more)
		}
		block = head + `   "` + strings.Join(rows, "\"\r\n   \"") + "\"\r\n"
	}
	if rep.code != "" {
		block += "   " + rep.code + "\r\n"
	}
	if rep.comment != "" {
		block += "   /*" + rep.comment + "*/\r\n"
	}
	return append(blocks, block+";")
}

// report numbers its message with ten digits.
func (g *generic) report(at time.Time, code string, number int, verb, row string) string {
	return fmt.Sprintf("%s%-2s %010d %s\r\n   \"%s\"\r\n;", g.header(at), code, number, verb, row)
}

// alarm is the report of e, whose row ends in the vendor's tail.
func (g *generic) alarm(e alarmEvent, tail string) string {
	severity := e.Severity
	if e.cleared {
		severity = "CL"
	}
	return g.report(e.at, alarmCodes[severity], e.report, "REPT ALM "+e.Type, e.AID+":"+genericAlarmFields(e.Alarm, severity, e.at)+tail)
}

func (*generic) reportLogout(string) string { return "" }

// The words for PLNA, IEAE and IENE are a Ciena 6500's.
var genericRefusals = refusals{
	errSyntax:          {"IISP", "Input, Invalid Syntax or Punctuation"},
	errTooLong:         {"IISP", "Input, Invalid Syntax or Punctuation"},
	errCTAG:            {"IICT", "Input, Invalid Correlation Tag"},
	errNotLoggedIn:     {"PLNA", "Privilege, Login Not Active"},
	errTID:             {"IITA", "Input, Invalid Target Identifier"},
	errVerb:            {"ICNV", "Input, Command Not Valid"},
	errExtraBlock:      {"IBEX", "Input, Block Extra"},
	errValue:           {"IDNV", "Input, Data Not Valid"},
	errNoPort:          {"IIAC", "Input, Invalid Access Identifier"},
	errOffPlan:         {"IIAC", "Input, Invalid Access Identifier"},
	errWavelengthInUse: {"IEAE", "Input, Entity Already Exists"},
	errPortInUse:       {"IEAE", "Input, Entity Already Exists"},
	errExists:          {"IEAE", "Input, Entity Already Exists"},
	errAbsent:          {"IENE", "Input, Entity does Not Exist"},
}

// A directory finds ports by the AID of either direction.
type directory struct{ rx, tx map[string]uint32 }

// newDirectory wants every port to be valid, and says like what if one is not.
func newDirectory(ports []Port, valid func(Port) bool, like string) (directory, error) {
	d := directory{map[string]uint32{}, map[string]uint32{}}
	for _, p := range ports {
		if !valid(p) {
			return d, fmt.Errorf("port %d: %s", p.Number, like)
		}
		_, rxTaken := d.rx[p.RX]
		if _, txTaken := d.tx[p.TX]; rxTaken || txTaken {
			return d, fmt.Errorf("port %d: AID %s or %s already belongs to another port", p.Number, p.RX, p.TX)
		}
		d.rx[p.RX], d.tx[p.TX] = p.Number, p.Number
	}
	return d, nil
}

func (d directory) ends(from, to string) (in, out uint32, err error) {
	in, isInput := d.rx[from]
	out, isOutput := d.tx[to]
	if !isInput || !isOutput {
		return 0, 0, errNoPort
	}
	return in, out, nil
}
