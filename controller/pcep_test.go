package controller

import (
	"fmt"
	"strings"
	"testing"
)

func TestPCEPAddress(t *testing.T) {
	for cfg, want := range map[PCEPConfig]string{
		{Listen: ":4189"}:        "127.0.0.1:4189",
		{Listen: "4189"}:         "is not host:port",
		{Listen: "0.0.0.0:4189"}: "beyond loopback",

		{Listen: "0.0.0.0:4189", AllowPlaintext: true}: "0.0.0.0:4189 <nil>",
	} {
		if got := fmt.Sprintln(cfg.address()); !strings.Contains(got, want) {
			t.Errorf("%+v: got %q, want %q", cfg, got, want)
		}
	}
}
