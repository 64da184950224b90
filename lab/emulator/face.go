package emulator

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/roadmd/roadmd/optical"
)

// A Vendor is a make of device that can be emulated.
type Vendor string

// The vendors.
const (
	Cisco        Vendor = "cisco"        // ONS 15454 MSTP, on a fixed grid.
	Infinera     Vendor = "infinera"     // FlexILS, on the flexible grid.
	Ciena        Vendor = "ciena"        // Common Photonic Layer, on a fixed grid.
	Glimmerglass Vendor = "glimmerglass" // A fiber switch.
)

// A model is what sets one vendor's device apart.
type model struct {
	newFace  func(*ROADM) (face, error)
	channels func() optical.Plan // The default plan; nil for a fiber switch.
	// flexible hardware switches any slot within the span of its plan.
	flexible bool
	// indexed hardware numbers the ends of cross-connects; see Circuit.
	indexed bool
	// fiber hardware joins any two ports, across the whole band.
	fiber bool
	// acknowledge is set if the device takes commands while it works on earlier
	// ones. It spells what is sent as each arrives.
	acknowledge func(ctag string) string
}

func models() map[Vendor]model {
	return map[Vendor]model{
		Cisco:        {newFace: newCisco, channels: Channels32},
		Infinera:     {newFace: newInfinera, channels: Channels96, flexible: true, indexed: true},
		Ciena:        {newFace: newCiena, channels: Channels88, acknowledge: cienaInProgress},
		Glimmerglass: {newFace: newGlimmerglass, fiber: true},
	}
}

// Vendors returns the vendors that can be emulated.
func Vendors() []Vendor { return slices.Sorted(maps.Keys(models())) }

func (v Vendor) model() (model, error) {
	m, ok := models()[v]
	if !ok {
		return m, fmt.Errorf("vendor %q is not one of %v", v, Vendors())
	}
	return m, nil
}

// A face is one vendor's way of speaking TL1. The session loop does all the
// reading and writing; a face only acts on the core and spells the results.
type face interface {
	// banner and prompt are shown to telnet sessions.
	banner() string
	prompt() string
	knows(verb string) bool
	// execute carries out a command, or refuses one that did not parse.
	execute(req request) reply
	// frame spells a reply as one or more blocks.
	frame(ctag string, rep reply) []string
	// The reports are spelled while the ROADM is locked.
	reportAlarm(e alarmEvent) string
	reportChange(e changeEvent) string
	// reportLogout is empty if the device ends a login without a word.
	reportLogout(user string) string
}

// Why a command is refused before it reaches the core.
var (
	errNotLoggedIn = errors.New("nobody is logged in")
	errTID         = errors.New("the TID is another node's")
	errVerb        = errors.New("there is no such command")
	errExtraBlock  = errors.New("the command has a block too many")
	errValue       = errors.New("a parameter is not valid")
)

// verbs are the commands of a face.
type verbs map[string]verb

type verb struct {
	run func(request) reply
	// blocks is how many blocks may follow the CTAG.
	blocks int
}

func (v verbs) knows(name string) bool {
	_, ok := v[name]
	return ok
}

// dispatch runs a request that is well formed and meant for the node named tid.
func (v verbs) dispatch(req request, tid string) (reply, error) {
	found, known := v[req.Verb]
	switch {
	case req.err != nil:
		return reply{}, req.err
	case req.user == "" && req.Verb != "ACT-USER":
		return reply{}, errNotLoggedIn
	case req.tid != "" && !strings.EqualFold(req.tid, tid):
		return reply{}, errTID
	case !known:
		return reply{}, errVerb
	}
	// Empty blocks and values may always trail. The general block is never used.
	for i, block := range req.blocks {
		if (i == 0 || i >= found.blocks) && strings.Join(block, "") != "" {
			return reply{}, errExtraBlock
		}
	}
	return found.run(req), nil
}

// credentials reads ACT-USER:[tid]:<user>:<ctag>::<password>.
func (req request) credentials() (user, password string) {
	user, _ = unquote(req.AID)
	if values := req.block(1); len(values) == 1 {
		if value, ok := unquote(values[0]); ok {
			password = value
		}
	}
	return user, password
}

// change applies a change to the table in its turn, taking the device's time.
func (r *ROADM) change(req request, apply func(author) error) error {
	return r.turns.run(req.ctx, r.cfg.CommandTime, func() error { return apply(author{req.user, req.CTAG}) })
}

// readKeywords reads a block of NAME=value, whose names must be among known.
func readKeywords(block []string, known ...string) (map[string]string, error) {
	values := map[string]string{}
	for _, keyword := range block {
		if keyword == "" {
			continue
		}
		name, quoted, named := strings.Cut(keyword, "=")
		name = strings.ToUpper(name)
		value, ok := unquote(quoted)
		if !named || !ok || !slices.Contains(known, name) {
			return nil, errValue
		}
		values[name] = value
	}
	return values, nil
}

// refusals are a face's code and comment for each reason to refuse.
type refusals map[error]struct{ code, comment string }

func (r refusals) deny(err error, aid string) reply {
	if refusal, ok := r[err]; ok {
		return denied(refusal.code, aid, refusal.comment)
	}
	return denied("SROF", aid, "Requested Operation Failed")
}

// alarmCodes start the second line of an alarm's report, by severity (GR-833).
var alarmCodes = map[string]string{"CR": "*C", "MJ": "**", "MN": "*", "CL": "A"}
