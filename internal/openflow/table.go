package openflow

// TableAll stands for every flow table.
const TableAll uint8 = 0xff

// A TableMod configures a flow table (7.3.3). 1.3 only.
type TableMod struct {
	Table  uint8
	Config uint32
}

func (m *TableMod) body(w *wire) {
	w.u8(&m.Table)
	w.pad(3)
	w.u32(&m.Config)
}

// A TableStatsRequest asks for the counters of every table (7.3.5.4).
type TableStatsRequest struct{}

func (*TableStatsRequest) body(*wire) {}

// A TableStatsReply answers a [TableStatsRequest].
type TableStatsReply struct{ Tables []TableStats }

func (m *TableStatsReply) body(w *wire) { entries(w, &m.Tables, (*TableStats).layout) }

// TableStats are the counters of one table.
type TableStats struct {
	Table            uint8
	Active           uint32
	Lookups, Matched uint64

	// 1.0 only: 1.3 has these in TableFeatures.
	Name       string
	Wildcards  uint32 // those of WildcardAll that the table supports
	MaxEntries uint32
}

func (s *TableStats) layout(w *wire) {
	w.u8(&s.Table)
	w.pad(3)
	if w.v == V10 {
		w.text(&s.Name, 32)
		w.u32(&s.Wildcards)
		w.u32(&s.MaxEntries)
	}
	w.u32(&s.Active)
	w.u64(&s.Lookups)
	w.u64(&s.Matched)
}

// A TableFeaturesRequest asks what the tables can do (7.3.5.5). With Tables it
// tries to change that, which a fixed switch answers with
// [ErrTableFeaturesDenied]. 1.3 only.
type TableFeaturesRequest struct{ Tables []TableFeatures }

func (m *TableFeaturesRequest) body(w *wire) { list(w, &m.Tables, (*TableFeatures).layout) }

// A TableFeaturesReply answers a [TableFeaturesRequest].
type TableFeaturesReply struct{ Tables []TableFeatures }

func (m *TableFeaturesReply) body(w *wire) { entries(w, &m.Tables, (*TableFeatures).layout) }

// TableFeatures say what one table can do. Parse skips what holds only for the
// table-miss flow, which fields take a mask, and experimenters' properties.
type TableFeatures struct {
	Table                        uint8
	Name                         string // Marshal cuts it to 31 bytes
	MetadataMatch, MetadataWrite uint64
	MaxEntries                   uint32

	Instructions                   []InstructionType
	NextTables                     []uint8
	WriteActions, ApplyActions     []ActionType
	Match, Wildcards               []FieldID
	WriteSetFields, ApplySetFields []FieldID
}

func (t *TableFeatures) layout(w *wire) {
	w.sized(w.pos, ErrTableFeaturesBadLen, func() {
		w.u8(&t.Table)
		w.pad(5)
		w.text(&t.Name, 32)
		w.u64(&t.MetadataMatch)
		w.u64(&t.MetadataWrite)
		w.pad(4) // config, which has no bits in 1.3
		w.u32(&t.MaxEntries)
		if w.parsing {
			for w.more() {
				t.property(w, 0)
			}
			return
		}
		// The even types are mandatory, even if empty.
		for typ := uint16(0); typ <= 14; typ += 2 {
			t.property(w, typ)
		}
	})
}

// property carries one property: that of the given type, or whichever comes next.
func (t *TableFeatures) property(w *wire, typ uint16) {
	start := w.pos
	w.u16(&typ)
	w.sized(start, ErrTableFeaturesBadLen, func() {
		switch typ {
		case 0:
			list(w, &t.Instructions, layoutTypeID)
		case 2:
			w.rest(&t.NextTables)
		case 4:
			list(w, &t.WriteActions, layoutTypeID)
		case 6:
			list(w, &t.ApplyActions, layoutTypeID)
		case 8:
			list(w, &t.Match, layoutFieldID)
		case 10:
			list(w, &t.Wildcards, layoutFieldID)
		case 12:
			list(w, &t.WriteSetFields, layoutFieldID)
		case 14:
			list(w, &t.ApplySetFields, layoutFieldID)
		default:
			w.skip()
		}
	})
	w.align(start)
}

// layoutTypeID carries the header of an action or instruction.
func layoutTypeID[T ~uint16](p *T, w *wire) {
	start, typ := w.pos, uint16(*p)
	w.u16(&typ)
	w.sized(start, ErrTableFeaturesBadLen, w.skip)
	set(w, p, T(typ))
}

func layoutFieldID(p *FieldID, w *wire) {
	h := oxmHeader{id: *p, length: uint8(knownFields[*p].size + p.experimenterLen())}
	h.layout(w)
	set(w, p, h.id)
}
