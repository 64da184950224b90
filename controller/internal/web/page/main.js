// Keeps the view in step with the controller, and acts on what the user presses.

import { call, follow, hasToken, Refusal, setToken } from "./api.js";
import { ask, byId, onPress } from "./dom.js";
import { chooseEnd, drawForm, say, sayFailure, watchForm } from "./form.js";
import { drawMap } from "./map.js";
import { apply, emptyState } from "./model.js";
import { drawPanels } from "./panels.js";
import { watchServices } from "./services.js";

/** @import {View} from "./model.js" */

const RETRY_MS = 1000;

/** @type {View} */
const view = { ...emptyState(), lab: false, ends: ["", ""] };
let frame = 0;

/** Draws once for a whole burst of changes. */
function draw() {
  frame ||= requestAnimationFrame(() => {
    frame = 0;
    if (view.network.nodes.length === 0) return;
    if (!view.lightpaths.has(view.highlighted ?? "")) view.highlighted = undefined;
    drawMap(view);
    drawPanels(view);
    drawForm(view);
  });
}

/**
 * What may be out of date is greyed, and cannot be acted on.
 * @param {boolean} live
 * @param {string} text
 */
function showStream(live, text) {
  const badge = byId("stream", HTMLElement);
  if (badge.textContent === text) return; // A screen reader would say it again.
  Object.assign(badge, { textContent: text, className: live ? "badge up" : "badge down" });
  Object.assign(byId("main", HTMLElement), { inert: !live, className: live ? "" : "stale" });
}

/** Follows one stream. The last state stays on show until the new one is whole. */
async function listen() {
  view.lab = await call("GET", "lab/v1/nodes").then(() => true, () => false);
  const state = emptyState();
  let synced = false;
  await follow((event, data) => {
    apply(state, event, data);
    synced ||= event === "synced";
    if (!synced) return;
    Object.assign(view, state);
    showStream(true, "Live");
    draw();
  });
}

async function signIn() {
  showStream(false, "Token needed");
  byId("token-prompt", HTMLElement).textContent = hasToken() ? "That token was refused" : "This controller needs its token";
  await ask(byId("sign-in", HTMLDialogElement));
  const input = byId("token", HTMLInputElement);
  if (input.validity.valid) setToken(input.value.trim());
  input.value = "";
}

async function stayConnected() {
  for (;;) {
    const error = await listen().catch((/** @type {unknown} */ e) => e);
    if (error instanceof Refusal && error.status === 401) {
      await signIn();
    } else {
      showStream(false, `Connection lost${error instanceof Refusal ? `: ${error.message}` : ""}. Retrying…`);
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

/** @param {string} id */
async function remove(id) {
  const lp = view.lightpaths.get(id);
  if (!lp) return;
  byId("question", HTMLElement).textContent =
    `Remove lightpath ${id}, from ${lp.from} port ${lp.from_port} to ${lp.to} port ${lp.to_port}?`;
  if ((await ask(byId("confirm", HTMLDialogElement))) !== "remove") return;
  say("Removing…");
  await call("DELETE", `v1/lightpaths/${encodeURIComponent(id)}`);
  say(`Removed lightpath ${id}.`);
}

/** @param {string} index */
async function toggleFiber(index) {
  const { a, b, state } = view.network.links[Number(index)];
  const answer = await call("POST", state === "down" ? "lab/v1/repair" : "lab/v1/cut", { a, b });
  say(`The fiber between ${a} and ${b} is ${answer.state}.`);
}

onPress("data-node", (name) => {
  chooseEnd(view, name);
  draw();
});
onPress("data-highlight", (id) => {
  view.highlighted = view.highlighted === id ? undefined : id;
  draw();
});
onPress("data-remove", (id) => remove(id).catch(sayFailure));
onPress("data-fiber", (index) => toggleFiber(index).catch(sayFailure));
document.addEventListener("keydown", (event) => {
  if (event.key !== "Escape" || document.querySelector("dialog[open]")) return;
  Object.assign(view, { ends: ["", ""], highlighted: undefined, planned: undefined });
  draw();
});
watchForm(view, draw);
watchServices();
stayConnected();
