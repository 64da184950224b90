package e2e

import (
	"bufio"
	"fmt"
	"net"
	"os"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/roadmd/roadmd/internal/outside"
)

// A polatis is a scripted fiber switch that knows no more than the walk-through needs.
type polatis struct {
	mu      sync.Mutex
	patches []string
}

var polatisCommand = regexp.MustCompile(`^([A-Z-]+):(?:"OXC-1")?:([^:]*):(\w+)(.*);$`)

func (p *polatis) serve(conn net.Conn) {
	defer conn.Close()
	loggedIn := false
	for lines := bufio.NewScanner(conn); lines.Scan(); {
		m := polatisCommand.FindStringSubmatch(lines.Text())
		if m == nil {
			return
		}
		verb, aid, ctag, rest := m[1], m[2], m[3], m[4]
		loggedIn = loggedIn || verb == "ACT-USER" && aid == "admin" && rest == "::"+examplePassword
		answer := "DENY\r\n   PLNA"
		if loggedIn {
			answer = p.answer(verb, aid)
		}
		fmt.Fprintf(conn, "\r\n\n   OXC-1 31-02-03 04:05:06\r\nM  %s %s\r\n;", ctag, answer)
	}
}

func (p *polatis) answer(verb, aid string) string {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch verb {
	case "ACT-USER", "RTRV-HDR":
	case "ENT-PATCH":
		p.patches = append(p.patches, fmt.Sprintf("\r\n   %q", aid))
	case "RTRV-PATCH":
		return "COMPLD" + strings.Join(p.patches, "")
	default:
		return "DENY\r\n   ICNV"
	}
	return "COMPLD"
}

func startPolatis(t *testing.T) (address string) {
	l, device := listen(t), new(polatis)
	device.answer("ENT-PATCH", "7,55")
	go func() {
		for {
			conn, err := l.Accept()
			if err != nil {
				return
			}
			go device.serve(conn)
		}
	}()
	return l.Addr().String()
}

// TestAddingAVendor runs the manual's walk-through as printed, but for its addresses.
func TestAddingAVendor(t *testing.T) {
	const printedDevice, printedAgent = "192.0.2.10:3082", "tcp:127.0.0.1:6634"
	outside.Program(t, "ovs-ofctl", "openvswitch-switch")
	manual, err := os.ReadFile("../docs/dialects.md")
	must(t, err)
	_, text, _ := strings.Cut(string(manual), "\n## Adding a vendor\n")
	text, _, _ = strings.Cut(text, "\n## ")
	text = strings.ReplaceAll(text, printedDevice, startPolatis(t))

	watchSources()
	t.Chdir(t.TempDir())
	t.Setenv("PATH", binDir+string(os.PathListSeparator)+os.Getenv("PATH"))
	must(t, os.WriteFile("password", []byte(examplePassword+"\n"), 0o600))

	// The prose before each file names it.
	for _, m := range regexp.MustCompile("(?s)`(\\w+\\.yaml)`.*?```yaml\n(.*?)```").FindAllStringSubmatch(text, -1) {
		must(t, os.WriteFile(m[1], []byte(strings.ReplaceAll(m[2], printedAgent, "tcp:127.0.0.1:0")), 0o600))
	}
	var target, out string
	for _, m := range regexp.MustCompile("(?m)^\\$ (.*)\n((?:[^$`].*\n)*)").FindAllStringSubmatch(text, -1) {
		command, want := m[1], m[2]
		if config, ok := strings.CutPrefix(command, "roadmd --config "); ok {
			_, target = startAgent(t, strings.TrimSuffix(config, " &"))
			continue
		}
		if out = run(t, 0, "sh", "-c", strings.ReplaceAll(command, printedAgent, target)); out != want {
			t.Errorf("%s printed\n%s\nand the manual says\n%s", command, out, want)
		}
	}
	wantText(t, out, `"1,50"`)
}
