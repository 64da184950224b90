package bench

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"github.com/roadmd/roadmd/lab/emulator"
)

// BareClientCommand is the subcommand of "roadm-lab bench" that must call BareClient.
const BareClientCommand = "bare-client"

// A bareScript is the commands for a device that the benchmark serves.
type bareScript struct {
	Address  string
	Commands []emulator.Command
}

const maxScript = 16 << 20

// BareClient is the baseline of the burst: it reads a script, sends its commands
// over a plain socket, and prints how long they took.
func BareClient(ctx context.Context, in io.Reader, out io.Writer) error {
	var script bareScript
	if err := json.NewDecoder(io.LimitReader(in, maxScript)).Decode(&script); err != nil {
		return fmt.Errorf("reading the script: %w", err)
	}
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", script.Address)
	if err != nil {
		return err
	}
	defer conn.Close()
	if err := conn.SetDeadline(time.Now().Add(patience)); err != nil {
		return err
	}
	r := bufio.NewReader(conn)
	err = exchange(conn, r, []emulator.Command{
		{CTAG: "A", Text: "ACT-USER:" + nodeTID + ":" + nodeUser + ":A::" + nodePassword},
		{CTAG: "B", Text: "ALW-MSG-ALL:" + nodeTID + "::B"},
		{CTAG: "C", Text: "ALW-MSG-DBCHG:" + nodeTID + "::C"},
	})
	if err != nil {
		return err
	}
	began := time.Now()
	if err := exchange(conn, r, script.Commands); err != nil {
		return err
	}
	_, err = fmt.Fprint(out, time.Since(began))
	return err
}

// exchange sends one command at a time, as the Cisco dialect requires, and reads
// past any autonomous messages to the end of its response.
func exchange(w io.Writer, r *bufio.Reader, commands []emulator.Command) error {
	for _, c := range commands {
		if _, err := io.WriteString(w, strings.TrimSuffix(c.Text, ";")+";"); err != nil {
			return err
		}
		for answered := false; !answered; {
			message, err := r.ReadString(';')
			if err != nil {
				return err
			}
			var status string
			_, status, answered = strings.Cut(message, "\nM  "+c.CTAG+" ")
			// SAAL is "already allowed", which a session's alarms are.
			if answered && !strings.HasPrefix(status, "COMPLD") && !strings.Contains(status, "SAAL") {
				return fmt.Errorf("command %s drew %q", c.CTAG, status)
			}
		}
	}
	return nil
}
