"""Keep one lightpath lit on the lab's testbed, and reroute it when a fiber is cut.

    osken-manager --ofp-listen-host 127.0.0.1 examples/ryu/lightpath.py
    roadm-lab up --controller tcp:127.0.0.1:6653 --profile mapping

Each node may speak the mapping or the optical profile. See docs/ryu.md.
"""

import base64
import struct
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Dict, List, NamedTuple, Optional

# os-ken is Ryu renamed. Where both are installed, follow the manager that is running.
FRAMEWORK = "ryu" if "ryu" in sys.modules or not find_spec("os_ken") else "os_ken"
App: Any = getattr(import_module(f"{FRAMEWORK}.base.app_manager"), "RyuApp" if FRAMEWORK == "ryu" else "OSKenApp")
events = import_module(f"{FRAMEWORK}.controller.ofp_event")
handler = import_module(f"{FRAMEWORK}.controller.handler")
hub = import_module(f"{FRAMEWORK}.lib.hub")
ofp = import_module(f"{FRAMEWORK}.ofproto.ofproto_v1_3")
parser = import_module(f"{FRAMEWORK}.ofproto.ofproto_v1_3_parser")


class Hop(NamedTuple):
    """Two physical ports of one ROADM, joined in both directions."""

    dpid: int
    a: int
    b: int


Route = List[Hop]

CLIENT = 101  # The add/drop port at each end. The others are line ports.
ROUTES: List[Route] = [
    [Hop(2, CLIENT, 2), Hop(3, 1, CLIENT)],
    [Hop(2, CLIENT, 1), Hop(1, 2, 1), Hop(3, 2, CLIENT)],
]
COOKIE = 0x11647  # Only flows with this cookie are ever deleted.
BARRIER_SECONDS = 120  # A real ROADM can take many seconds for each cross-connect.

# Channel 1 of the plan cisco-32 is 193.1 THz + 28 x 100 GHz, and 8 x 12.5 GHz wide.
CHANNEL = 1
# The framework has no names for fields 44 (signal type) and 45 (signal id), and takes their values in base64.
FIXED_GRID = {"field_4194348": base64.b64encode(b"\x01").decode()}
SIGNAL_ID = {"field_4194349": base64.b64encode(struct.pack("!BBhH", 1, 1, 28, 8)).decode()}


def port_number(dp: Any, physical: int) -> int:
    """Return the OpenFlow port: the mapping profile has one for each channel of a line."""
    channel_port = physical * 1000 + CHANNEL
    return channel_port if channel_port in dp.ports else physical


def flow_mod(dp: Any, command: int, source: int, sink: int) -> Any:
    """Return the message that adds or deletes a one-way cross-connect."""
    in_port, out_port = port_number(dp, source), port_number(dp, sink)
    match: Dict[str, Any] = {"in_port": in_port}
    if command == ofp.OFPFC_DELETE:
        return parser.OFPFlowMod(dp, command=command, cookie=COOKIE, cookie_mask=2**64 - 1,
                                 match=parser.OFPMatch(**match), out_port=out_port, out_group=ofp.OFPG_ANY)
    actions = [parser.OFPActionOutput(out_port)]
    # A line port that goes by its physical number is in the optical profile, and needs the channel.
    if in_port == source != CLIENT:
        match.update(FIXED_GRID, **SIGNAL_ID)
    if out_port == sink != CLIENT:
        actions.insert(0, parser.OFPActionSetField(**SIGNAL_ID))
    # Without CHECK_OVERLAP, this would replace another application's flow on the same input.
    return parser.OFPFlowMod(dp, command=command, cookie=COOKIE, flags=ofp.OFPFF_CHECK_OVERLAP,
                             match=parser.OFPMatch(**match),
                             instructions=[parser.OFPInstructionActions(ofp.OFPIT_APPLY_ACTIONS, actions)])


def describe(route: Route) -> str:
    return " > ".join(f"ROADM{hop.dpid}" for hop in route)


class Lightpath(App):
    """Handlers only take notes. One thread makes all changes, as it has to wait for barriers."""

    OFP_VERSIONS = [ofp.OFP_VERSION]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.datapaths: Dict[int, Any] = {}
        self.route: Optional[Route] = None
        self.changed = hub.Event()
        self.replies = hub.Queue()

    def start(self) -> None:
        super().start()
        self.worker = hub.spawn(self.work)

    @handler.set_ev_cls(events.EventOFPStateChange, [handler.MAIN_DISPATCHER, handler.DEAD_DISPATCHER])
    def on_connection(self, ev: Any) -> None:
        if ev.state == handler.MAIN_DISPATCHER:
            self.datapaths[ev.datapath.id] = ev.datapath
            self.changed.set()
        elif self.datapaths.get(ev.datapath.id) is ev.datapath:
            del self.datapaths[ev.datapath.id]

    # The framework raises this once it has put a PORT_STATUS into datapath.ports.
    @handler.set_ev_cls(events.EventOFPPortStateChange, handler.MAIN_DISPATCHER)
    def on_port(self, ev: Any) -> None:
        if ev.port_no < 1000 or ev.port_no % 1000 == CHANNEL:
            self.changed.set()

    @handler.set_ev_cls([events.EventOFPBarrierReply, events.EventOFPErrorMsg], handler.MAIN_DISPATCHER)
    def on_reply(self, ev: Any) -> None:
        self.replies.put(ev.msg)

    def work(self) -> None:
        while True:
            self.changed.wait()
            self.changed.clear()
            if self.route and not self.is_cut(self.route):
                # Never give up a working route. Adding it again restores cookies that a restarted agent has lost.
                self.light(self.route)
            else:
                self.reroute()

    def reroute(self) -> None:
        for route in ROUTES:
            if self.is_cut(route) or not all(hop.dpid in self.datapaths for hop in route):
                continue
            if self.light(route):
                self.route = route
                self.logger.info("lit: %s", describe(route))
                return
            self.route = None
            self.apply(ofp.OFPFC_DELETE, route)
            self.logger.error("could not light %s", describe(route))
        self.logger.warning("no usable route")

    def is_cut(self, route: Route) -> bool:
        """A lost connection is no cut: the light stays on without us."""
        ports = [dp.ports.get(port_number(dp, physical))
                 for hop in route if (dp := self.datapaths.get(hop.dpid))
                 for physical in (hop.a, hop.b)]
        return any(port is None or port.state & ofp.OFPPS_LINK_DOWN for port in ports)

    def light(self, route: Route) -> bool:
        """Break before make: an add/drop port carries one cross-connect each way."""
        others = [hop for other in ROUTES for hop in other if hop not in route and hop.dpid in self.datapaths]
        return self.apply(ofp.OFPFC_DELETE, others) and self.apply(ofp.OFPFC_ADD, route)

    def apply(self, command: int, hops: List[Hop]) -> bool:
        """Change all hops at once, and report whether every device confirmed it."""
        sent, barriers, ok = set(), set(), True
        for hop in hops:
            dp = self.datapaths.get(hop.dpid)
            if dp is None:
                ok = False
                continue
            barrier = parser.OFPBarrierRequest(dp)
            for msg in flow_mod(dp, command, hop.a, hop.b), flow_mod(dp, command, hop.b, hop.a), barrier:
                dp.send_msg(msg)
                sent.add((dp, msg.xid))
            barriers.add((dp, barrier.xid))
        # A barrier reply means "finished", not "succeeded": any error comes before it.
        while barriers:
            try:
                reply = self.replies.get(timeout=BARRIER_SECONDS)
            except hub.QueueEmpty:
                self.logger.error("no barrier reply in %d s", BARRIER_SECONDS)
                return False
            key = (reply.datapath, reply.xid)
            barriers.discard(key)
            if key in sent and isinstance(reply, parser.OFPErrorMsg):
                self.logger.error("ROADM%d refused: %s", reply.datapath.id,
                                  ofp.ofp_error_code_to_str(reply.type, reply.code))
                ok = False
        return ok
