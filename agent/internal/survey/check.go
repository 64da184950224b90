package survey

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// A Result is how a test ended.
type Result string

// Skipped means that nothing was shown either way.
const (
	Passed  Result = "ok"
	Failed  Result = "failed"
	Skipped Result = "skipped"
)

// A Test is one thing that was tried on the device.
type Test struct {
	Name   string `json:"name"`
	Result Result `json:"result"`
	Detail string `json:"detail"`
}

// Judge makes a Test of an error, or of the detail if there was none.
func Judge(name, detail string, err error) Test {
	switch {
	case errors.Is(err, dialect.ErrUnsupported):
		return Test{name, Skipped, "The dialect has no such operation"}
	case err != nil:
		return Test{name, Failed, err.Error()}
	}
	return Test{name, Passed, detail}
}

// Check tests the connection, the login, each read operation and each port.
func Check(ctx context.Context, t Target) []Test {
	var tests []Test
	err := t.visit(ctx, func(v *visit) error {
		tests = append(tests, Judge("login", fmt.Sprintf("Logged in to %s as %s; the node is %q", t.Address, t.Username, v.name), nil))
		tests = append(tests, v.testReads(ctx)...)
		tests = append(tests, v.testPorts(ctx)...)
		return nil
	})
	if errors.Is(err, errUnreachable) || ctx.Err() != nil {
		return []Test{Judge("reach", "", errors.Join(ctx.Err(), err))}
	}
	if err != nil {
		tests = []Test{Judge("login", "", err)}
	}
	return slices.Insert(tests, 0, Judge("reach", t.Address+" accepts connections", nil))
}

// testRead runs one operation, and has understand take its answer apart.
func (v *visit) testRead(
	ctx context.Context, name string, build func() (tl1.Command, error), understand func(tl1.Message) (unread []string),
) Test {
	cmd, err := build()
	if err != nil {
		return Judge(name, "", err)
	}
	reply, err := v.read(ctx, cmd)
	if err == nil {
		err = misfit(understand(reply))
	}
	return Judge(name, fmt.Sprintf("%v rows: %d", cmd, len(reply.Rows)), err)
}

func (v *visit) testReads(ctx context.Context) []Test {
	d := v.Device
	var circuits []dialect.Circuit
	tests := []Test{
		v.testRead(ctx, "keep_alive", d.KeepAlive, func(tl1.Message) []string { return nil }),
		v.testRead(ctx, "list_alarms", d.ListAlarms, func(m tl1.Message) []string {
			_, unread := d.Alarms(m)
			return unread
		}),
		v.testRead(ctx, "list_circuits", d.ListCircuits, func(m tl1.Message) (unread []string) {
			circuits, unread = d.Circuits(m)
			return unread
		}),
	}
	return append(append(tests, v.testFind(ctx, circuits)), v.testPower(ctx)...)
}

func (v *visit) testPower(ctx context.Context) (tests []Test) {
	queries, err := v.Device.PowerQueries()
	if len(queries) == 0 {
		return []Test{Judge("power", "", cmp.Or(err, dialect.ErrUnsupported))}
	}
	for _, q := range queries {
		tests = append(tests, v.testRead(ctx, "power", func() (tl1.Command, error) { return q.Command, nil }, func(m tl1.Message) []string {
			_, unread := q.Read(m)
			return unread
		}))
	}
	return tests
}

// testFind looks for a circuit that was just listed. The answer for one that is
// absent would prove nothing, as a device may deny it like a bad command.
func (v *visit) testFind(ctx context.Context, listed []dialect.Circuit) Test {
	const name = "find_circuit"
	i := slices.IndexFunc(listed, func(c dialect.Circuit) bool { return c.CrossConnect != optical.CrossConnect{} })
	if i < 0 {
		return Test{name, Skipped, "There is no circuit to look for"}
	}
	x := listed[i].CrossConnect
	var found []dialect.Circuit
	test := v.testRead(ctx, name, func() (tl1.Command, error) { return v.Device.FindCircuit(x) }, func(m tl1.Message) (unread []string) {
		found, unread = v.Device.Circuits(m)
		return unread
	})
	if test.Result == Passed && !slices.ContainsFunc(found, func(c dialect.Circuit) bool { return c.CrossConnect == x }) {
		return Test{name, Failed, fmt.Sprintf("%s to %s is listed, but was not found", listed[i].From, listed[i].To)}
	}
	return test
}

func (v *visit) testPorts(ctx context.Context) []Test {
	inv, err := v.inventory(ctx)
	tests := []Test{Judge("inventory", fmt.Sprint("AIDs listed: ", len(inv)), err)}
	inferred := map[string]bool{}
	sockets, _ := v.Device.Dialect().Sockets(inv)
	for _, s := range sockets {
		inferred[s.AID] = s.Inferred
	}
	for _, p := range v.Device.Ports() {
		name := fmt.Sprint("port ", p.Number)
		if err != nil {
			tests = append(tests, v.probe(ctx, name, p))
			continue
		}
		tests = append(tests, lookUp(inv, inferred, name+" rx", p.RX), lookUp(inv, inferred, name+" tx", p.TX))
	}
	return tests
}

func lookUp(inv dialect.Inventory, inferred map[string]bool, name, aid string) Test {
	aid = strings.ToUpper(aid)
	if _, ok := inv[aid]; ok {
		return Test{name, Passed, aid}
	}
	if inferred[aid] {
		return Test{name, Skipped, aid + " is an output, and the device lists only inputs"}
	}
	return Test{name, Failed, aid + " is not in the device's inventory"}
}

// probe tests a port where there is no inventory, by asking for a circuit on it.
func (v *visit) probe(ctx context.Context, name string, p dialect.Port) Test {
	plan := v.Device.Plan()
	x := optical.CrossConnect{In: p.Number, Out: p.Number, Slice: optical.WholeBand()}
	if c, _ := plan.Find(p.Wavelength); plan.Len() > 0 {
		x.Slice = plan.Channel(max(c, 1))
	}
	cmd, err := v.Device.FindCircuit(x)
	if err != nil {
		return Judge(name, "", err)
	}
	reply, err := v.client.Do(ctx, cmd)
	if err != nil {
		return Judge(name, "", err)
	}
	result, ok := probeResults[v.Device.Dialect().Outcome(reply)]
	if !ok {
		result = Skipped
	}
	return Test{name, result, fmt.Sprintf("%v got %s", cmd, reply.Reason())}
}

// Any other answer says nothing of the AID.
var probeResults = map[dialect.Outcome]Result{dialect.Done: Passed, dialect.Absent: Passed, dialect.BadAID: Failed}
