package agent

import (
	"path/filepath"
	"strings"
	"testing"
)

// withSNMP writes a config that has no OpenFlow and no datapath id.
func withSNMP(t *testing.T, keys string) string {
	t.Helper()
	text, _, _ := strings.Cut(strings.Replace(validConfig, `, datapath_id: "0000000000000002"`, "", 1), "openflow:")
	return writeConfig(t, text+"snmp:\n  listen: 127.0.0.1:0\n  "+strings.ReplaceAll(keys, "; ", "\n  ")+"\n")
}

func TestSNMPConfigMistakes(t *testing.T) {
	const (
		reader = "communities: [{name: " + configSecret + "}]; "
		user   = "users: [{name: noc, auth: sha256, auth_password: " + configSecret
	)
	for keys, want := range map[string]string{
		"contact: me":                                     "snmp.listen: nobody could ask",
		"communities: [{access: read}]":                   "snmp.communities[0].name: missing",
		"communities: [" + configSecret + "]":             "snmp.communities[0]",
		"communities: [{name: a}, {name: a}]":             "snmp.communities[1].name: the same as",
		"communities: [{name: a, access: rw}]":            `"rw" is unknown; use one of read, write`,
		"communities: [{name: a, access: write}]":         "node.datapath_id: missing; SNMP write access needs it",
		"communities: [{name_file: absent}]":              "snmp.communities[0].name_file: reading the secret",
		"users: [{name: noc, auth: md5}]":                 `snmp.users[0].auth: "md5" is unknown`,
		user + "}]":                                       "snmp.users[0].privacy_password: missing",
		user + ", privacy_password: Zq7}]":                "snmp.users[0].privacy_password: it must have 8 to",
		user + ", privacy: none, privacy_password: Zq7}]": "snmp.users[0].privacy: none would leave",
		user + ", privacy: none}]":                        "state_dir: missing; snmp.users need it",
		reader + "engine_id: abcd":                        "snmp.engine_id",
		reader + "location: Zürich":                       "snmp.location",
		reader + "notification_rate: 0":                   "snmp.notification_rate",
		reader + "targets: [{address: '127.0.0.1:1'}]":    "snmp.targets[0]: give either",
		reader + "targets: [{address: 'h:1', user: x}]":   `snmp.targets[0].user: "x" is not among`,
	} {
		t.Run(want, func(t *testing.T) { mustRefuse(t, withSNMP(t, keys), want) })
	}
}

func TestSNMPSecretsFromFiles(t *testing.T) {
	path := withSNMP(t, "communities: [{name_file: s}]; targets: [{address: '127.0.0.1:1', community_file: s}]; "+
		"users: [{name: noc, auth: sha256, auth_password_file: s, privacy_password_file: s}]\nstate_dir: state")
	writeText(t, filepath.Join(filepath.Dir(path), "s"), configSecret+"\n")
	a := mustResolve(t, mustLoad(t, path)).snmp.Access
	for _, got := range []string{a.Communities[0].Secret, a.Users[0].AuthPassphrase, a.Users[0].PrivPassphrase, a.Targets[0].Community} {
		same(t, "secret", configSecret, got)
	}
}
