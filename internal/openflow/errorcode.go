package openflow

// The error types of 1.3 (7.4.4).
const (
	helloFailed = in13 | iota<<16
	badRequest
	badAction
	badInstruction
	badMatch
	flowModFailed
	groupModFailed
	portModFailed
	tableModFailed
	queueOpFailed
	switchConfigFailed
	roleRequestFailed
	meterModFailed
	tableFeaturesFailed
)

// The error types that 1.0 numbers differently.
const (
	flowModFailed10 = in10 | (3+iota)<<16
	portModFailed10
	queueOpFailed10
)

const cflowModFailed = in10 | 0xffff<<16

// Codes for a CFlowMod.
const (
	ErrCircuitOverlap ErrorCode = cflowModFailed + 1 + iota
	ErrSignalMismatch
)

// Codes for a Hello.
const (
	ErrIncompatible ErrorCode = helloFailed + iota
	ErrHelloDenied
)

// Codes for any request.
const (
	ErrBadVersion ErrorCode = badRequest + iota
	ErrBadType
	ErrBadMultipart
	ErrBadExperimenter
	ErrBadExperimenterType
	ErrRequestDenied
	ErrBadLen
	ErrBufferEmpty
	ErrBufferUnknown
	ErrRequestBadTableID
	ErrIsSlave
	ErrBadPort
	ErrBadPacket
	ErrMultipartOverflow
)

// Codes for an action.
const (
	ErrBadActionType ErrorCode = badAction + iota
	ErrBadActionLen
	ErrBadActionExperimenter
	ErrBadActionExperimenterType
	ErrBadOutPort
	ErrBadArgument
	ErrActionDenied
	ErrTooManyActions
	ErrBadOutQueue
	ErrBadOutGroup
	ErrMatchInconsistent
	ErrUnsupportedOrder
	ErrBadActionTag
	ErrBadSetType
	ErrBadSetLen
	ErrBadSetArgument
)

// Codes for an instruction.
const (
	ErrUnknownInstruction ErrorCode = badInstruction + iota
	ErrUnsupportedInstruction
	ErrBadGotoTable
	ErrUnsupportedMetadata
	ErrUnsupportedMetadataMask
	ErrBadInstructionExperimenter
	ErrBadInstructionExperimenterType
	ErrBadInstructionLen
	ErrInstructionDenied
)

// Codes for a match.
const (
	ErrBadMatchType ErrorCode = badMatch + iota
	ErrBadMatchLen
	ErrBadMatchTag
	ErrBadEthMask
	ErrBadIPMask
	ErrBadWildcards
	ErrBadField
	ErrBadValue
	ErrBadMask
	ErrBadPrerequisite
	ErrDuplicateField
	ErrMatchDenied
)

// Codes for a FlowMod.
const (
	ErrFlowModUnknown ErrorCode = flowModFailed + iota
	ErrTableFull
	ErrBadTableID
	ErrOverlap
	ErrFlowModDenied
	ErrBadTimeout
	ErrBadCommand
	ErrBadFlags
)

// Codes for a GroupMod.
const (
	ErrGroupExists ErrorCode = groupModFailed + iota
	ErrInvalidGroup
	ErrGroupWeightUnsupported
	ErrOutOfGroups
	ErrOutOfBuckets
	ErrGroupChainingUnsupported
	ErrGroupWatchUnsupported
	ErrGroupLoop
	ErrUnknownGroup
	ErrChainedGroup
	ErrGroupBadType
	ErrGroupBadCommand
	ErrGroupBadBucket
	ErrGroupBadWatch
	ErrGroupModDenied
)

// Codes for a PortMod.
const (
	ErrPortModBadPort ErrorCode = portModFailed + iota
	ErrPortModBadHWAddr
	ErrPortModBadConfig
	ErrPortModBadAdvertise
	ErrPortModDenied
)

// Codes for a TableMod.
const (
	ErrTableModBadTable ErrorCode = tableModFailed + iota
	ErrTableModBadConfig
	ErrTableModDenied
)

// Codes for a request about queues.
const (
	ErrQueueBadPort ErrorCode = queueOpFailed + iota
	ErrQueueBadQueue
	ErrQueueDenied
)

// Codes for a SetConfig.
const (
	ErrSwitchConfigBadFlags ErrorCode = switchConfigFailed + iota
	ErrSwitchConfigBadLen
	ErrSwitchConfigDenied
)

// Codes for a RoleRequest.
const (
	ErrRoleStale ErrorCode = roleRequestFailed + iota
	ErrRoleUnsupported
	ErrBadRole
)

// Codes for a MeterMod.
const (
	ErrMeterModUnknown ErrorCode = meterModFailed + iota
	ErrMeterExists
	ErrInvalidMeter
	ErrUnknownMeter
	ErrMeterBadCommand
	ErrMeterBadFlags
	ErrMeterBadRate
	ErrMeterBadBurst
	ErrMeterBadBand
	ErrMeterBadBandValue
	ErrOutOfMeters
	ErrOutOfBands
)

// Codes for a TableFeaturesRequest.
const (
	ErrTableFeaturesBadTable ErrorCode = tableFeaturesFailed + iota
	ErrTableFeaturesBadMetadata
	ErrTableFeaturesBadType
	ErrTableFeaturesBadLen
	ErrTableFeaturesBadArgument
	ErrTableFeaturesDenied
)

// ErrFlowModUnsupported is how 1.0 refuses a flow that the switch cannot carry
// out. It stands in for the match and instruction codes that 1.0 lacks.
const ErrFlowModUnsupported ErrorCode = flowModFailed10 + 5

// errorNames has, for each type, its name and then those of its codes in order.
var errorNames = map[ErrorCode]string{
	helloFailed: `HELLO_FAILED: INCOMPATIBLE EPERM`,
	badRequest: `BAD_REQUEST: BAD_VERSION BAD_TYPE BAD_MULTIPART BAD_EXPERIMENTER BAD_EXP_TYPE EPERM BAD_LEN
		BUFFER_EMPTY BUFFER_UNKNOWN BAD_TABLE_ID IS_SLAVE BAD_PORT BAD_PACKET
		MULTIPART_BUFFER_OVERFLOW`,
	badAction: `BAD_ACTION: BAD_TYPE BAD_LEN BAD_EXPERIMENTER BAD_EXP_TYPE BAD_OUT_PORT BAD_ARGUMENT EPERM
		TOO_MANY BAD_QUEUE BAD_OUT_GROUP MATCH_INCONSISTENT UNSUPPORTED_ORDER BAD_TAG BAD_SET_TYPE
		BAD_SET_LEN BAD_SET_ARGUMENT`,
	badInstruction: `BAD_INSTRUCTION: UNKNOWN_INST UNSUP_INST BAD_TABLE_ID UNSUP_METADATA UNSUP_METADATA_MASK
		BAD_EXPERIMENTER BAD_EXP_TYPE BAD_LEN EPERM`,
	badMatch: `BAD_MATCH: BAD_TYPE BAD_LEN BAD_TAG BAD_DL_ADDR_MASK BAD_NW_ADDR_MASK BAD_WILDCARDS
		BAD_FIELD BAD_VALUE BAD_MASK BAD_PREREQ DUP_FIELD EPERM`,
	flowModFailed: `FLOW_MOD_FAILED: UNKNOWN TABLE_FULL BAD_TABLE_ID OVERLAP EPERM BAD_TIMEOUT BAD_COMMAND
		BAD_FLAGS`,
	groupModFailed: `GROUP_MOD_FAILED: GROUP_EXISTS INVALID_GROUP WEIGHT_UNSUPPORTED OUT_OF_GROUPS OUT_OF_BUCKETS
		CHAINING_UNSUPPORTED WATCH_UNSUPPORTED LOOP UNKNOWN_GROUP CHAINED_GROUP BAD_TYPE BAD_COMMAND
		BAD_BUCKET BAD_WATCH EPERM`,
	portModFailed:      `PORT_MOD_FAILED: BAD_PORT BAD_HW_ADDR BAD_CONFIG BAD_ADVERTISE EPERM`,
	tableModFailed:     `TABLE_MOD_FAILED: BAD_TABLE BAD_CONFIG EPERM`,
	queueOpFailed:      `QUEUE_OP_FAILED: BAD_PORT BAD_QUEUE EPERM`,
	switchConfigFailed: `SWITCH_CONFIG_FAILED: BAD_FLAGS BAD_LEN EPERM`,
	roleRequestFailed:  `ROLE_REQUEST_FAILED: STALE UNSUP BAD_ROLE`,
	meterModFailed: `METER_MOD_FAILED: UNKNOWN METER_EXISTS INVALID_METER UNKNOWN_METER BAD_COMMAND BAD_FLAGS
		BAD_RATE BAD_BURST BAD_BAND BAD_BAND_VALUE OUT_OF_METERS OUT_OF_BANDS`,
	tableFeaturesFailed: `TABLE_FEATURES_FAILED: BAD_TABLE BAD_METADATA BAD_TYPE BAD_LEN BAD_ARGUMENT EPERM`,
	cflowModFailed:      `CFLOW_MOD_FAILED: VCG_DEF OVERLAP MISMATCH`,
	flowModFailed10:     `FLOW_MOD_FAILED: ALL_TABLES_FULL OVERLAP EPERM BAD_EMERG_TIMEOUT BAD_COMMAND UNSUPPORTED`,
}

// same10 has the 1.0 number of each code that both versions have.
var same10 = func() map[ErrorCode]ErrorCode {
	numbers := make(map[ErrorCode]ErrorCode)
	for first, codes := range map[ErrorCode][]ErrorCode{
		in10 | 0<<16: {ErrIncompatible, ErrHelloDenied},
		in10 | 1<<16: {
			ErrBadVersion, ErrBadType, ErrBadMultipart, ErrBadExperimenter, ErrBadExperimenterType,
			ErrRequestDenied, ErrBadLen, ErrBufferEmpty, ErrBufferUnknown,
		},
		in10 | 2<<16: {
			ErrBadActionType, ErrBadActionLen, ErrBadActionExperimenter, ErrBadActionExperimenterType,
			ErrBadOutPort, ErrBadArgument, ErrActionDenied, ErrTooManyActions, ErrBadOutQueue,
		},
		flowModFailed10: {ErrTableFull, ErrOverlap, ErrFlowModDenied, ErrBadTimeout, ErrBadCommand},
		portModFailed10: {ErrPortModBadPort, ErrPortModBadHWAddr},
		queueOpFailed10: {ErrQueueBadPort, ErrQueueBadQueue, ErrQueueDenied},
	} {
		for i, code := range codes {
			numbers[code] = first + ErrorCode(i)
		}
	}
	return numbers
}()

// nearest10 has stand-ins for codes that 1.0 lacks, and nearestGroup10 for the
// rest of each type.
var (
	nearest10 = map[ErrorCode]ErrorCode{
		ErrBadOutGroup:       ErrBadOutPort,
		ErrUnsupportedOrder:  ErrFlowModUnsupported,
		ErrBadSetType:        ErrBadActionType,
		ErrBadSetLen:         ErrBadActionLen,
		ErrInstructionDenied: ErrFlowModDenied,
		ErrMatchDenied:       ErrFlowModDenied,
		ErrFlowModUnknown:    ErrFlowModDenied,
	}
	nearestGroup10 = map[ErrorCode]ErrorCode{
		helloFailed:         ErrIncompatible,
		badRequest:          ErrRequestDenied,
		badAction:           ErrBadArgument,
		badInstruction:      ErrFlowModUnsupported,
		badMatch:            ErrFlowModUnsupported,
		flowModFailed:       ErrFlowModUnsupported,
		groupModFailed:      ErrBadType,
		portModFailed:       ErrRequestDenied,
		tableModFailed:      ErrBadType,
		queueOpFailed:       ErrQueueDenied,
		switchConfigFailed:  ErrRequestDenied,
		roleRequestFailed:   ErrBadType,
		meterModFailed:      ErrBadType,
		tableFeaturesFailed: ErrBadMultipart,
	}
)
