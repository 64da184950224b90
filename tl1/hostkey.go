package tl1

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"
)

// HostKeys are the SSH keys by which a device is recognised. The zero value
// recognises none.
type HostKeys struct {
	fingerprint, keyType string
	file                 string
}

// A HostKeyError means that a device showed a key that is not trusted, and so
// was sent no credentials.
type HostKeyError struct {
	// Type and Fingerprint are those of the key shown: "ssh-ed25519", "SHA256:...".
	Type, Fingerprint string
	// Changed is true if another key was expected.
	Changed bool
}

// Error names the key that was shown.
func (e *HostKeyError) Error() string {
	problem := "is unknown"
	if e.Changed {
		problem = "is not the one expected"
	}
	return fmt.Sprintf("the SSH host key %s, so no password was sent: the device showed %s %s", problem, e.Type, e.Fingerprint)
}

const maxHostKey = 16 << 10

// ParseHostKey reads one key, of at most 16 KiB: a SHA256 fingerprint, or a line
// from ssh-keygen -l, ssh-keyscan or a .pub file.
func ParseHostKey(text string) (HostKeys, error) {
	if len(text) > maxHostKey || strings.Contains(strings.TrimSpace(text), "\n") {
		return HostKeys{}, errors.New("give one fingerprint or public key, on one line of at most 16 KiB")
	}
	for word := range strings.FieldsSeq(text) {
		if hash, digest, _ := strings.Cut(word, ":"); strings.EqualFold(hash, "SHA256") {
			sum, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(digest, "=."))
			if err != nil || len(sum) != sha256.Size {
				return HostKeys{}, errors.New("the fingerprint is damaged; it needs SHA256: and 43 characters")
			}
			return HostKeys{fingerprint: "SHA256:" + base64.RawStdEncoding.EncodeToString(sum)}, nil
		}
	}
	key, _, _, _, err := ssh.ParseAuthorizedKey([]byte(text))
	if err != nil {
		return HostKeys{}, errors.New(`not a fingerprint like "SHA256:..." or a public key like "ssh-ed25519 AAAA..."`)
	}
	return HostKeys{fingerprint: ssh.FingerprintSHA256(key), keyType: key.Type()}, nil
}

// KnownHosts returns the keys in an OpenSSH known_hosts file, which is read now
// and again at each dial.
func KnownHosts(path string) (HostKeys, error) {
	if _, err := knownhosts.New(path); err != nil {
		return HostKeys{}, err
	}
	return HostKeys{file: path}, nil
}

// guard makes config accept these keys alone from the device at address.
func (h HostKeys) guard(config *ssh.ClientConfig, address string) error {
	if h.file == "" {
		config.HostKeyAlgorithms = algorithmsFor(h.keyType)
		config.HostKeyCallback = func(_ string, _ net.Addr, key ssh.PublicKey) error {
			if ssh.FingerprintSHA256(key) != h.fingerprint {
				return untrusted(key, h.fingerprint != "")
			}
			return nil
		}
		return nil
	}
	check, err := knownhosts.New(h.file)
	if err != nil {
		return err
	}
	// The library tells which keys it has for a host only by refusing another.
	nobody, err := ssh.NewPublicKey(make(ed25519.PublicKey, ed25519.PublicKeySize))
	if err != nil {
		return err
	}
	var types []string
	if refusal, ok := errors.AsType[*knownhosts.KeyError](check(address, &net.TCPAddr{}, nobody)); ok {
		for _, known := range refusal.Want {
			types = append(types, known.Key.Type())
		}
	}
	config.HostKeyAlgorithms = algorithmsFor(types...)
	config.HostKeyCallback = func(host string, remote net.Addr, key ssh.PublicKey) error {
		if check(host, remote, key) != nil {
			return untrusted(key, len(types) > 0)
		}
		return nil
	}
	return nil
}

func untrusted(key ssh.PublicKey, changed bool) error {
	return &HostKeyError{Type: key.Type(), Fingerprint: ssh.FingerprintSHA256(key), Changed: changed}
}

// algorithmsFor puts the types of the trusted keys first, so that a device with
// several keys shows one of those. The rest are in OpenSSH's order, so that it
// shows the one that ssh would print.
func algorithmsFor(trusted ...string) []string {
	rsa := []string{ssh.KeyAlgoRSASHA512, ssh.KeyAlgoRSASHA256, ssh.KeyAlgoRSA}
	var first, rest []string
	for _, a := range append([]string{ssh.KeyAlgoED25519, ssh.KeyAlgoECDSA256, ssh.KeyAlgoECDSA384, ssh.KeyAlgoECDSA521}, rsa...) {
		if slices.Contains(trusted, a) || slices.Contains(rsa, a) && slices.Contains(trusted, ssh.KeyAlgoRSA) {
			first = append(first, a)
		} else {
			rest = append(rest, a)
		}
	}
	return append(first, rest...)
}
