package openflow

import (
	"errors"
	"strings"
	"testing"
)

// namedCodes returns every code of 1.3.
func namedCodes() (codes []ErrorCode) {
	for group := helloFailed; group <= tableFeaturesFailed; group += 1 << 16 {
		for i := range strings.Fields(errorNames[group])[1:] {
			codes = append(codes, group+ErrorCode(i))
		}
	}
	return codes
}

func TestErrorCodes(t *testing.T) {
	for _, tt := range []struct {
		code           ErrorCode
		name, v10, v13 string
	}{
		{ErrBadOutPort, "BAD_ACTION/BAD_OUT_PORT", "0002 0004", "0002 0004"},
		{ErrIsSlave, "BAD_REQUEST/IS_SLAVE", "0001 0005", "0001 000a"},
		{ErrUnsupportedInstruction, "BAD_INSTRUCTION/UNSUP_INST", "0003 0005", "0003 0001"},
		{ErrBadField, "BAD_MATCH/BAD_FIELD", "0003 0005", "0004 0006"},
		{ErrTableFull, "FLOW_MOD_FAILED/TABLE_FULL", "0003 0000", "0005 0001"},
		{ErrFlowModUnknown, "FLOW_MOD_FAILED/UNKNOWN", "0003 0002", "0005 0000"},
		{ErrBadTimeout, "FLOW_MOD_FAILED/BAD_TIMEOUT", "0003 0003", "0005 0005"},
		{ErrFlowModUnsupported, "FLOW_MOD_FAILED/UNSUPPORTED", "0003 0005", "0002 000b"},
		{ErrGroupModDenied, "GROUP_MOD_FAILED/EPERM", "0001 0001", "0006 000e"},
		{ErrPortModBadHWAddr, "PORT_MOD_FAILED/BAD_HW_ADDR", "0004 0001", "0007 0001"},
		{ErrQueueBadQueue, "QUEUE_OP_FAILED/BAD_QUEUE", "0005 0001", "0009 0001"},
		{ErrOutOfMeters, "METER_MOD_FAILED/OUT_OF_METERS", "0001 0001", "000c 000a"},
		{ErrTableFeaturesDenied, "TABLE_FEATURES_FAILED/EPERM", "0001 0002", "000d 0005"},
	} {
		same(t, "name", tt.name, tt.code.Error())
		for v, want := range map[Version]string{V10: tt.v10, V13: tt.v13} {
			f := mustMarshal(t, v, &Error{Code: tt.code})
			same(t, tt.name+" in "+v.String(), frame(v, "01"+want), f)
			if got := mustParse(t, f).(*Error); !errors.Is(got, tt.code.In(v)) {
				t.Errorf("%s in %v parsed as %v, want %v", tt.name, v, got, tt.code.In(v))
			}
		}
	}
}

func TestUnknownErrorCodesSurvive(t *testing.T) {
	for want, f := range map[string]Frame{
		"error type 65534 code 1": frame(V10, "01 fffe 0001"),
		"FLOW_MOD_FAILED/9":       frame(V10, "01 0003 0009"),
		"BAD_MATCH/99":            frame(V13, "01 0004 0063"),
	} {
		m := mustParse(t, f).(*Error)
		same(t, "name", want, m.Error())
		same(t, want, f, mustMarshal(t, f.Version(), m))
	}
}

func TestNewErrorFitsWhateverTheRequest(t *testing.T) {
	request := mustMarshal(t, V13, &EchoRequest{make([]byte, MaxFrameLen-headerLen)})
	reply := mustParse(t, mustMarshal(t, V13, NewError(ErrBadLen, request))).(*Error)
	same(t, "data", request[:maxErrorData], reply.Data)
}
