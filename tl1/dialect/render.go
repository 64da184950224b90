package dialect

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1"
)

// aidDirections says which side of a port each AID of a command names.
var aidDirections = map[string]string{"from": "RX", "to": "TX", "back_from": "RX", "back_to": "TX"}

// Render returns an operation's command for people to read, from the values of its
// placeholders. The password is never one of them. If s is not zero, it gives the
// passband, and the AIDs of ports take their channel form.
func (d *Device) Render(operation string, s optical.Slice, given map[string]string) (tl1.Command, error) {
	if err := oneOf("operation", operation, sortedKeys(d.dialect.operations)...); err != nil {
		return tl1.Command{}, err
	}
	names := slices.DeleteFunc(d.dialect.operations[operation].command.Names(), func(name string) bool {
		return name == "tid" || name == "password"
	})
	if err := (signature{may: strings.Join(names, " ")}).check(sortedKeys(given)); err != nil {
		return tl1.Command{}, fmt.Errorf("%s: %w", operation, err)
	}
	v := values{"password": "password"}
	if s != (optical.Slice{}) {
		d.withPassband(s, v)
	}
	maps.Copy(v, given)
	for _, name := range names {
		if _, ok := v[name]; !ok {
			return tl1.Command{}, fmt.Errorf("%s needs a value for {%s}", operation, name)
		}
		if direction, ok := aidDirections[name]; ok && s != (optical.Slice{}) {
			channel, err := d.dialect.channelForm(v[name], direction)
			if err != nil {
				return tl1.Command{}, fmt.Errorf("%s: %w", name, err)
			}
			v[name] = d.fill(channel, s)
		}
	}
	return d.command(operation, v)
}

// channelForm reads aid by the first form that it fits.
func (d *Dialect) channelForm(aid, direction string) (aidTemplate, error) {
	var examples []string
	for _, kind := range sortedKeys(d.file.AIDs) {
		form := d.file.AIDs[kind]
		if read, err := form.read(aid, direction); err == nil {
			return read.channel, nil
		}
		examples = append(examples, form.example(direction))
	}
	return aidTemplate{}, fmt.Errorf("%q is not an AID like %s", aid, strings.Join(examples, " or "))
}
