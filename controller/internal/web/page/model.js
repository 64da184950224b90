// What the page knows, and how events change it. /v1/openapi.yaml has the full types.

/**
 * @typedef {{name: string, connected: boolean, add_drop: {state: string}[],
 *   lat?: number, lon?: number, x?: number, y?: number}} NetworkNode
 * @typedef {{a: string, b: string, km: number, state: string,
 *   used: number[], taken: number[], down: number[], reserved?: number[]}} Link
 * @typedef {{name: string, channels: number, flexible: boolean, nodes: NetworkNode[], links: Link[]}} Network
 * @typedef {{id: string, from: string, to: string, from_port: number, to_port: number, state: string,
 *   detail?: string, route: string[], links: number[], channel?: number, slots?: number, km?: number,
 *   rate_gbps?: number, modulation?: string, expires?: string, restorations: number, colour: string}} Lightpath
 * @typedef {{id: string, detail: string, cleared?: boolean}} Alarm
 * @typedef {{network: Network, lightpaths: Map<string, Lightpath>, alarms: Map<string, Alarm>}} State
 */

/**
 * @typedef {object} Choices
 * @property {boolean} lab whether fibers can be cut
 * @property {string[]} ends the two in the form, each a node's name or ""
 * @property {string} [highlighted] a lightpath's id
 * @property {Lightpath} [planned] the answer to a dry run
 */

/** @typedef {State & Choices} View */

/** Classes of page.css. The page gives each lightpath one, to keep. */
const COLOURS = ["c1", "c2", "c3", "c4", "c5", "c6", "c7", "c0"];

/** @returns {State} */
export function emptyState() {
  return { network: { name: "", channels: 0, flexible: false, nodes: [], links: [] }, lightpaths: new Map(), alarms: new Map() };
}

/**
 * @param {State} state
 * @param {string} event
 * @param {any} data
 */
export function apply(state, event, data) {
  const colour = () => state.lightpaths.get(data.id)?.colour ?? rarestColour(state);
  if (event === "topology") state.network = data;
  else if (event === "lightpath") state.lightpaths.set(data.id, { ...data, colour: colour() });
  else if (event === "lightpath-removed") state.lightpaths.delete(data.id);
  else if (event === "alarm" && data.cleared) state.alarms.delete(data.id);
  else if (event === "alarm") state.alarms.set(data.id, data);
}

/**
 * Returns the lightpaths on each link.
 * @param {State} state
 */
export function riders({ network, lightpaths }) {
  /** @type {Lightpath[][]} */
  const byLink = network.links.map(() => []);
  for (const lp of lightpaths.values()) {
    for (const link of lp.links) byLink[link]?.push(lp);
  }
  return byLink;
}

/**
 * Counts the channels that are held, by a lightpath or otherwise.
 * @param {Link} link
 */
export const busy = (link) => new Set([...link.used, ...link.taken, ...(link.reserved ?? [])]).size;

/** @param {Link} link */
export const linkName = (link) => `${link.a} – ${link.b}`;

/**
 * Returns the colour that the fewest lightpaths have.
 * @param {State} state
 */
function rarestColour({ lightpaths }) {
  const all = [...lightpaths.values()];
  const uses = COLOURS.map((colour) => all.filter((lp) => lp.colour === colour).length);
  return COLOURS[uses.indexOf(Math.min(...uses))];
}

/**
 * Lists whichever of its figures a lightpath has.
 * @param {Lightpath} lp
 * @param {Network} network
 */
export function describe({ channel, slots = 1, km, rate_gbps: rate, modulation, expires }, { flexible }) {
  return [
    channel && (slots > 1 ? `slots ${channel}–${channel + slots - 1}` : `${flexible ? "slot" : "channel"} ${channel}`),
    km && `${Number(km.toFixed(2))}\u00a0km`,
    rate && `${rate} Gb/s`,
    modulation,
    expires && `until ${new Date(expires).toLocaleString()}`,
  ].filter(Boolean);
}
