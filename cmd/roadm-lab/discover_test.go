package main

import (
	"bytes"
	"encoding/json"
	"io"
	"strconv"
	"strings"
	"testing"
)

func runDiscover(t *testing.T, args string) ([]byte, error) {
	var out bytes.Buffer
	root := newRoot()
	root.SetArgs(strings.Fields("discover --channels 10 --tone-time 1ms --format json " + args))
	root.SetOut(&out)
	root.SetErr(io.Discard)
	err := root.ExecuteContext(t.Context())
	return out.Bytes(), err
}

// The command itself fails unless the links are the true ones.
func TestDiscover(t *testing.T) {
	for _, c := range []struct {
		topology, more string
		fibers, links  int
	}{
		{"mesh-9", "--method sequential --profile circuit", 1, 22},
		{"mesh-9", "--method parallel --profile optical", 3, 66},
		{"mesh-9", "--profile mapping,circuit,optical", 6, 132},
		{"mesh-9", "--profile circuit", 10, 220},
		{"mesh-14", "--method parallel --profile circuit", 1, 46},
		{"mesh-14", "--transmitters 4 --profile optical", 3, 138},
	} {
		args := "--topology " + c.topology + " --fibers " + strconv.Itoa(c.fibers) + " " + c.more
		t.Run(args, func(t *testing.T) {
			out, err := runDiscover(t, args)
			if err != nil {
				t.Fatal(err)
			}
			var got struct {
				Seconds float64
				Links   []map[string]any
			}
			if err := json.Unmarshal(out, &got); err != nil || len(got.Links) != c.links || got.Seconds <= 0 {
				t.Fatalf("got %d links in %v s (%v), want %d", len(got.Links), got.Seconds, err, c.links)
			}
			if l := got.Links[0]; l["from"] != "1" || l["from_port"] != 1.0 || l["to"] != "2" || l["to_port"] != 1.0 {
				t.Errorf("the first link is %v, want 1:1 to 2:1", l)
			}
		})
	}
}

func TestDiscoverRefusesBadFlags(t *testing.T) {
	for args, want := range map[string]string{
		"--method guess":    "unknown discovery method",
		"--fibers 0":        "at least 1",
		"--fibers 40":       "line ports run from 1 to 64",
		"--channels 97":     "from 1 to 96 channels",
		"--transmitters -1": "test transmitters",
		"--tone-time -1s":   "--tone-time: -1s is not",
	} {
		if _, err := runDiscover(t, args); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", args, err, want)
		}
	}
}

func TestLabsStopQuietly(t *testing.T) {
	if status, out := runLab(t, "discover --method all --tone-time 1ms"); status != 0 || strings.Contains(out, "\twarn\t") {
		t.Errorf("got status %d; want 0 and no warning in\n%s", status, out)
	}
}
