package main

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/roadmd/roadmd/tl1"
)

var (
	// typedCommand splits VERB:TID:AID:CTAG:PAYLOAD; around its CTAG.
	typedCommand = regexp.MustCompile(`^([A-Za-z][\w-]*)(:(?:"[^"]*"|[^:";])*:(?:"[^"]*"|[^:";])*:)\w*((?::.*)?;)$`)
	typedField   = regexp.MustCompile(`(?:"[^"]*"|[^:,;"])+`)
	// Commands on accounts carry passwords by position (Telcordia TR-835).
	secretVerb    = regexp.MustCompile(`(?i)USER|PID|SECU|PASSW|PWD`)
	secretKeyword = regexp.MustCompile(`(?i)^\s*\w*(?:PASS(?:WORD|WD|PHRASE)?|PWD|PID|SECRET|KEY|COMMUNITY)\d*\s*=`)
)

// parseTyped turns a line into a command whose CTAG the client will choose, and
// returns the secrets in it. Its errors never quote the line.
func parseTyped(line string) (cmd tl1.Command, secrets []string, err error) {
	m := typedCommand.FindStringSubmatch(line)
	if m == nil || strings.ContainsAny(line, "{}") {
		return cmd, nil, errors.New("write one command a line, without braces, like RTRV-HDR:TID::1; or VERB:TID:AID:CTAG::MORE;")
	}
	values := map[string]tl1.Value{}
	payload := typedField.ReplaceAllStringFunc(m[3], func(field string) string {
		keyword := secretKeyword.FindString(field)
		if keyword == "" && !secretVerb.MatchString(m[1]) {
			return field
		}
		// A quoted secret goes out as typed. A bare one gains quotes only if its
		// characters need them, as in the agent's login.
		name, secret := fmt.Sprint("secret", len(secrets)), strings.TrimSpace(field[len(keyword):])
		if key, value, ok := strings.Cut(secret, "="); keyword == "" && ok && plainKeyword.MatchString(key) {
			keyword, secret = key+"=", value
		}
		quoted := len(secret) > 1 && secret[0] == '"' && secret[len(secret)-1] == '"'
		if quoted {
			secret = secret[1 : len(secret)-1]
		}
		values[name], secrets = tl1.Value{Items: []string{secret}, Secret: true}, append(secrets, secret)
		if quoted {
			return keyword + `"{` + name + `}"`
		}
		return keyword + "{" + name + "}"
	})
	template, err := tl1.ParseTemplate(m[1] + m[2] + "{ctag}" + payload)
	if err != nil {
		return cmd, nil, err
	}
	cmd, err = template.Fill(values)
	return cmd, secrets, err
}

var plainKeyword = regexp.MustCompile(`^[A-Z]+$`)
