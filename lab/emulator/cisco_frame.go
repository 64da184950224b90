package emulator

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// ciscoBlockRows keeps a block near the 4,096 bytes that GR-831 allows.
const ciscoBlockRows = 32

func (c *cisco) banner() string {
	return "\r\nWARNING\r\nThis ROADM is emulated. Its light is not real; its answers are\r\n" +
		"no proof of what real equipment would do.\r\n\r\n"
}

func (c *cisco) prompt() string { return "> " }

func (c *cisco) header(at time.Time) string {
	return "\r\n\n   " + c.roadm.Name() + at.UTC().Format(" 2006-01-02 15:04:05") + "\r\n"
}

// frame gives every block its own header. All but the last end in ">".
func (c *cisco) frame(ctag string, rep reply) []string {
	head := c.header(time.Now()) + "M  " + ctag + " " + rep.status + "\r\n"
	var blocks []string
	for rows := range slices.Chunk(rep.rows, ciscoBlockRows) {
		blocks = append(blocks, head+`   "`+strings.Join(rows, "\"\r\n   \"")+"\"\r\n")
	}
	if blocks == nil {
		blocks = []string{head}
	}
	last := len(blocks) - 1
	for i := range last {
		blocks[i] += ">"
	}
	if rep.code != "" {
		blocks[last] += "   " + rep.code + "\r\n"
	}
	// The AID line is bare, so what a peer sent is repeated only if it is harmless.
	if rep.aid != "" && !strings.ContainsAny(rep.aid, `"\;/<>`) {
		blocks[last] += "   " + rep.aid + "\r\n"
	}
	if rep.comment != "" {
		blocks[last] += "   /* " + rep.comment + " */\r\n"
	}
	blocks[last] += ";"
	return blocks
}

func (c *cisco) reportLogin(user, peer string) string {
	return fmt.Sprintf("%sA  0 REPT EVT SESSION\r\n   \"%s:NO,\"\r\n   /* TL1 Agent of the roadmd emulator\r\n%s      User %s logged in from %s */\r\n;",
		c.header(time.Now()), c.roadm.Name(), c.banner(), user, peer)
}

// reportLogout is what the node sends at an idle time-out. Its verb has no REPT.
func (c *cisco) reportLogout(user string) string {
	return fmt.Sprintf("%sA  0 CANC\r\n   \"%s\"\r\n;", c.header(time.Now()), user)
}

// The ATAG has two parts: the message's number, and that of the raise.
func (c *cisco) report(at time.Time, code string, number, raised int, verb, row string) string {
	return fmt.Sprintf("%s%-2s %d.%d %s\r\n   \"%s\"\r\n;", c.header(at), code, number, raised, verb, row)
}

func (c *cisco) reportAlarm(e alarmEvent) string {
	severity := e.Severity
	if e.cleared {
		severity = "CL"
	}
	row := e.AID + ":" + c.alarmFields(e.Alarm, severity, e.at)
	return c.report(e.at, alarmCodes[severity], e.report, e.raised, "REPT ALM "+e.Type, row)
}

// alarmFields is the part of a row that a report and a retrieval share.
func (c *cisco) alarmFields(a Alarm, severity string, at time.Time) string {
	return fmt.Sprintf(`%s,%s,%s,%s,NEND,RCV:\"%s\",%s`,
		severity, a.Condition, a.effect(), at.UTC().Format("01-02,15-04-05"), a.Text, c.shelf.model(a.AID))
}

func (c *cisco) reportChange(e changeEvent) string {
	row := e.at.UTC().Format("TIME=15-04-05,DATE=06-01-02,")
	if e.by != (author{}) {
		row += "SOURCE=" + e.by.ctag + ",USERID=" + e.by.user + ","
	}
	verb := "ENT-OCHNC"
	if e.removed {
		verb = "DLT-OCHNC"
	}
	row += fmt.Sprintf("DBCHGSEQ=%d:%s:%s", e.change, verb, c.shelf.aids(e.circuit.CrossConnect))
	return c.report(e.at, "A", e.report, e.report, "REPT DBCHG", row)
}
