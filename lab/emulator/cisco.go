package emulator

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// cisco is the face of an ONS 15454 MSTP.
type cisco struct {
	verbs
	roadm *ROADM
	shelf ciscoShelf
}

var ciscoTID = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9-]{0,19}$`)

func newCisco(r *ROADM) (face, error) {
	if !ciscoTID.MatchString(r.Name()) {
		return nil, errors.New("a TID is 1 to 20 letters, digits or hyphens, the first a letter")
	}
	shelf, err := newCiscoShelf(r.cfg)
	if err != nil {
		return nil, err
	}
	c := &cisco{roadm: r, shelf: shelf}
	c.verbs = verbs{
		"ACT-USER":      {c.login, 2},
		"CANC-USER":     {c.logout, 0},
		"RTRV-HDR":      {forAll(func(request) reply { return completed() }), 0},
		"ALW-MSG-ALL":   {c.subscribe(alarmReports, true), 0},
		"INH-MSG-ALL":   {c.subscribe(alarmReports, false), 0},
		"ALW-MSG-DBCHG": {c.subscribe(changeReports, true), 0},
		"INH-MSG-DBCHG": {c.subscribe(changeReports, false), 0},
		"RTRV-ALM-ALL":  {forAll(c.retrieveAlarms), 0},
		"RTRV-INV":      {c.retrieveInventory, 0},
		"RTRV-OTS":      {c.retrievePortPower, 0},
		"RTRV-OCH":      {c.retrieveChannelPower, 0},
		"ENT-OCHNC":     {c.enter, 4},
		"DLT-OCHNC":     {c.delete, 3},
		"RTRV-OCHNC":    {c.retrieveCircuits, 0},
	}
	return c, nil
}

func (c *cisco) execute(req request) reply {
	rep, err := c.dispatch(req, c.roadm.Name())
	if err != nil {
		rep = ciscoRefusals.deny(err, "")
	}
	if req.user == "" && rep.status == "DENY" {
		// The node tells a stranger nothing.
		return denied("", "", "")
	}
	return rep
}

// forAll guards a command that applies only to the whole node.
func forAll(run func(request) reply) func(request) reply {
	return func(req request) reply {
		if req.AID != "" && !strings.EqualFold(req.AID, "ALL") {
			return ciscoRefusals.deny(errNoPort, req.AID)
		}
		return run(req)
	}
}

func (c *cisco) login(req request) reply {
	user, password := req.credentials()
	history, ok := c.roadm.login(req.session, user, password)
	if !ok {
		return denied("", "", "")
	}
	rep := completed(fmt.Sprintf("%s:%s,%d", user, history.last.UTC().Format("2006-01-02 15-04-05"), history.failedSince))
	rep.followUp = c.reportLogin(user, req.session.peer)
	return rep
}

func (c *cisco) logout(req request) reply {
	if user, ok := unquote(req.AID); !ok || user != req.user {
		return ciscoRefusals.deny(errNoPort, req.AID)
	}
	c.roadm.logout(req.session)
	return completed()
}

func (c *cisco) subscribe(kind reportKind, on bool) func(request) reply {
	return forAll(func(req request) reply {
		switch {
		case c.roadm.subscribe(req.session, kind, on):
			return completed()
		case on:
			return denied("SAAL", "", "Already Allowed")
		default:
			return denied("SAIN", "", "Already Inhibited")
		}
	})
}

func (c *cisco) retrieveAlarms(request) reply {
	var rows []string
	for _, a := range c.roadm.standing() {
		rows = append(rows, a.AID+","+a.Type+":"+c.alarmFields(a.Alarm, a.Severity, a.since))
	}
	return completed(rows...)
}

func (c *cisco) retrieveInventory(req request) reply {
	aid := strings.ToUpper(req.AID)
	var rows []string
	for i, card := range c.shelf.cards {
		if aid == "ALL" || aid == card.slot {
			rows = append(rows, fmt.Sprintf("%s,%s::PN=800-00000-01,HWREV=A0,FWREV=,SN=EMU%08d,CLEI=NOCLEI,PID=N/A,VID=N/A,",
				card.slot, card.model, i+1))
		}
	}
	if rows == nil && aid != "ALL" {
		return ciscoRefusals.deny(errNoPort, req.AID)
	}
	return completed(rows...)
}

// enter is ENT-OCHNC:[tid]:<sources>,<destinations>:<ctag>::[1WAY|2WAY]:[keywords]:[state].
func (c *cisco) enter(req request) reply {
	x, err := c.shelf.crossConnect(req.AID)
	if err != nil {
		return ciscoRefusals.deny(err, req.AID)
	}
	// The default is 2WAY, as for the node's SONET cross-connects.
	kind := strings.ToUpper(strings.Join(req.block(1), ","))
	switch {
	case !slices.Contains([]string{"", "1WAY", "2WAY"}, kind):
		return ciscoRefusals.deny(errValue, "")
	case x.TwoWay != (kind != "1WAY"):
		return ciscoRefusals.deny(errPairing, req.AID)
	}
	state := strings.TrimSuffix(strings.ToUpper(strings.Join(req.block(3), ",")), ",")
	if !slices.Contains([]string{"", "IS", "IS,AINS"}, state) {
		return ciscoRefusals.deny(errValue, "")
	}
	label, err := ciscoLabel(req.block(2))
	if err != nil {
		return ciscoRefusals.deny(err, "")
	}
	return c.change(req, func(by author) error { return c.roadm.connect(Circuit{CrossConnect: x, Label: label}, by) })
}

// delete is DLT-OCHNC:[tid]:<sources>,<destinations>:<ctag>:::[keywords]. A CKTID
// does not narrow it: nothing says that a real node would check one.
func (c *cisco) delete(req request) reply {
	x, err := c.shelf.crossConnect(req.AID)
	if err != nil {
		return ciscoRefusals.deny(err, req.AID)
	}
	if len(req.block(1)) > 0 {
		return ciscoRefusals.deny(errValue, "")
	}
	if _, err := ciscoLabel(req.block(2)); err != nil {
		return ciscoRefusals.deny(err, "")
	}
	return c.change(req, func(by author) error { return c.roadm.disconnect(x, by) })
}

func (c *cisco) change(req request, apply func(author) error) reply {
	if err := c.roadm.change(req, apply); err != nil {
		return ciscoRefusals.deny(err, req.AID)
	}
	return completed()
}

// ciscoLabel checks the keywords of an OCHNC command, and returns its CKTID.
func ciscoLabel(block []string) (string, error) {
	keywords, err := readKeywords(block, "CKTID", "CMDMDE")
	if mode, given := keywords["CMDMDE"]; given && !slices.Contains([]string{"NORM", "FRCD"}, strings.ToUpper(mode)) {
		return "", errValue
	}
	return keywords["CKTID"], err
}

func (c *cisco) retrieveCircuits(req request) reply {
	r := c.roadm
	if strings.EqualFold(req.AID, "ALL") {
		var rows []string
		for _, circuit := range r.Circuits() {
			rows = append(rows, c.circuitRow(circuit))
		}
		return completed(rows...)
	}
	source, err := c.shelf.find(c.shelf.sources, req.AID)
	if err != nil {
		return ciscoRefusals.deny(err, req.AID)
	}
	circuit, ok := r.circuitFrom(source.port, source.channel)
	if !ok {
		return ciscoRefusals.deny(errAbsent, req.AID)
	}
	return completed(c.circuitRow(circuit))
}

func (c *cisco) circuitRow(circuit Circuit) string {
	kind, keywords := "1WAY", ""
	if circuit.TwoWay {
		kind = "2WAY"
	}
	if circuit.Label != "" {
		keywords = `CKTID=\"` + circuit.Label + `\"`
	}
	return c.shelf.aids(circuit.CrossConnect) + ":" + kind + ":" + keywords + ":IS-NR,"
}

// A real node gives SROF, with the reason only in the comment, for much of what
// it will not do. Its codes for cross-connects are not known, so we do the same.
var ciscoRefusals = refusals{
	errTID:             {"IITA", "Invalid Target Identifier"},
	errVerb:            {"ICNV", "Command Not Valid"},
	errExtraBlock:      {"IBEX", "Extra Data Block"},
	errSyntax:          {"IISP", "Invalid Syntax"},
	errTooLong:         {"IISP", "Command Too Long"},
	errCTAG:            {"IICT", "Invalid Correlation Tag"},
	errValue:           {"IDNV", "Data Not Valid"},
	errNotPlain:        {"IDNV", "Invalid Circuit Identifier"},
	errNoPort:          {"IIAC", "Invalid AID"},
	errPairing:         {"IIAC", "AIDs Do Not Match The Connection Type"},
	errOffPlan:         {"SROF", "Wavelength Not Supported"},
	errConversion:      {"SROF", "Source And Destination Wavelengths Differ"},
	errColour:          {"SROF", "Wavelength Does Not Match The Port"},
	errUnreachable:     {"SROF", "Side Not Reachable From The Port"},
	errNoLine:          {"SROF", "Add Port Cannot Be Connected To Drop Port"},
	errUTurn:           {"SROF", "Source And Destination On The Same Side"},
	errWavelengthInUse: {"SROF", "Wavelength In Use"},
	errPortInUse:       {"SROF", "Port In Use"},
	errExists:          {"SROF", "Cross Connection Already Exists"},
	errAbsent:          {"SROF", "Cross Connection Does Not Exist"},
}
