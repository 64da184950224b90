package dialect

import (
	"errors"
	"fmt"
	"maps"
	"strings"

	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1"
)

// A Port says what one physical port is called on the device.
type Port struct {
	Number uint32
	// A port is an add/drop port unless it is one of these.
	Line, Fiber bool
	RX, TX      string
	// Wavelength is the only one that the port passes, or 0.
	Wavelength optical.Frequency
}

type port struct {
	Port
	rx, tx portAID
}

// A Device is a dialect applied to one node. It writes that node's commands and
// reads its messages. Once its ports are added it is safe for concurrent use.
type Device struct {
	dialect  *Dialect
	tid      string
	plan     optical.Plan
	byNumber map[uint32]*port
	byAID    map[aidTemplate]*port
}

// ErrUnsupported means that the dialect has no command for an operation.
var ErrUnsupported = errors.New("the dialect has no such operation")

// NewDevice returns a node with no ports yet. An empty tid means the node at the
// other end of the connection. A fiber switch has the zero Plan.
func (d *Dialect) NewDevice(tid string, plan optical.Plan) (*Device, error) {
	dev := &Device{dialect: d, tid: tid, plan: plan, byNumber: map[uint32]*port{}, byAID: map[aidTemplate]*port{}}
	if _, err := dev.KeepAlive(); err != nil {
		return nil, err
	}
	return dev, nil
}

// AddPort checks a port's AIDs against the dialect and the other ports, and adds
// it.
func (d *Device) AddPort(config Port) (err error) {
	p := &port{Port: config}
	form, ok := d.dialect.file.AIDs[p.kind()]
	if !ok {
		return fmt.Errorf("dialect %v has no %s ports; use %s", d.dialect, p.kind(), strings.Join(sortedKeys(d.dialect.file.AIDs), " or "))
	}
	if p.rx, err = form.read(p.RX, "RX"); err != nil {
		return fmt.Errorf("rx: %w", err)
	}
	if p.tx, err = form.read(p.TX, "TX"); err != nil {
		return fmt.Errorf("tx: %w", err)
	}
	names := map[aidTemplate]*port{}
	for _, aid := range []portAID{p.rx, p.tx} {
		for _, name := range []aidTemplate{{before: aid.own}, aid.channel} {
			if other, ok := d.byAID[name]; ok {
				return fmt.Errorf("%s already belongs to port %d", aid.own, other.Number)
			}
			names[name] = p
		}
	}
	if d.byNumber[p.Number] != nil {
		return fmt.Errorf("there already is a port %d", p.Number)
	}
	maps.Copy(d.byAID, names)
	d.byNumber[p.Number] = p
	return nil
}

func (p *port) kind() string {
	switch {
	case p.Line:
		return atLine
	case p.Fiber:
		return atFiber
	}
	return atAddDrop
}

// Dialect returns the dialect that the device speaks.
func (d *Device) Dialect() *Dialect { return d.dialect }

// Plan returns the device's channel plan.
func (d *Device) Plan() optical.Plan { return d.plan }

// values are the texts for a command's placeholders.
type values map[string]string

func (d *Device) command(name string, v values) (tl1.Command, error) {
	op, ok := d.dialect.operations[name]
	if !ok {
		return tl1.Command{}, fmt.Errorf("%s: %w", name, ErrUnsupported)
	}
	return d.commandOf(op, v)
}

func (d *Device) commandOf(op operation, v values) (tl1.Command, error) {
	filled := map[string]tl1.Value{}
	for _, p := range op.command.Names() {
		text := v[p]
		if p == "tid" {
			text = d.tid
		}
		value := tl1.Value{Items: []string{text}, Secret: p == "password"}
		if p == "from" || p == "to" {
			value.Items = strings.Split(text, "&")
		}
		if re, ok := d.dialect.quote[p]; ok {
			value.Quote = re.MatchString(text)
		}
		filled[p] = value
	}
	cmd, err := op.command.Fill(filled)
	if err != nil {
		return tl1.Command{}, err
	}
	if limit := d.dialect.file.Limits.CommandLength; limit > 0 && cmd.Len() > limit {
		return tl1.Command{}, fmt.Errorf("%v is longer than the device's limit of %d characters", cmd, limit)
	}
	return cmd, nil
}

// Login returns the command that logs a user in.
func (d *Device) Login(username, password string) (tl1.Command, error) {
	return d.command(opLogin, values{"username": username, "password": password})
}

// Logout returns the command that logs a user out.
func (d *Device) Logout(username string) (tl1.Command, error) {
	return d.command(opLogout, values{"username": username})
}

// KeepAlive returns a command that does nothing and is always answered.
func (d *Device) KeepAlive() (tl1.Command, error) { return d.command(opKeepAlive, nil) }

// AllowAlarms returns the command that makes a login hear of alarms.
func (d *Device) AllowAlarms() (tl1.Command, error) { return d.command(opAllowAlarms, nil) }

// AllowChanges returns the command that makes a login hear of changes.
func (d *Device) AllowChanges() (tl1.Command, error) { return d.command(opAllowChanges, nil) }

// ListAlarms returns the command whose answer Alarms reads.
func (d *Device) ListAlarms() (tl1.Command, error) { return d.command(opListAlarms, nil) }

// ListCircuits returns the command whose answer Circuits reads.
func (d *Device) ListCircuits() (tl1.Command, error) { return d.command(opListCircuits, nil) }

// FindCircuit returns a command that lists x, if it exists, without listing
// everything. Circuits reads its answer.
func (d *Device) FindCircuit(x optical.CrossConnect) (tl1.Command, error) {
	return d.commandFor(opFindCircuit, x, "")
}

// Connect returns the command that makes x, labelled if the dialect has labels.
func (d *Device) Connect(x optical.CrossConnect, label string) (tl1.Command, error) {
	if x.TwoWay {
		return d.commandFor(opConnectTwoWay, x, label)
	}
	return d.commandFor(opConnect, x, label)
}

// Disconnect returns the command that removes c, naming it as the device did.
func (d *Device) Disconnect(c Circuit) (tl1.Command, error) {
	return d.command(opDisconnect, d.withPassband(c.CrossConnect.Slice, values{"from": c.From, "to": c.To, "label": c.Label}))
}

func (d *Device) commandFor(operation string, x optical.CrossConnect, label string) (tl1.Command, error) {
	in, out := d.byNumber[x.In], d.byNumber[x.Out]
	if in == nil || out == nil {
		return tl1.Command{}, fmt.Errorf("%v names a port that is not configured", x)
	}
	// Two-way commands are only on record with the client's side first.
	if x.TwoWay && in.Line && !out.Line {
		in, out = out, in
	}
	return d.command(operation, d.withPassband(x.Slice, values{
		"from": d.fill(in.rx.channel, x.Slice), "to": d.fill(out.tx.channel, x.Slice),
		"back_from": d.fill(out.rx.channel, x.Slice), "back_to": d.fill(in.tx.channel, x.Slice),
		"label": label,
	}))
}

// withPassband adds the ways of spelling s to v.
func (d *Device) withPassband(s optical.Slice, v values) values {
	if d.dialect.unit != 0 {
		spell := d.dialect.spell
		v["low"], v["high"], v["centre"], v["width"] = spell(s.Low()), spell(s.High()), spell(s.Centre), spell(s.Width)
	}
	return v
}
