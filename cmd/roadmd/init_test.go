package main

import (
	"bytes"
	"net"
	"os"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/lab/emulator"
)

func TestInitThenCheck(t *testing.T) {
	const password = "example#1"
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	device, err := emulator.New(emulator.Config{
		Name: "ONS2", Username: "PROV1", Password: password, Telnet: true, CommandTime: emulator.NoDelay,
		Ports: []emulator.Port{{Number: 1, Line: true, RX: "LINE-1-2-RX", TX: "LINE-1-2-TX"}},
	})
	must(err)
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(err)
	served := make(chan error)
	go func() { served <- device.Serve(t.Context(), l) }()
	t.Cleanup(func() { must(<-served) })
	t.Chdir(t.TempDir())

	run := func(status int, want, args string) {
		t.Helper()
		var out bytes.Buffer
		root := rootCommand()
		root.SetIn(strings.NewReader(""))
		root.SetOut(&out)
		root.SetErr(&out)
		got := cli.Run(t.Context(), root, strings.Fields(args))
		if text := out.String(); got != status || !strings.Contains(text, want) || strings.Contains(text, password) {
			t.Fatalf("%s: want status %d and %q, got %d:\n%s", args, status, want, got, text)
		}
	}
	file := func(path string, secret bool) string {
		t.Helper()
		text, err := os.ReadFile(path)
		must(err)
		info, err := os.Stat(path)
		must(err)
		if bytes.Contains(text, []byte(password)) != secret || secret && info.Mode().Perm() != 0o600 {
			t.Errorf("%s has mode %v and holds:\n%s", path, info.Mode(), text)
		}
		return string(text)
	}
	edit := func(old, now string) {
		must(os.WriteFile("roadmd.yaml", []byte(strings.ReplaceAll(file("roadmd.yaml", false), old, now)), 0o600))
	}
	initArgs := "init --username PROV1 --device " + l.Addr().String()

	t.Setenv(cli.PasswordVariable, "")
	run(2, "no password", initArgs)
	t.Setenv(cli.PasswordVariable, "wrong#1")
	run(1, "login refused for user PROV1 (DENY); check --username, the password and --tid", initArgs)
	t.Setenv(cli.PasswordVariable, password)
	must(os.WriteFile("two-lines", []byte(password+"\nmore\n"), 0o600))
	run(2, "on one line", initArgs+" --password-file two-lines")
	run(2, "--transport: ", initArgs+" --transport pigeon")
	run(0, "1 line ports", initArgs)
	file("roadmd.password", true)
	run(2, "roadmd.yaml exists", initArgs)
	run(2, "roadmd.password exists", initArgs+" --output roadmd.yml")
	run(0, "Wrote inline.yaml.", initArgs+" --output inline.yaml --password-in-config")
	file("inline.yaml", true)

	must(os.Unsetenv(cli.PasswordVariable))
	run(2, "roadmd check --config roadmd.yaml", "check roadmd.yaml")
	run(0, "only assumes", "check --config roadmd.yaml")
	edit("LINE-1-2-TX", "LINE-9-2-TX")
	run(1, "LINE-9-2-TX is not in the device's inventory", "check --config roadmd.yaml")
	run(1, `"failed"`, "check --config roadmd.yaml --format json")

	edit("00002328eb13c6af", "0000000000000007")
	run(0, "Wrote roadmd.yaml.", initArgs+" --force --password-file roadmd.password")
	run(0, "LINE-1-2-TX", "check --config roadmd.yaml")
	cfg, err := agent.LoadConfig("roadmd.yaml")
	must(err)
	if cfg.Node.DatapathID != 7 {
		t.Errorf("--force changed the datapath id to %v", cfg.Node.DatapathID)
	}
}
