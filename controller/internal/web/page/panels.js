// Draws the heading and the lists beside the map.

import { byId, html, patch, svg } from "./dom.js";
import { busy, describe, linkName, riders } from "./model.js";

/** @import {Lightpath, Link, View} from "./model.js" */

/** @param {View} view */
export function drawPanels(view) {
  const { network, lightpaths, alarms } = view;
  document.title = `${alarms.size > 0 ? `(${alarms.size}) ` : ""}${network.name} · roadm-controller`;
  byId("name", HTMLElement).textContent = network.name;
  byId("summary", HTMLElement).textContent =
    [count(network.nodes.length, "node"), count(network.links.length, "link"), count(lightpaths.size, "lightpath")].join(" · ");
  byId("plan", HTMLElement).textContent = `${network.channels} ${network.flexible ? "slots" : "channels"} a link`;
  byId("lab-hint", HTMLElement).hidden = !view.lab;

  const carried = riders(view);
  list("lightpaths", [...lightpaths.values()].map((lp) => drawLightpath(view, lp)));
  list("alarms", [...alarms.values()].map(({ id, detail }) => html("li", { class: "alarm", "data-key": id }, detail)));
  list("spectrum", network.links.map((link, i) => drawSpectrum(view, link, carried[i])));
}

/** @type {(n: number, noun: string) => string} */
const count = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;

/** @type {(id: string, items: Element[]) => void} */
function list(id, items) {
  patch(byId(id, HTMLElement), items.length > 0 ? items : [html("li", { class: "quiet", "data-key": "" }, "None.")]);
}

/** @type {(view: View, lp: Lightpath) => Element} */
function drawLightpath({ network, highlighted }, lp) {
  const restored = lp.restorations > 0 ? ` · restored ${lp.restorations}×` : "";
  return html("li", { class: lp.colour, "data-key": lp.id },
    html("button", { class: "lightpath", "data-highlight": lp.id, "aria-pressed": highlighted === lp.id },
      html("span", { class: "route" }, lp.route.length > 0 ? lp.route.join(" – ") : `${lp.from} to ${lp.to}`),
      html("span", { class: `badge ${lp.state}` }, lp.state),
      html("span", { class: "quiet facts" }, [lp.id, ...describe(lp, network)].join(" · ") + restored),
      lp.detail ? html("span", { class: "facts failure" }, lp.detail) : ""),
    html("button", { class: "remove", "data-remove": lp.id, title: "Remove", "aria-label": `Remove lightpath ${lp.id}` }, "×"));
}

/** @type {(view: View, link: Link, lightpaths: Lightpath[]) => Element} */
function drawSpectrum({ network, highlighted }, link, lightpaths) {
  /** @type {(kind: string, first: number, width?: number) => Element} */
  const block = (kind, first, width = 1) => svg("rect", { class: kind, x: first - 1, width, height: 1 });
  const use = link.state === "up" ? `${Math.round((100 * busy(link)) / network.channels)}%` : link.state;
  return html("li", { class: link.state, title: `${linkName(link)}: ${busy(link)} of ${network.channels} in use` },
    html("span", { class: "ends" }, linkName(link)),
    svg("svg", { viewBox: `0 0 ${network.channels} 1`, preserveAspectRatio: "none", "aria-hidden": true },
      ...[...link.used, ...link.taken, ...(link.reserved ?? [])].map((channel) => block("taken", channel)),
      ...lightpaths.map((lp) =>
        block(`${lp.colour} ${(highlighted ?? lp.id) === lp.id ? "" : "faded"}`, lp.channel ?? 0, lp.slots)),
      ...link.down.map((channel) => block("down", channel))),
    html("span", { class: "use" }, use));
}
