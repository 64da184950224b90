package ofswitch

import (
	"errors"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/portemu"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// causes gives the OpenFlow error for each reason that a flow can fail. All are
// of the four types that ONOS takes as a failed rule; it takes others as success.
var causes = []struct {
	err  error
	code openflow.ErrorCode
}{
	{portemu.ErrNoInput, openflow.ErrBadValue},
	{portemu.ErrNoOutput, openflow.ErrBadOutPort},
	{portemu.ErrUnreachable, openflow.ErrBadOutPort},
	{portemu.ErrWavelength, openflow.ErrBadOutPort},
	{fabric.ErrClash, openflow.ErrOverlap},
	{fabric.ErrLocked, openflow.ErrFlowModDenied},
	{fabric.ErrNotOurs, openflow.ErrFlowModDenied},
	{fabric.ErrReadOnly, openflow.ErrFlowModDenied},
	{fabric.ErrNotRecorded, openflow.ErrTableFull},
	{fabric.ErrRefused, openflow.ErrFlowModDenied},
	{dialect.ErrUnsupported, openflow.ErrFlowModDenied},
}

// errorCode returns the code that err wraps, or else the one for its cause.
func errorCode(err error) openflow.ErrorCode {
	if code, ok := errors.AsType[openflow.ErrorCode](err); ok {
		return code
	}
	for _, c := range causes {
		if errors.Is(err, c.err) {
			return c.code
		}
	}
	return openflow.ErrFlowModUnknown
}

// probeCodes answer a controller that is finding out what the switch can do.
var probeCodes = []openflow.ErrorCode{
	openflow.ErrBadExperimenter, openflow.ErrBadExperimenterType, openflow.ErrBadMultipart,
}
