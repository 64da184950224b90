package emulator

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/roadmd/roadmd/optical"
)

func TestChannelTables(t *testing.T) {
	for n := range 32 {
		equal(t, Channels32().Channel(n+1).Centre, 195900*optical.GHz-optical.Frequency(n+n/4)*100*optical.GHz)
	}
	for n := range 40 {
		equal(t, Channels40().Channel(n+1).Centre, 195900*optical.GHz-optical.Frequency(n)*100*optical.GHz)
	}
}

func TestCrossConnectLifeCycle(t *testing.T) {
	onBench(t, func(t *testing.T, b *bench) {
		const single = "LINEWL-1-1-2-RX-1530.33,CHAN-5-1-TX"
		p := b.loggedIn()
		p.expect("RTRV-OCHNC::ALL:1;", "M 1 COMPLD ;")
		p.expect("ENT-OCHNC:NE1:"+bothEast+":305::2WAY:CKTID=test;", "M 305 COMPLD ;")
		p.expect(`ent-ochnc:"ne1":`+strings.ToLower(single)+`:a2::1way:cktid="Mine; a:b,c",cmdmde=frcd:is,ains;`, "M a2 COMPLD ;")
		want := []Circuit{
			{CrossConnect: twoWay(coloured, east, red), Label: "test"},
			{CrossConnect: oneWay(west, colorless, blue), Label: "Mine; a:b,c"},
		}
		if got := b.Circuits(); !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}

		first, second := `"`+bothEast+`:2WAY:CKTID=\"test\":IS-NR,"`, `"`+single+`:1WAY:CKTID=\"Mine; a:b,c\":IS-NR,"`
		p.expect("RTRV-OCHNC::ALL:3;", "M 3 COMPLD "+first+" "+second+" ;")
		p.expect("RTRV-OCHNC::CHAN-1-14-28-RX:4;", "M 4 COMPLD "+first+" ;")
		p.expect("RTRV-OCHNC::LINEWL-1-17-2-RX-1556.55:5;", "M 5 COMPLD "+first+" ;")
		p.expect("RTRV-OCHNC::LINEWL-1-1-2-RX-1530.33:6;", "M 6 COMPLD "+second+" ;")

		p.expect("DLT-OCHNC::"+bothEast+":7;", "M 7 COMPLD ;")
		p.expect("DLT-OCHNC::"+single+":8:::CMDMDE=FRCD;", "M 8 COMPLD ;")
		equal(t, len(b.Circuits()), 0)
		p.expect("ENT-OCHNC::"+addEast+":9::1WAY;", "M 9 COMPLD ;")
		equal(t, b.Count("ent-ochnc"), 3)
	})
}

func TestRefusals(t *testing.T) {
	const reversed = "LINEWL-1-17-2-RX-1556.55&CHAN-1-14-28-RX,CHAN-1-13-28-TX&LINEWL-1-17-2-TX-1556.55"
	const free = "CHAN-4-1-RX,LINEWL-1-1-2-TX-1530.33"
	enter := func(aids string) string { return "ENT-OCHNC::" + aids + ":1::1WAY;" }
	onBench(t, func(t *testing.T, b *bench) {
		must(t, b.Connect(twoWay(coloured, east, red), "live"))
		must(t, b.Connect(oneWay(west, dropper, blue), "live"))
		before := b.Circuits()
		p := b.loggedIn()
		for _, tt := range []struct{ command, start, comment string }{
			{";", "0 DENY IISP", "Invalid Syntax"},
			{"RTRV-HDR::1;", "0 DENY IISP", "Invalid Syntax"},
			{"RTRV-HDR:\"NE1::1\r\n;", "0 DENY IISP", "Invalid Syntax"},
			{"RTRV-HDR:::1" + strings.Repeat(":", 243) + ";", "0 DENY IISP", "Command Too Long"},
			{`RTRV-HDR:"` + strings.Repeat("x", 1e5) + ";", "0 DENY IISP", "Command Too Long"},
			{"RTRV-HDR:::000;", "0 DENY IICT", "Invalid Correlation Tag"},
			{"RTRV-HDR:::1A;", "0 DENY IICT", "Invalid Correlation Tag"},
			{"RTRV-HDR:::1234567;", "0 DENY IICT", "Invalid Correlation Tag"},
			{"RTRV-HDR:NE2::1;", "1 DENY IITA", "Invalid Target Identifier"},
			{"RTRV-TEA:::1;", "1 DENY ICNV", "Command Not Valid"},
			{"RTRV-HDR:::1::X;", "1 DENY IBEX", "Extra Data Block"},
			{"RTRV-ALM-ALL::SLOT-1:1;", "1 DENY IIAC", "Invalid AID"},
			{"RTRV-INV::SLOT-9:1;", "1 DENY IIAC", "Invalid AID"},
			{"CANC-USER:::1;", "1 DENY IIAC", "Invalid AID"},
			{"RTRV-OCHNC::CHAN-5-1-TX:1;", "1 DENY IIAC", "Invalid AID"},
			{"RTRV-OCHNC::CHAN-4-1-RX:1;", "1 DENY SROF CHAN-4-1-RX", "Cross Connection Does Not Exist"},
			{"RTRV-OCHNC::LINEWL-1-1-2-RX-1556.55:1;", "1 DENY SROF", "Cross Connection Does Not Exist"},
			{enter("CHAN-4-9-RX,LINEWL-1-1-2-TX-1530.33"), "1 DENY IIAC", "Invalid AID"},
			{enter("CHAN-4-1-RX,LINEWL-1-1-2-RX-1530.33"), "1 DENY IIAC", "Invalid AID"},
			{enter("CHAN-4-1-RX,LINE-1-1-2-TX"), "1 DENY IIAC", "Invalid AID"},
			{enter(bothEast), "1 DENY IIAC", "AIDs Do Not Match The Connection Type"},
			{"ENT-OCHNC::" + free + ":1;", "1 DENY IIAC", "AIDs Do Not Match The Connection Type"},
			{"ENT-OCHNC::" + strings.Replace(bothEast, "1-13-28", "5-1", 1) + ":1;", "1 DENY IIAC", "AIDs Do Not Match The Connection Type"},
			{"ENT-OCHNC::" + free + ":1::3WAY;", "1 DENY IDNV", "Data Not Valid"},
			{"ENT-OCHNC::" + free + ":1::1WAY:COLOUR=RED;", "1 DENY IDNV", "Data Not Valid"},
			{"ENT-OCHNC::" + free + ":1::1WAY::OOS,MT;", "1 DENY IDNV", "Data Not Valid"},
			{"ENT-OCHNC::" + free + `:1::1WAY:CKTID="a\"b";`, "1 DENY IDNV", "Invalid Circuit Identifier"},
			{enter("CHAN-4-1-RX,LINEWL-1-1-2-TX-1533.47"), "1 DENY SROF", "Wavelength Not Supported"},
			{enter("CHAN-1-14-28-RX,LINEWL-1-17-2-TX-1530.33"), "1 DENY SROF", "Wavelength Does Not Match The Port"},
			{enter("LINEWL-1-1-2-RX-1556.55,CHAN-1-13-28-TX"), "1 DENY SROF", "Side Not Reachable From The Port"},
			{enter("LINEWL-1-1-2-RX-1531.12,LINEWL-1-17-2-TX-1530.33"), "1 DENY SROF", "Source And Destination Wavelengths Differ"},
			{"ENT-OCHNC::" + strings.Replace(bothEast, "1556.55", "1530.33", 1) + ":1;", "1 DENY SROF", "Source And Destination Wavelengths Differ"},
			{enter("CHAN-4-1-RX,CHAN-5-1-TX"), "1 DENY SROF", "Add Port Cannot Be Connected To Drop Port"},
			{enter("LINEWL-1-1-2-RX-1531.12,LINEWL-1-1-2-TX-1531.12"), "1 DENY SROF", "Source And Destination On The Same Side"},
			{enter("CHAN-4-1-RX,LINEWL-1-17-2-TX-1556.55"), "1 DENY SROF", "Wavelength In Use"},
			{enter("LINEWL-1-17-2-RX-1556.55,CHAN-5-1-TX"), "1 DENY SROF", "Wavelength In Use"},
			{"ENT-OCHNC::CHAN-4-1-RX&LINEWL-1-1-2-RX-1530.33,LINEWL-1-1-2-TX-1530.33&CHAN-5-1-TX:1;", "1 DENY SROF", "Wavelength In Use"},
			{enter("LINEWL-1-17-2-RX-1531.12,CHAN-5-2-TX"), "1 DENY SROF", "Port In Use"},
			{enter(addEast), "1 DENY SROF", "Port In Use"},
			{"ENT-OCHNC::" + bothEast + ":1;", "1 DENY SROF", "Cross Connection Already Exists"},
			{"ENT-OCHNC::" + reversed + ":1;", "1 DENY SROF", "Cross Connection Already Exists"},
			{"DLT-OCHNC::" + free + ":1;", "1 DENY SROF", "Cross Connection Does Not Exist"},
			{"DLT-OCHNC::" + addEast + ":1;", "1 DENY SROF", "Cross Connection Does Not Exist"},
			{"DLT-OCHNC::" + reversed + ":1;", "1 DENY SROF", "Cross Connection Does Not Exist"},
			{"DLT-OCHNC::" + bothEast + ":1::2WAY;", "1 DENY IDNV", "Data Not Valid"},
		} {
			got := gist(p.send(tt.command))
			if !strings.HasPrefix(got, "M "+tt.start) || !strings.HasSuffix(got, "/* "+tt.comment+" */ ;") {
				t.Errorf("%.120s\n got %s\nwant %s ... %s", tt.command, got, tt.start, tt.comment)
			}
		}
		if got := b.Circuits(); !slices.Equal(got, before) {
			t.Errorf("refused commands left %v", got)
		}
		p.expect("RTRV-HDR:::1"+strings.Repeat(":", 242)+";", "M 1 COMPLD ;")
		p.expect(enter(free), "M 1 COMPLD ;")
	})
}

func TestLogin(t *testing.T) {
	onBench(t, func(t *testing.T, b *bench) {
		const right = `act-user:NE1:"USER1":1::"p:a;\"s";`
		p := b.dial()
		p.expect("ENT-OCHNC::"+addEast+":1::1WAY;", "M 1 DENY ;")
		p.expect(";", "M 0 DENY ;")
		p.expect(strings.Replace(right, "NE1", "NE2", 1), "M 1 DENY ;")
		p.expect(strings.Replace(right, "USER1", "USER2", 1), "M 1 DENY ;")
		for range maxFailures {
			p.expect("ACT-USER::USER1:1::wrong;", "M 1 DENY ;")
		}
		elapse(30*time.Second - 1)
		p.expect(right, "M 1 DENY ;")
		equal(t, b.FailedLogins(), 7)
		elapse(1)
		if got := gist(p.send(right)); !strings.HasPrefix(got, `M 1 COMPLD "USER1:2000-01-01 00-00-30,5" ; A 0 REPT EVT SESSION`) {
			t.Errorf("after the lock-out: %s", got)
		}
		p.expect(right, "M 1 DENY ;")
		p.expect("CANC-USER::USER1:2;", "M 2 COMPLD ;")
		must(t, b.Raise(los))
		p.expect("RTRV-HDR:::3;", "M 3 DENY ;")
		equal(t, len(b.Circuits()), 0)
	}, func(c *Config) { c.Password = `p:a;"s` })
}

func TestLoginForgivesEarlierFailures(t *testing.T) {
	onBench(t, func(_ *testing.T, b *bench) {
		for range 2 {
			for range maxFailures - 1 {
				b.dial().expect("ACT-USER::USER1:1::PASS#1;", "M 1 DENY ;")
			}
			b.loggedIn()
		}
	})
}

func TestTwentyLogins(t *testing.T) {
	onBench(t, func(t *testing.T, b *bench) {
		var last *peer
		for range 20 {
			last = b.loggedIn()
		}
		b.dial().expect(loginCmd, "M 100 DENY ;")
		equal(t, b.FailedLogins(), 0)
		must(t, last.Close())
		elapse(0)
		b.loggedIn()
	})
}

func TestInventory(t *testing.T) {
	onBench(t, func(t *testing.T, b *bench) {
		p := b.loggedIn()
		var cards []string
		for _, row := range strings.Split(p.send("RTRV-INV::ALL:1;"), `   "`)[1:] {
			card, _, _ := strings.Cut(row, "::")
			cards = append(cards, card)
		}
		equal(t, strings.Join(cards, " "),
			"SLOT-1-1,OPT-BST SLOT-1-17,OPT-BST SLOT-1-14,32-WSS SLOT-1-13,32-DMX SLOT-4,32-WSS SLOT-5,32-DMX")
		equal(t, strings.Count(p.send("RTRV-INV::slot-4:1;"), "PN="), 1)
	})
}

func TestAlarmReports(t *testing.T) {
	onBench(t, func(t *testing.T, b *bench) {
		const row = `"LINE-1-17-2-RX,OTS:CR,LOS,SA,01-01,00-00-00,NEND,RCV:\"Loss Of Signal\",OPT-BST"`
		p, inhibited, stranger := b.loggedIn(), b.loggedIn(), b.dial()
		p.expect("ALW-MSG-ALL::ALL:1;", "M 1 DENY SAAL /* Already Allowed */ ;")
		inhibited.expect("INH-MSG-ALL:::1;", "M 1 COMPLD ;")
		inhibited.expect("INH-MSG-ALL:::2;", "M 2 DENY SAIN /* Already Inhibited */ ;")

		for range 2 {
			must(t, b.Raise(los))
		}
		equal(t, strings.Count(p.take(), "REPT ALM"), 1)
		equal(t, inhibited.take()+stranger.take(), "")

		quiet := los
		quiet.Silent = true
		b.Clear(quiet)
		b.Clear(los)
		p.expect("RTRV-ALM-ALL:::2;", "M 2 COMPLD ;")
		must(t, b.Raise(quiet))
		p.expect("RTRV-ALM-ALL:::3;", "M 3 COMPLD "+row+" ;")

		inhibited.expect("ALW-MSG-ALL:::3;", "M 3 COMPLD ;")
		b.Clear(los)
		equal(t, strings.Count(inhibited.take(), "A  4.3 REPT ALM OTS"), 1)
	})
}

func TestChangeReports(t *testing.T) {
	onBench(t, func(t *testing.T, b *bench) {
		const when = `"TIME=00-00-00,DATE=00-01-01,`
		watcher, p := b.loggedIn(), b.loggedIn()
		watcher.expect("ALW-MSG-DBCHG:::1;", "M 1 COMPLD ;")
		p.expect("ENT-OCHNC::"+bothEast+":77;", "M 77 COMPLD ;")
		equal(t, gist(watcher.take()), "A 1.1 REPT DBCHG "+when+"SOURCE=77,USERID=USER1,DBCHGSEQ=1:ENT-OCHNC:"+bothEast+`" ;`)
		must(t, b.Disconnect(twoWay(east, coloured, red)))
		equal(t, gist(watcher.take()), "A 2.2 REPT DBCHG "+when+"DBCHGSEQ=2:DLT-OCHNC:"+bothEast+`" ;`)
		watcher.expect("INH-MSG-DBCHG:::2;", "M 2 COMPLD ;")
		must(t, b.Connect(oneWay(west, east, red), ""))
		equal(t, watcher.take()+p.take(), "")
	})
}
