// Lists the packet services. They are not in the event stream, so it asks for them.

import { call } from "./api.js";
import { byId, html, patch } from "./dom.js";

/**
 * @typedef {{route: string[], channel: number, slots: number, modulation: string, gbps: number, free_gbps: number}} VirtualLink
 * @typedef {{link: VirtualLink, label: number, reverse_label: number}} Hop
 * @typedef {{name: string, from: string, to: string, gbps: number, state: string, detail?: string, hops: Hop[]}} Service
 */

const POLL_MS = 1000;

export async function watchServices() {
  for (;;) {
    // The page is inert while the controller is away, or wants a token.
    if (!document.hidden && !byId("main", HTMLElement).inert) {
      await call("GET", "v1/services").then(drawServices, drawFailure);
    }
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}

/** @param {Service[]} services */
function drawServices(services) {
  byId("services-section", HTMLElement).hidden = services.length === 0;
  patch(byId("services", HTMLElement), services.map(drawService));
}

function drawFailure() {
  patch(byId("services", HTMLElement), [html("li", { class: "failure", "data-key": "" }, "The controller did not list them.")]);
}

/** @type {(service: Service) => Element} */
function drawService({ name, from, to, gbps, state, detail, hops }) {
  return html("li", { "data-key": name },
    html("span", { class: "route" }, `${name}: ${from} to ${to}, ${gbps} Gb/s`),
    html("span", { class: `badge ${state}` }, state),
    ...hops.map((hop) => html("span", { class: "quiet facts" }, describeHop(hop))),
    detail ? html("span", { class: "facts failure" }, detail) : "");
}

/** @type {(hop: Hop) => string} */
function describeHop({ link, label, reverse_label: back }) {
  return [
    link.route.join(" – "),
    link.channel > 0 ? `slots ${link.channel}–${link.channel + link.slots - 1}` : "no light",
    link.modulation,
    `${link.free_gbps} of ${link.gbps} Gb/s free`,
    `labels ${label}/${back}`,
  ].join(" · ");
}
