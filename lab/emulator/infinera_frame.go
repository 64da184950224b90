package emulator

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// infineraBlockRows keeps a block of these long rows near 4,096 bytes.
const infineraBlockRows = 8

func (f *infinera) banner() string {
	return "\r\nThis node is emulated. Its answers are no proof of what real equipment would do.\r\n\r\n"
}

func (f *infinera) prompt() string { return "TL1>>" }

func (f *infinera) header(at time.Time) string {
	return "\r\n\n   " + f.roadm.Name() + at.UTC().Format(" 06-01-02 15:04:05") + "\r\n"
}

// frame ends every block in ";". All but the last have the code RTRV and are
// followed by a prompt, as on the vendor's DTN-X.
func (f *infinera) frame(ctag string, rep reply) []string {
	bodies := []string{""}
	if len(rep.rows) > 0 {
		bodies = nil
	}
	for rows := range slices.Chunk(rep.rows, infineraBlockRows) {
		bodies = append(bodies, `   "`+strings.Join(rows, "\"\r\n   \"")+"\"\r\n")
	}
	last := len(bodies) - 1
	if rep.code != "" {
		bodies[last] += "   " + rep.code + "\r\n"
	}
	if rep.comment != "" {
		bodies[last] += "   /* " + rep.comment + " */\r\n"
	}
	head := f.header(time.Now()) + "M  " + ctag + " "
	var blocks []string
	for _, body := range bodies[:last] {
		block := head + "RTRV\r\n" + body + ";"
		if f.roadm.cfg.Telnet {
			block += "\r\n" + f.prompt()
		}
		blocks = append(blocks, block)
	}
	return append(blocks, head+rep.status+"\r\n"+bodies[last]+";")
}

// circuitRow has those keywords of a real row that could mislead a reader: a
// quoted colon, empty values and a second passband list.
func (f *infinera) circuitRow(c Circuit) string {
	kind, label := "1WAY", c.Label
	if c.TwoWay {
		kind = "2WAY"
	}
	if label != "" && !word.MatchString(label) {
		label = `\"` + label + `\"`
	}
	return fmt.Sprintf(`%s:%s:LABEL=%s,SIGTYPE=MANUAL,CKTIDSUFFIX=,CKTID=\"%d.%d.%d:\",FREQSLOTPLANTYPE=%s,SCHOFFSET=0,LMSCH=,`+
		`PASSBANDLIST=%d&%d,ACTIVEPASSBANDLIST=NULL,FSGALIGNMENT=12.5GHZ:IS-NR`,
		f.aids(c), kind, label, c.In, c.InIndex, c.Out, infineraNoSlotPlan, c.Slice.Low(), c.Slice.High())
}

func (f *infinera) report(at time.Time, code string, number int, verb, row string) string {
	return fmt.Sprintf("%s%-2s %d %s\r\n   \"%s\"\r\n;", f.header(at), code, number, verb, row)
}

func (f *infinera) reportLogin(user string) string {
	return f.report(time.Now(), "A", 0, "REPT EVT SESSION", user+":LOGIN")
}

func (f *infinera) reportLogout(string) string { return "" }

func (f *infinera) reportAlarm(e alarmEvent) string {
	severity := e.Severity
	if e.cleared {
		severity = "CL"
	}
	return f.report(e.at, alarmCodes[severity], e.report, "REPT ALM "+e.Type, e.AID+":"+genericAlarmFields(e.Alarm, severity, e.at))
}

func (f *infinera) reportChange(e changeEvent) string {
	verb := "ENT-OCRS"
	if e.removed {
		verb = "DLT-OCRS"
	}
	row := fmt.Sprintf("DBCHGSEQ=%d,SOURCE=%s,USERID=%s:%s:%s", e.change, e.by.ctag, e.by.user, verb, f.aids(e.circuit))
	return f.report(e.at, "A", e.report, "REPT DBCHG", row)
}
