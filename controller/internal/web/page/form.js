// The form for a new lightpath, and the line that tells how a request ended.

import { call, Refusal } from "./api.js";
import { byId, html, patch } from "./dom.js";
import { describe } from "./model.js";

/** @import {Lightpath, View} from "./model.js" */

const form = byId("add", HTMLFormElement);
const selects = [byId("from", HTMLSelectElement), byId("to", HTMLSelectElement)];
const rate = byId("rate", HTMLInputElement);

/**
 * @param {string} text
 * @param {"" | "failure"} [kind]
 */
export function say(text, kind = "") {
  Object.assign(byId("outcome", HTMLElement), { textContent: text, className: kind });
}

/** @param {unknown} error */
export function sayFailure(error) {
  say(error instanceof Refusal
    ? `${error.message} (${error.reason})`
    : "The controller did not answer. It may or may not have acted.", "failure");
}

/** @param {View} view */
export function drawForm({ network, ends }) {
  selects.forEach((select, i) => {
    patch(select, ["", ...network.nodes.map((node) => node.name)].map((name) => html("option", { value: name }, name)));
    select.value = ends[i];
  });
}

/**
 * Takes a node as the first end, or as the second if only that is missing.
 * @param {View} view
 * @param {string} name
 */
export function chooseEnd(view, name) {
  const [from, to] = view.ends;
  view.planned = undefined;
  if (from === "" || to !== "") {
    view.ends = [name, ""];
  } else if (from === name) {
    view.ends = ["", ""];
  } else {
    view.ends = [from, name];
    byId("light", HTMLElement).focus();
  }
  drawForm(view); // Now, as the form may be sent before the next frame.
}

/**
 * @param {View} view
 * @param {() => void} draw
 */
export function watchForm(view, draw) {
  let waiting = false;
  form.addEventListener("input", () => {
    view.ends = selects.map((select) => select.value);
    view.planned = undefined;
    draw();
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (waiting) return; // A double click asks for one lightpath.
    waiting = true;
    await submit(view, event.submitter?.id === "dry-run").catch(sayFailure);
    waiting = false;
    draw();
  });
}

/**
 * @param {View} view
 * @param {boolean} dryRun
 */
async function submit(view, dryRun) {
  const [from, to] = view.ends;
  view.planned = undefined;
  say(dryRun ? "Planning…" : "Lighting…");
  /** @type {Lightpath} */
  const lp = await call("POST", "v1/lightpaths", { from, to, rate_gbps: rate.valueAsNumber || undefined, dry_run: dryRun });
  if (dryRun) {
    view.planned = lp;
    say(`Would take ${[lp.route.join(" – "), ...describe(lp, view.network)].join(" · ")}.`);
  } else {
    view.ends = ["", ""];
    say(`Lit lightpath ${lp.id} from ${lp.from} to ${lp.to}.`);
  }
}
