package e2e

import (
	"bytes"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// patience only turns a hang into a failure; nothing should come near it.
const patience = 90 * time.Second

// A process is a program that a test started. It is ended with the test, and its
// output is shown if that failed.
type process struct {
	t      *testing.T
	cmd    *exec.Cmd
	exited chan struct{}

	mu  sync.Mutex
	out bytes.Buffer // Standard output and error together.
}

// start runs a command. As in a shell, leading NAME=value words set its
// environment; it inherits no ROADMD_ variable.
func start(t *testing.T, words ...string) *process {
	t.Helper()
	env := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "ROADMD_") })
	env = append(env, "GORACE=atexit_sleep_ms=0", "STATE_DIRECTORY="+t.TempDir())
	for assignment.MatchString(words[0]) {
		env, words = append(env, words[0]), words[1:]
	}
	p := &process{t: t, cmd: exec.Command(words[0], words[1:]...), exited: make(chan struct{})}
	p.cmd.Env, p.cmd.Stdout, p.cmd.Stderr, p.cmd.WaitDelay = env, p, p, patience
	if err := p.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		defer close(p.exited)
		_ = p.cmd.Wait() // The outcome is in ProcessState.
	}()
	t.Cleanup(func() {
		_ = p.cmd.Process.Kill() // It may have ended already.
		<-p.exited
		if strings.Contains(p.output(), "WARNING: DATA RACE") {
			t.Errorf("%v has a data race", p.cmd)
		}
		if t.Failed() {
			t.Logf("%v:\n%s", p.cmd, p.output())
		}
	})
	return p
}

var assignment = regexp.MustCompile(`^[A-Z_]+=`)

// run runs a command that must end with that exit status, and returns its output.
func run(t *testing.T, status int, words ...string) string {
	t.Helper()
	return start(t, words...).wait(status)
}

func (p *process) Write(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.out.Write(b)
}

func (p *process) output() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.out.String()
}

func (p *process) ended() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

// await waits until the whole lines of output match pattern, and returns the
// pattern's last group.
func (p *process) await(pattern string) string {
	p.t.Helper()
	re := regexp.MustCompile(pattern)
	var match []string
	eventually(p.t, "output like "+pattern, func() bool {
		ended, out := p.ended(), p.output()
		match = re.FindStringSubmatch(out[:strings.LastIndex(out, "\n")+1])
		return match != nil || ended
	})
	if match == nil {
		p.t.Fatalf("%v ended with no output like %s", p.cmd, pattern)
	}
	return match[len(match)-1]
}

// wait waits for the process to end with that exit status, and returns its output.
func (p *process) wait(status int) string {
	p.t.Helper()
	eventually(p.t, "the end of "+p.cmd.String(), p.ended)
	if p.cmd.ProcessState.ExitCode() != status {
		p.t.Fatalf("%v: %v, want exit status %d", p.cmd, p.cmd.ProcessState, status)
	}
	return p.output()
}

// succeeds waits for the process to end, and reports whether it did so well.
func (p *process) succeeds() bool {
	p.t.Helper()
	eventually(p.t, "the end of "+p.cmd.String(), p.ended)
	return p.cmd.ProcessState.Success()
}

// stop ends a process that must still be running, as a service manager would,
// and returns its output.
func (p *process) stop() string {
	p.t.Helper()
	if err := p.cmd.Process.Signal(syscall.SIGTERM); err != nil {
		p.t.Fatalf("stopping %v: %v", p.cmd, err)
	}
	return p.wait(0)
}

func eventually(t *testing.T, what string, met func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !met(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func wantText(t *testing.T, got string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(got, want) {
			t.Errorf("want %q in:\n%s", want, got)
		}
	}
}

func wantCount(t *testing.T, got, text string, want int) {
	t.Helper()
	if n := strings.Count(got, text); n != want {
		t.Errorf("want %q %d times, not %d, in:\n%s", text, want, n, got)
	}
}
