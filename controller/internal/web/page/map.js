// Draws the network: links, then the lightpaths along them, then nodes.

import { byId, patch, svg } from "./dom.js";
import { gap, layout, nearest } from "./layout.js";
import { busy, linkName, riders } from "./model.js";

/** @import {Layout, Point} from "./layout.js" */
/** @import {Lightpath, Link, NetworkNode, View} from "./model.js" */
/** @typedef {{path: (shift?: number) => string, tag: Point}} Curve */

/** Between the middles of parallel links. */
const SPACING = 30;
/** Between the tag of a link and other links. */
const CLEAR = 24;
/** Between lightpaths on a link, and across all of them. */
const LANE = 5, ROAD = 20;

/** @type {{shape: string, curves: Curve[]} & Layout | undefined} */
let placed;

/** @param {View} view */
export function drawMap(view) {
  const { nodes, links } = view.network;
  const shape = JSON.stringify([nodes.map((n) => [n.name, n.lat, n.lon, n.x, n.y]), links.map((l) => [l.a, l.b, l.km])]);
  if (placed?.shape !== shape) {
    const sheet = layout(view.network);
    placed = { shape, ...sheet, curves: bend(links, new Map(nodes.map((node, i) => [node.name, sheet.points[i]]))) };
  }
  const { width, height, points, curves } = placed;
  const carried = riders(view);
  const short = nodes.every((node) => node.name.length <= 3);

  const map = byId("map", SVGSVGElement);
  map.setAttribute("viewBox", `0 0 ${width} ${height}`);
  patch(map, [
    svg("g", {}, ...links.map((link, i) => drawLink(view, link, i, curves[i]))),
    svg("g", { class: "light" }, ...(view.planned?.links ?? []).flatMap((i) =>
      curves[i] ? svg("path", { class: "planned", d: curves[i].path() }) : [])),
    svg("g", { class: "light" }, ...curves.flatMap((curve, i) => drawLanes(view, carried[i], curve))),
    svg("g", { class: "light" }, ...links.map((link, i) => drawTag(link, curves[i].tag))),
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
  const lines = ends.map((pair) => pair.map((name) => places.get(name) ?? { x: 0, y: 0 }));
  return pairs.map((pair, i) => {
    const [a, b] = lines[i];
    const parallel = pairs.flatMap((other, j) => (other === pair ? j : []));
    const bow = (parallel.indexOf(i) - (parallel.length - 1) / 2) * SPACING;
    const length = Math.hypot(b.x - a.x, b.y - a.y) || 1;
    /** @type {(p: Point, by: number) => Point} */
    const aside = (p, by) => ({ x: p.x + (by * (a.y - b.y)) / length, y: p.y + (by * (b.x - a.x)) / length });
    /** @type {(p: Point, by: number) => string} */
    const at = (p, by) => Object.values(aside(p, by)).map((v) => v.toFixed(1)).join(" ");
    /** @param {number} t */
    const along = (t) => aside({ x: a.x + t * (b.x - a.x), y: a.y + t * (b.y - a.y) }, 4 * t * (1 - t) * bow);
    return {
      path: (shift = 0) => `M${at(a, shift)}Q${at(along(0.5), bow + shift)} ${at(b, shift)}`,
      tag: clearest([0.5, 0.4, 0.6, 0.3, 0.7].map(along), lines.filter((_, j) => pairs[j] !== pair)),
    };
  });
}

/**
 * Returns the first spot that is clear of the lines, or else the least crowded.
 * @type {(spots: Point[], lines: Point[][]) => Point}
 */
function clearest(spots, lines) {
  const room = spots.map((p) => Math.min(CLEAR, ...lines.map(([a, b]) => gap(p, nearest(p, a, b)))));
  return spots[room.indexOf(Math.max(...room))];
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
      class: `lane ${lp.colour} ${lp.state} ${emphasis}`,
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
