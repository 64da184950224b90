package main

import (
	"bufio"
	"fmt"
	"net"
	"os"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/internal/cli"
)

// parrot serves one connection. It repeats each command, secrets and all, in its
// answer, and returns the flags that reach it.
func parrot(t *testing.T) string {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { l.Close() })
	go func() {
		conn, err := l.Accept()
		if err != nil {
			return
		}
		defer conn.Close()
		const header = "\r\n   \"N E\" 31-02-03 04:05:06\r\n"
		for lines := bufio.NewScanner(conn); lines.Scan(); {
			line, code := lines.Text(), "COMPLD"
			switch {
			case strings.HasPrefix(line, "HANG-UP"):
				return
			case strings.Contains(line, "wrong"):
				code = "DENY\r\n   IIAC"
			case strings.HasPrefix(line, "RTRV-LOG"):
				fmt.Fprint(conn, header+"** 9 REPT ALM OTS\r\n   \"A:MJ,LOS:\\\"no light\\\"\"\r\n;")
				line = "login with HUNTER2"
			}
			ctag := strings.Trim(strings.Split(lines.Text(), ":")[3], ";")
			fmt.Fprintf(conn, header+"M  %s %s\r\n   %q\r\n   /* \x1b[2J */\r\n;", ctag, code, strings.TrimSuffix(line, ";"))
		}
	}()
	return "tl1 shell --transport tcp --dialect cisco-ons15454 --username U --device " + l.Addr().String()
}

func TestShellRecordsWithoutSecrets(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv(cli.PasswordVariable, "hunter2")
	script := "\uFEFF# A comment.\r\n\r\nRTRV-LOG:::;\r\nED-PID::U:1::hunter2,\"swordfish, 2\";\nED-FTP:::1:::PASSWORD=swordfish3,PORT=21;\nexit\nnonsense"
	shown := wantRun(t, script, parrot(t)+" --record r.log", 0, "** 9 REPT ALM OTS", "login with ******", "PORT=21")
	recorded, err := os.ReadFile("r.log")
	if err != nil {
		t.Fatal(err)
	}
	for _, secret := range []string{"hunter2", "swordfish", "\x1b"} {
		if all := shown + string(recorded); strings.Contains(strings.ToLower(all), secret) {
			t.Errorf("%q shows in:\n%s", secret, all)
		}
	}
	wantRun(t, "", "tl1 parse r.log", 0, `"sid":"N E"`, `"rows":["A:MJ,LOS:\"no light\""]`)
	wantRun(t, "", "dialect test cisco-ons15454 r.log", 0, "ACT-USER: login", "RTRV-LOG: no rule", `text="no light"`)
	wantRun(t, "", parrot(t)+" --record r.log", 2, "exists")
}

func TestShellFailures(t *testing.T) {
	const denied = "DO::wrong:1;\nDO::next:1;\n"
	for _, tt := range []struct {
		password, script, flags string
		status                  int
		want                    string
		ranNext                 bool
	}{
		{"hunter2", denied, "", 1, "line 1: the device did not complete", false},
		{"hunter2", denied, " --keep-going --format json", 1, `"error_code":"IIAC"`, true},
		{"hunter2", "DO:::1\nDO::next:1;", " --keep-going", 1, "line 1: write one command a line", false},
		{"hunter2", "DO:::1;DO::next:1;", "", 1, "line 1: ", false},
		{"hunter2", "HANG-UP:::1;\nDO::next:1;", " --keep-going", 1, "outcome unknown", false},
		{"wrong", denied, "", 1, "login refused", false},
		{"hunter\xe9", denied, "", 1, "{password} cannot be sent", false},
		{"", denied, "", 2, "no password", false},
		{"hunter2", denied, " --password hunter2", 2, "unknown flag", false},
	} {
		t.Setenv(cli.PasswordVariable, tt.password)
		if out := wantRun(t, tt.script, parrot(t)+tt.flags, tt.status, tt.want); strings.Contains(out, "next") != tt.ranNext {
			t.Errorf("%q%s:\n%s", tt.script, tt.flags, out)
		}
	}
}

func FuzzParseTyped(f *testing.F) {
	for _, line := range []string{`RTRV-HDR:"a:b"::1;`, `ED-PID::U:1::a,"b,c";`, "ED-X:::1:::PWD=a,B=1&2;"} {
		for cut := range line {
			f.Add(line[:cut] + line[cut+1:])
		}
	}
	f.Fuzz(func(t *testing.T, line string) {
		cmd, secrets, err := parseTyped(line)
		if err != nil {
			return
		}
		before, after, _ := strings.Cut(cmd.String(), ":<ctag>")
		if strings.Count(cmd.String(), ";") != 1 || !strings.HasPrefix(line, before) || secrets == nil && !strings.HasSuffix(line, after) && !strings.Contains(line, "<ctag>") {
			t.Errorf("%q became %q", line, cmd)
		}
	})
}
