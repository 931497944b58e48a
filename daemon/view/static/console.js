// Keeps the page up to date, and says so plainly when it cannot.

import { ask, attempt, post } from "./api.js";
import { follow } from "./map.js";
import "./planner.js";

const POLL_MS = 700;
const PATIENCE_MS = 5000;
const STALE_MS = 3000;
const lost = document.getElementById("lost");
let version = "";
let heard = performance.now();
let trouble = "";

// The console has escaped every name and text in these panels.
async function poll() {
  try {
    const answer = await ask(`/panels?since=${version}`, { signal: AbortSignal.timeout(PATIENCE_MS) });
    for (const [id, html] of Object.entries(answer.panels)) {
      const panel = document.getElementById(id);
      if (panel) panel.innerHTML = html;
    }
    version = answer.version;
    heard = performance.now();
    trouble = "";
    follow();
  } catch (error) {
    trouble = error.message.includes("token") ? ` Reload it: ${error.message}.` : " It keeps trying.";
  }
  showAge();
  setTimeout(poll, POLL_MS);
}

function showAge() {
  const ageMs = performance.now() - heard;
  lost.hidden = ageMs < STALE_MS;
  lost.textContent = `No contact: this page is ${Math.round(ageMs / 1000)} s old.${trouble}`;
  document.body.classList.toggle("lost", !lost.hidden);
}

document.addEventListener("click", ({ target }) => {
  const { post: route, event } = target.dataset ?? {};
  if (route) attempt(target.textContent, () => post(route, event ? { event } : {}));
});
setInterval(showAge, 500);
poll();
