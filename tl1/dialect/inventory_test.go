package dialect

import (
	"strings"
	"testing"
)

func TestInventoryMistakes(t *testing.T) {
	text, err := read("cisco-ons15454")
	if err != nil {
		t.Fatal(err)
	}
	for _, tt := range []struct{ old, now, want string }{
		{`"RTRV-INV:{tid}:ALL`, `"RTRV-INV:{tid}:{from}`, "inventory.lists[0].command"},
		{`"{aid},{card}"`, `"_,{card}"`, "inventory.lists[0].row"},
		{"- type: line", "- type: fiber", "inventory.ports[0].type"},
		{"(?P<n>2)", "2", "inventory.ports[0].aid"},
		{"'OPT-BST.*'", "'('", "inventory.ports[0].card"},
		{"SLOT-{slot}", "SLOT", "inventory.ports[0].card_at"},
		{"plan: cisco-32", "plan: cisco-33", "inventory.ports[1].plan"},
	} {
		_, err := parse("test.yaml", []byte(strings.Replace(string(text), tt.old, tt.now, 1)))
		if err == nil || !strings.Contains(err.Error(), tt.want) {
			t.Errorf("with %s: got %v, want an error at %s", tt.now, err, tt.want)
		}
	}
}
