package emulator

// Telnet commands (RFC 854) and options (RFC 857, RFC 858).
const (
	telnetSE   = 240
	telnetNOP  = 241
	telnetSB   = 250
	telnetWill = 251
	telnetWont = 252
	telnetDo   = 253
	telnetDont = 254
	telnetIAC  = 255

	optionEcho            = 1
	optionSuppressGoAhead = 3
)

// telnetOffer is WILL ECHO and WILL SUPPRESS-GO-AHEAD, the usual pair of a
// server that echoes. Which options a real node offers is not known.
const telnetOffer = "\xff\xfb\x01\xff\xfb\x03"

// A telnet takes the protocol's commands out of a stream, a byte at a time.
type telnet struct {
	echo    bool
	command byte // IAC, or the verb that awaits its option; zero in data.
	inSub   bool // Between SB and SE.
}

// filter reports whether b is data, and what to send back.
func (t *telnet) filter(b byte) (isData bool, answer []byte) {
	command := t.command
	t.command = 0
	switch {
	case command == 0 && b == telnetIAC:
		t.command = b
	case command == 0, command == telnetIAC && b == telnetIAC:
		return !t.inSub, nil
	case command != telnetIAC:
		return false, t.negotiate(command, b)
	case b >= telnetWill:
		t.command = b
	case b == telnetSB || b == telnetSE:
		t.inSub = b == telnetSB
	}
	return false, nil
}

// negotiate does not answer what is already so, which would loop for ever.
func (t *telnet) negotiate(verb, option byte) []byte {
	var answer byte
	switch {
	case verb == telnetWill:
		answer = telnetDont
	case verb == telnetDo && option == optionEcho && !t.echo:
		t.echo, answer = true, telnetWill
	case verb == telnetDont && option == optionEcho && t.echo:
		t.echo, answer = false, telnetWont
	case verb == telnetDo && option != optionEcho && option != optionSuppressGoAhead:
		answer = telnetWont
	default:
		return nil
	}
	return []byte{telnetIAC, answer, option}
}
