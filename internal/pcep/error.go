package pcep

import (
	"cmp"
	"fmt"
)

// A Code is an Error-Type, in the high byte, and an Error-value.
type Code uint16

// The codes of RFC 5440 section 7.15, RFC 8231 section 8.5, RFC 8281 section 8.5
// and RFC 8408 section 7.3.
const (
	InvalidOpen          Code = 1<<8 | 1
	NoOpen               Code = 1<<8 | 2
	UnacceptableSession  Code = 1<<8 | 3
	NoKeepalive          Code = 1<<8 | 7
	NotCapable           Code = 2 << 8
	UnknownClass         Code = 3<<8 | 1
	UnsupportedClass     Code = 4<<8 | 1
	UnsupportedType      Code = 4<<8 | 2
	UnsupportedParameter Code = 4<<8 | 4
	MissingRP            Code = 6<<8 | 1
	MissingEndPoints     Code = 6<<8 | 3
	MissingLSP           Code = 6<<8 | 8
	MissingSRP           Code = 6<<8 | 10
	UnknownRequest       Code = 8 << 8
	MissingName          Code = 10<<8 | 8
	UnknownLSP           Code = 19<<8 | 3
	NonZeroLSP           Code = 19<<8 | 8
	UnsupportedSetup     Code = 21<<8 | 1
	NameInUse            Code = 23<<8 | 1
	UnacceptableLSP      Code = 24<<8 | 1
	InternalError        Code = 24<<8 | 2
	SignallingError      Code = 24<<8 | 3
)

// Error is the object of a PCErr (RFC 5440 section 7.15).
type Error struct {
	Code   Code
	Reason string
}

// Errorf returns an Error with a reason in words.
func Errorf(code Code, format string, args ...any) Error {
	return Error{code, fmt.Sprintf(format, args...)}
}

func (e Error) Error() string {
	return fmt.Sprintf("%s (PCEP error type %d, value %d)", cmp.Or(e.Reason, "refused"), e.Code>>8, e.Code&0xff)
}

func (e Error) encode() (header, []byte) {
	return header{classError, 1, false}, appendText(words(uint32(e.Code)), tlvReason, e.Reason)
}

// Refusal returns the error for an object that may not be ignored.
func (o Unknown) Refusal() Error {
	const highestClass = 44 // that IANA has assigned
	if _, known := fixedSize[o.Class]; known || o.Class == classERO {
		return Errorf(UnsupportedType, "type %d of object class %d is not supported", o.Type, o.Class)
	}
	if o.Class == 0 || o.Class > highestClass {
		return Errorf(UnknownClass, "object class %d is unknown", o.Class)
	}
	return Errorf(UnsupportedClass, "object class %d is not supported", o.Class)
}
