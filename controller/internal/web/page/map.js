// Draws the network: links, then the lightpaths along them, then nodes.

import { byId, patch, svg } from "./dom.js";
import { layout } from "./layout.js";
import { busy, colour, linkName, riders } from "./model.js";

/** @import {Layout, Point} from "./layout.js" */
/** @import {Lightpath, Link, NetworkNode, View} from "./model.js" */
/** @typedef {{path: (shift?: number) => string, middle: Point}} Curve */

/** Between the middles of parallel links. */
const SPACING = 30;
/** Between lightpaths on a link, and across all of them. */
const LANE = 5, ROAD = 20;

/** @type {{shape: string, layout: Layout} | undefined} */
let placed;

/** @param {View} view */
export function drawMap(view) {
  const { nodes, links } = view.network;
  const shape = JSON.stringify([nodes.map((n) => [n.name, n.lat, n.lon, n.x, n.y]), links.map((l) => [l.a, l.b, l.km])]);
  if (placed?.shape !== shape) placed = { shape, layout: layout(view.network) };
  const { width, height, points } = placed.layout;
  const curves = bend(links, new Map(nodes.map((node, i) => [node.name, points[i]])));
  const carried = riders(view);
  const short = nodes.every((node) => node.name.length <= 3);

  const map = byId("map", SVGSVGElement);
  map.setAttribute("viewBox", `0 0 ${width} ${height}`);
  patch(map, [
    svg("g", {}, ...links.map((link, i) => drawLink(view, link, i, curves[i]))),
    svg("g", { class: "light" }, ...(view.planned?.links ?? []).flatMap((i) =>
      curves[i] ? svg("path", { class: "planned", d: curves[i].path() }) : [])),
    svg("g", { class: "light" }, ...curves.flatMap((curve, i) => drawLanes(view, carried[i], curve))),
    svg("g", { class: "light" }, ...links.map((link, i) => drawTag(link, curves[i].middle))),
    svg("g", {}, ...nodes.map((node, i) => drawNode(view, node, points[i], short))),
  ]);
}

/**
 * Gives each link a curve: straight if it is alone, and bowed apart from its parallels.
 * @param {Link[]} links
 * @param {Map<string, Point>} places
 * @returns {Curve[]}
 */
function bend(links, places) {
  const ends = links.map((link) => [link.a, link.b].sort());
  const pairs = ends.map((pair) => JSON.stringify(pair));
  return pairs.map((pair, i) => {
    const [a, b] = ends[i].map((name) => places.get(name) ?? { x: 0, y: 0 });
    const parallel = pairs.flatMap((other, j) => (other === pair ? j : []));
    const bow = (parallel.indexOf(i) - (parallel.length - 1) / 2) * SPACING;
    const length = Math.hypot(b.x - a.x, b.y - a.y) || 1;
    /** @type {(p: Point, by: number) => Point} */
    const aside = (p, by) => ({ x: p.x + (by * (a.y - b.y)) / length, y: p.y + (by * (b.x - a.x)) / length });
    /** @type {(p: Point, by: number) => string} */
    const at = (p, by) => Object.values(aside(p, by)).map((v) => v.toFixed(1)).join(" ");
    const half = { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 };
    return {
      path: (shift = 0) => `M${at(a, shift)}Q${at(half, 2 * bow + shift)} ${at(b, shift)}`,
      middle: aside(half, bow),
    };
  });
}

/** @type {(view: View, link: Link, index: number, curve: Curve) => Element} */
function drawLink({ lab, network }, link, index, curve) {
  const facts = `${linkName(link)}, ${Number(link.km.toFixed(2))} km, ${link.state}, ${busy(link)} of ${network.channels} in use`;
  const control = lab ? { "data-fiber": index, role: "button", tabindex: 0 } : { role: "img" };
  return svg("g", { class: `link ${link.state}`, "data-key": index, ...control },
    svg("title", {}, lab ? `${link.state === "down" ? "Repair" : "Cut"} ${facts}` : facts),
    svg("path", { class: "reach", d: curve.path() }),
    svg("path", { class: "fiber", d: curve.path() }));
}

/** @type {(view: View, lightpaths: Lightpath[], curve: Curve) => Element[]} */
function drawLanes({ highlighted }, lightpaths, curve) {
  const lane = Math.min(LANE, ROAD / lightpaths.length);
  return lightpaths.map((lp, i) => {
    const emphasis = highlighted === undefined ? "" : highlighted === lp.id ? "highlighted" : "faded";
    return svg("path", {
      class: `lane ${colour(lp)} ${lp.state} ${emphasis}`,
      "data-key": `${lp.id} ${curve.path()}`,
      d: curve.path((i - (lightpaths.length - 1) / 2) * lane),
    });
  });
}

/**
 * Marks a failed link with a cross, and another with how many channels it has in use.
 * @type {(link: Link, at: Point) => Element}
 */
function drawTag(link, { x, y }) {
  const place = { transform: `translate(${x} ${y})`, "aria-hidden": true };
  if (link.state === "down") {
    return svg("g", { class: "cross", ...place }, svg("circle", { r: 11 }), svg("path", { d: "M-4-4l8 8m0-8l-8 8" }));
  }
  if (busy(link) === 0) return svg("g");
  return svg("g", { class: "tag", ...place },
    svg("rect", { x: -13, y: -9, width: 26, height: 18, rx: 9 }), svg("text", {}, String(busy(link))));
}

/** @type {(view: View, node: NetworkNode, at: Point, short: boolean) => Element} */
function drawNode({ ends }, { name, connected, add_drop: ports }, { x, y }, short) {
  const free = ports.filter((port) => port.state === "free").length;
  return svg("g", {
    class: connected ? "node" : "node away", transform: `translate(${x} ${y})`,
    "data-key": name, "data-node": name, role: "button", tabindex: 0, "aria-pressed": ends.includes(name),
  },
  svg("title", {}, `${name}, ${connected ? `${free} of ${ports.length} add/drop ports free` : "agent not connected"}`),
  svg("circle", { r: short ? 18 : 12 }),
  svg("text", short ? {} : { y: 26, class: "beside" }, name));
}
