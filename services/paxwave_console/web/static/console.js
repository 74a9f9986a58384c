// Keeps #updated current. A page counts as stale unless this script has just heard from the console.
"use strict";

const PERIOD_MS = 1000 * document.currentScript.dataset.period;
const PATIENCE_MS = 3000;
const LOST = "the connection to the console is lost";
let heardMs = Date.now();
let paused = false;
let failure = "";

const kindOf = (node) => `${node.nodeName}#${node.id ?? ""}`;

// Changes only what differs, so that the focus and a selection survive.
function patch(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (old.nodeType !== Node.ELEMENT_NODE) {
    old.data = fresh.data;
    return;
  }
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  const spare = new Map();
  for (const child of old.childNodes) spare.set(kindOf(child), [...(spare.get(kindOf(child)) ?? []), child]);
  const children = [...fresh.childNodes].map((child) => {
    const kept = spare.get(kindOf(child))?.shift();
    if (kept) patch(kept, child);
    return kept ?? child;
  });
  for (const child of [...spare.values()].flat()) child.remove();
  children.forEach((child, place) => {
    if (old.childNodes[place] !== child) old.insertBefore(child, old.childNodes[place] ?? null);
  });
}

function judge() {
  const overdue = Math.abs(Date.now() - heardMs) > PERIOD_MS + PATIENCE_MS;
  const cause = paused ? "updates are paused" : failure || (overdue && LOST);
  document.documentElement.classList.toggle("fresh", !cause);
  const [lapse, updated] = ["lapse", "updated"].map((id) => document.getElementById(id));
  const text = cause && updated ? `Stale: ${cause}. This is the page as of ${updated.dataset.time}.` : "";
  if (lapse && lapse.textContent !== text) lapse.textContent = text;
}

async function update() {
  const askedMs = Date.now();
  const response = await fetch(location.href, { redirect: "manual", signal: AbortSignal.timeout(PATIENCE_MS) });
  if (response.type === "opaqueredirect") return "you are signed out; reload to sign in";
  if (!response.ok) return `the console answered ${response.status}; reload for the cause`;
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("updated");
  if (!fresh) return LOST;
  if (paused) return failure;
  const focused = document.activeElement;
  patch(document.getElementById("updated"), fresh);
  if (focused !== document.activeElement && focused.isConnected) focused.focus({ preventScroll: true });
  heardMs = askedMs;
  return "";
}

async function keepUpdating() {
  if (!paused) failure = await update().catch(() => LOST);
  judge();
  setTimeout(keepUpdating, failure ? 1000 : PERIOD_MS);
}

judge();
setInterval(judge, 250);
for (const event of ["visibilitychange", "pageshow"]) addEventListener(event, judge);
addEventListener("DOMContentLoaded", () => {
  const button = document.getElementById("pause");
  button.hidden = false;
  button.addEventListener("click", async () => {
    paused = !paused;
    button.textContent = paused ? "Resume" : "Pause";
    if (!paused) failure = await update().catch(() => LOST);
    judge();
  });
  setTimeout(keepUpdating, PERIOD_MS);
});
