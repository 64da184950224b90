package tl1

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func fill(text string, v Value) (Command, error) {
	tmpl, err := ParseTemplate(text)
	if err != nil {
		return Command{}, err
	}
	return tmpl.Fill(map[string]Value{"v": v})
}

func items(texts ...string) Value { return Value{Items: texts} }

func TestFill(t *testing.T) {
	const plain = "X:{v}:{ctag};"
	for _, tt := range []struct {
		text  string
		value Value
		want  string
	}{
		{plain, items("LINE-1_a-1556.55#+%"), "X:LINE-1_a-1556.55#+%:123456;"},
		{plain, items("A", "b c"), `X:A&"b c":123456;`},
		{plain, items("a:b,c=d&e"), `X:"a:b,c=d&e":123456;`},
		{plain, items("{ctag}"), `X:"{ctag}":123456;`},
		{plain, Value{Items: []string{"NE-1"}, Quote: true}, `X:"NE-1":123456;`},
		{plain, Value{Items: []string{""}, Quote: true}, "X::123456;"},
		{plain, Value{}, "X::123456;"},
		{`X:{ctag}:ID="my {v}";`, Value{Items: []string{"a:b"}, Quote: true}, `X:123456:ID="my a:b";`},
		{" X:P-{v}-RX,{v}:{ctag};\n", items("7"), "X:P-7-RX,7:123456;"},
	} {
		cmd, err := fill(tt.text, tt.value)
		if err != nil {
			t.Errorf("%s: %v", tt.want, err)
			continue
		}
		if got := string(cmd.wire("123456")); got != tt.want+"\r\n" || cmd.Len() != len(tt.want) {
			t.Errorf("got %q of length %d, want %q", got, cmd.Len(), tt.want)
		}
		if want := strings.Replace(tt.want, "123456", "<ctag>", 1); cmd.String() != want {
			t.Errorf("String = %q, want %q", cmd, want)
		}
	}
}

func TestTemplateErrors(t *testing.T) {
	for _, tt := range []struct {
		text  string
		value Value
		want  string
	}{
		{"X:{ctag}", Value{}, "end with ';'"},
		{"X:{ctag};Y;", Value{}, "no other"},
		{"X:::1;", Value{}, "{ctag} exactly once"},
		{"X:A{ctag};", Value{}, "field of its own"},
		{`X:"{v}:{ctag};`, Value{}, "not closed"},
		{"X:{v:{ctag};", Value{}, "brace"},
		{"X:\n{ctag};", Value{}, "one line"},
		{`X:\{v}:{ctag};`, Value{}, "backslash"},
		{strings.Repeat("X", maxTemplate) + ":{ctag};", Value{}, "limit of 4096"},
		{"X:{w}:{ctag};", Value{}, "no value for {w}"},
		{"X:{v}:{ctag};", items("1", "", "9"), "range"},
		{"X:P-{v}:{ctag};", items("a:b"), "only part of a field"},
		{"X:{v}:{ctag};", items("a;b"), `{v} ("a;b") cannot be sent`},
	} {
		if _, err := fill(tt.text, tt.value); err == nil || !strings.Contains(err.Error(), tt.want) {
			t.Errorf("%.30q: error %v, want %q", tt.text, err, tt.want)
		}
	}
}

func TestNames(t *testing.T) {
	tmpl, err := ParseTemplate("X:{tid}:{from},{to}:{ctag}::ID={from};")
	if err != nil || !slices.Equal(tmpl.Names(), []string{"tid", "from", "to"}) {
		t.Errorf("Names = %v, %v", tmpl.Names(), err)
	}
}

func TestSecretsAreNotPrinted(t *testing.T) {
	const text = "ACT-USER::U:{ctag}::{v};"
	cmd, err := fill(text, Value{Items: []string{"sesame"}, Secret: true})
	if err != nil || cmd.String() != "ACT-USER::U:<ctag>::******;" {
		t.Fatalf("got %v, %v", cmd, err)
	}
	for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q", "%d", "%x", "%p"} {
		got := fmt.Sprintf(strings.Repeat(verb, 4), cmd, &cmd, Config{Logout: cmd}, struct{ hidden Command }{cmd})
		if strings.Contains(got, "sesame") || strings.Contains(got, fmt.Sprintf("%x", "sesame")) {
			t.Errorf("%s shows the secret: %s", verb, got)
		}
	}
	for _, bad := range []string{";", `"`, `\`, "\n", "\x00", "\x7f", "é", "\xff"} {
		_, err := fill(text, Value{Items: []string{"sesame" + bad}, Secret: true})
		if err == nil || strings.Contains(err.Error(), "sesame") || !strings.Contains(err.Error(), "{v}") {
			t.Errorf("%q: error %v", bad, err)
		}
	}
}

// checkContained checks that a value is refused, or else stays within its field.
func checkContained(t *testing.T, value string) (accepted bool) {
	cmd, err := fill(`X:{v}:{ctag}:A={v},B="{v}":END;`, items(value))
	if err != nil {
		return false
	}
	wire, v := strings.TrimSuffix(string(cmd.wire("1")), ";\r\n"), strings.TrimSpace(value)
	want := [][]Field{{{"", "X"}}, {{"", v}}, {{"", "1"}}, {{"A", v}, {"B", v}}, {{"", "END"}}}
	if got := SplitRow(wire); strings.ContainsAny(wire, ";\r\n") || !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("%q broke out of its field: %s", value, wire)
	}
	return true
}

func TestFillProperty(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	accepted := 0
	for range 1000 {
		if checkContained(t, randomText(rng, "ab1 :,=&;\"\\/*\n{}")) {
			accepted++
		}
	}
	if accepted < 100 {
		t.Errorf("only %d values were accepted", accepted)
	}
}

func FuzzTemplate(f *testing.F) {
	f.Add(`X:{v}:{ctag}::ID="{v}";`, "a:b")
	f.Fuzz(func(t *testing.T, text, value string) {
		checkContained(t, value)
		if cmd, err := fill(text, items(value)); err == nil {
			wire := string(cmd.wire("123456"))
			if strings.Index(wire, ";") != cmd.Len()-1 || len(wire) != cmd.Len()+2 || strings.Count(wire, `"`)%2 != 0 {
				t.Errorf("%q with %q gave %q", text, value, wire)
			}
		}
	})
}
