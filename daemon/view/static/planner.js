// The form for a new mission. Only the plan that is on the map can be started.

import { ask, attempt, post } from "./api.js";
import { draw, fit } from "./map.js";

const byId = (id) => document.getElementById(id);
const form = byId("form");
let places = {};
let planned = null;
let edits = 0;

function forgetPlan() {
  edits += 1;
  planned = null;
  byId("start").disabled = true;
}

function showDraft(svg) {
  byId("draft").innerHTML = svg;
  fit();
}

async function loadForm() {
  const kind = byId("kind");
  const answer = await ask(`/form?${new URLSearchParams({ kind: kind.value })}`);
  kind.replaceChildren(...answer.kinds.map((each) => new Option(each, each, false, each === answer.kind)));
  form.innerHTML = answer.html;
  places = {};
  forgetPlan();
  showDraft("");
}

async function setPlace(fieldset, name, body) {
  const { key } = fieldset.dataset;
  const query = { kind: byId("kind").value, key, name, pick: byId("pick").value, crs: byId("crs").value };
  const route = body instanceof Blob ? "/places/file" : "/places/drawn";
  const answer = await attempt(`Reading ${name}`, () => post(`${route}?${new URLSearchParams(query)}`, body));
  if (!answer) return;
  places[key] = answer.value;
  fieldset.querySelector("output").textContent = name;
  forgetPlan();
  showDraft(answer.svg);
}

form.addEventListener("submit", (event) => event.preventDefault());
form.addEventListener("input", forgetPlan);
form.addEventListener("change", async ({ target }) => {
  if (!target.matches(".place") || !target.files.length) return;
  await setPlace(target.closest("fieldset"), target.files[0].name, target.files[0]);
  target.value = ""; // so that the same file can be chosen again, once mended
});
form.addEventListener("click", async ({ target }) => {
  const fieldset = target.matches(".draw") && target.closest("fieldset");
  const points = fieldset && (await draw(fieldset.dataset.shape));
  if (points) await setPlace(fieldset, "the drawing", { points });
});

byId("kind").onchange = () => attempt("Opening the form", loadForm);
byId("new").addEventListener("toggle", () => {
  if (!byId("new").open) {
    forgetPlan();
    showDraft("");
  } else if (!form.children.length) attempt("Opening the form", loadForm);
});

byId("preview").onclick = async () => {
  forgetPlan();
  const asked = edits;
  const fields = Object.fromEntries(new FormData(form));
  const draft = { kind: byId("kind").value, fields, places, more: byId("more").value };
  const answer = await attempt("Planning", () => post("/draft", draft));
  if (!answer || asked !== edits) return;
  planned = answer.mission;
  byId("start").disabled = false;
  showDraft(answer.svg);
  byId("map").scrollIntoView();
};

byId("start").onclick = async () => {
  const mission = planned;
  forgetPlan();
  if (await attempt("Starting", () => post("/mission/start", mission))) byId("new").open = false;
};
