// Places nodes on the map. The same network always gets the same places.

/** @import {Network, NetworkNode} from "./model.js" */
/** @typedef {{x: number, y: number}} Point */
/** @typedef {{a: number, b: number, length: number}} Edge */
/** @typedef {{width: number, height: number, points: Point[]}} Layout */

const MARGIN = 55;
const STRETCH = 1.7;
/** The room that a node would like from other nodes, and from links not its own. */
const NODE_ROOM = 115, LINK_ROOM = 55;
const ROUNDS = 60;
/** How many pairs of nodes all the tries together may visit in a round. */
const BUDGET = 5000;

/**
 * @param {Network} network
 * @returns {Layout}
 */
export function layout({ nodes, links }) {
  // A larger network gets a larger sheet, and so smaller symbols.
  const scale = Math.max(1, Math.sqrt(nodes.length / 25));
  const width = 1000 * scale;
  const height = 540 * scale;
  const index = new Map(nodes.map((node, i) => [node.name, i]));
  const mean = links.reduce((sum, link) => sum + link.km, 0) / links.length || 1;
  // Lengths count, but not so much that the ends of a short link touch.
  const edges = links.map((l) => ({ a: index.get(l.a) ?? 0, b: index.get(l.b) ?? 0, length: 2 + l.km / mean }));
  /** @type {(points: Point[], stretch: number) => Point[]} */
  const tidy = (points, stretch) => fit(spread(fit(points, width, height, stretch), edges), width, height, stretch);
  const given = coordinates(nodes);
  if (given) return { width, height, points: tidy(given, 1) };

  const distance = distances(nodes.length, edges);
  const tries = Array.from({ length: Math.min(40, Math.ceil(BUDGET / nodes.length ** 2)) }, (_, seed) => {
    const points = tidy(level(relax(scatter(nodes.length, seed), distance)), STRETCH);
    return { points, clutter: clutter(points, edges) };
  });
  return { width, height, points: tries.reduce((best, t) => (t.clutter < best.clutter ? t : best)).points };
}

/**
 * Returns the topology's own places, with north up, if every node has one.
 * @param {NetworkNode[]} nodes
 */
function coordinates(nodes) {
  const latitude = nodes.reduce((sum, node) => sum + (node.lat ?? 0), 0) / nodes.length;
  const narrowing = Math.cos((latitude * Math.PI) / 180);
  const points = nodes.map(({ lat, lon = NaN, x = NaN, y = NaN }) =>
    lat === undefined ? { x, y } : { x: lon * narrowing, y: -lat });
  const apart = points.some((p) => p.x !== points[0].x || p.y !== points[0].y);
  return apart && points.every((p) => Number.isFinite(p.x + p.y)) ? points : undefined;
}

/**
 * Finds all shortest distances (Floyd and Warshall). Islands are set a little
 * further apart than any two nodes that are joined.
 * @param {number} count
 * @param {Edge[]} edges
 */
function distances(count, edges) {
  const d = Array.from({ length: count }, (_, i) => new Float64Array(count).fill(Infinity).fill(0, i, i + 1));
  for (const { a, b, length } of edges) d[a][b] = d[b][a] = Math.min(d[a][b], length);
  for (let via = 0; via < count; via++) {
    for (const row of d) {
      for (let j = 0; j < count; j++) row[j] = Math.min(row[j], row[via] + d[via][j]);
    }
  }
  const furthest = Math.max(...d.map((row) => Math.max(...row.filter(Number.isFinite))));
  return d.map((row) => row.map((value) => Math.min(value, furthest + 1)));
}

/**
 * Spreads points on a spiral, which the seed twists.
 * @param {number} count
 * @param {number} seed
 */
function scatter(count, seed) {
  return Array.from({ length: count }, (_, i) => {
    const angle = i * (2.4 + seed * 0.37);
    return { x: Math.sqrt(i + 1) * Math.cos(angle), y: Math.sqrt(i + 1) * Math.sin(angle) };
  });
}

/**
 * Moves each point in turn to where the others, by their distances, would have
 * it: stress majorization.
 * @param {Point[]} points
 * @param {Float64Array[]} distance
 */
function relax(points, distance) {
  for (let round = 0; round < ROUNDS; round++) {
    points.forEach((p, i) => {
      let x = 0, y = 0, total = 0;
      points.forEach((q, j) => {
        if (i === j) return;
        const weight = 1 / (distance[i][j] * distance[i][j]);
        const stretch = distance[i][j] / (gap(p, q) || 1);
        x += weight * (q.x + stretch * (p.x - q.x));
        y += weight * (q.y + stretch * (p.y - q.y));
        total += weight;
      });
      if (total > 0) points[i] = { x: x / total, y: y / total };
    });
  }
  return points;
}

/**
 * Turns the longest axis level, with the first node to the upper left.
 * @param {Point[]} points
 */
function level(points) {
  /** @param {(p: Point) => number} of */
  const mean = (of) => points.reduce((sum, p) => sum + of(p), 0) / points.length;
  const cx = mean((p) => p.x), cy = mean((p) => p.y);
  const angle = Math.atan2(2 * mean((p) => (p.x - cx) * (p.y - cy)), mean((p) => (p.x - cx) ** 2 - (p.y - cy) ** 2)) / 2;
  const cos = Math.cos(angle), sin = Math.sin(angle);
  const turned = points.map((p) => ({ x: (p.x - cx) * cos + (p.y - cy) * sin, y: (p.y - cy) * cos - (p.x - cx) * sin }));
  return turned.map((p) => ({ x: turned[0].x > 0 ? -p.x : p.x, y: turned[0].y > 0 ? -p.y : p.y }));
}

/**
 * Centres points on the sheet, as large as they fit.
 * @param {Point[]} points
 * @param {number} width
 * @param {number} height
 * @param {number} stretch how much more one axis may be scaled than the other
 */
function fit(points, width, height, stretch) {
  const xs = points.map((p) => p.x), ys = points.map((p) => p.y);
  const left = Math.min(...xs), right = Math.max(...xs), top = Math.min(...ys), bottom = Math.max(...ys);
  const sx = (width - 2 * MARGIN) / (right - left || 1e-9);
  const sy = (height - 1.5 * MARGIN) / (bottom - top || 1e-9);
  return points.map((p) => ({
    x: width / 2 + (p.x - (left + right) / 2) * Math.min(sx, sy * stretch),
    y: height / 2 + (p.y - (top + bottom) / 2) * Math.min(sy, sx * stretch),
  }));
}

/**
 * Nudges points away from the nodes and links that crowd them.
 * @param {Point[]} points
 * @param {Edge[]} edges
 */
function spread(points, edges) {
  /** @type {(p: Point, from: Point, room: number) => void} */
  const push = (p, from, room) => {
    const d = gap(p, from);
    if (d === 0 || d >= room) return;
    p.x += (0.1 * (room - d) * (p.x - from.x)) / d;
    p.y += (0.1 * (room - d) * (p.y - from.y)) / d;
  };
  for (let round = 0; round < ROUNDS; round++) {
    points.forEach((p, i) => {
      for (const q of points) push(p, q, NODE_ROOM);
      for (const { a, b } of edges) {
        if (i !== a && i !== b) push(p, nearest(p, points[a], points[b]), LINK_ROOM);
      }
    });
  }
  return points;
}

/**
 * Counts what makes a drawing hard to read: crossings, and links that graze a node.
 * @param {Point[]} points
 * @param {Edge[]} edges
 */
function clutter(points, edges) {
  /** @type {(e: Edge, p: Point) => number} */
  const side = ({ a, b }, p) =>
    (points[b].x - points[a].x) * (p.y - points[a].y) - (points[b].y - points[a].y) * (p.x - points[a].x);
  /** @type {(e: Edge, f: Edge) => boolean} */
  const parts = (e, f) => side(e, points[f.a]) * side(e, points[f.b]) < 0;
  let count = 0;
  for (const e of edges) {
    count += edges.filter((f) => parts(e, f) && parts(f, e)).length / 2;
    const others = points.filter((_, i) => i !== e.a && i !== e.b);
    count += 3 * others.filter((p) => gap(p, nearest(p, points[e.a], points[e.b])) < LINK_ROOM / 2).length;
  }
  return count;
}

/**
 * Returns the point between a and b that is nearest to p.
 * @type {(p: Point, a: Point, b: Point) => Point}
 */
export function nearest(p, a, b) {
  const dx = b.x - a.x, dy = b.y - a.y;
  const t = Math.max(0, Math.min(1, ((p.x - a.x) * dx + (p.y - a.y) * dy) / (dx * dx + dy * dy || 1)));
  return { x: a.x + t * dx, y: a.y + t * dy };
}

/** @type {(p: Point, q: Point) => number} */
export const gap = (p, q) => Math.sqrt((p.x - q.x) ** 2 + (p.y - q.y) ** 2);
