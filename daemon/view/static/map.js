// Pans, zooms and draws on the map, whose units are metres with y running south.

const TAP_PX = 6;
const byId = (id) => document.getElementById(id);
const map = byId("map");
let view = { x: 0, y: 0, metresPerPx: 1 };
let drag = null;
let pen = null;

function show() {
  const { width, height } = map.getBoundingClientRect();
  const { x, y, metresPerPx } = view;
  const [across, down] = [width * metresPerPx, height * metresPerPx];
  map.setAttribute("viewBox", `${x - across / 2} ${y - down / 2} ${across} ${down}`);
  map.style.setProperty("--px", metresPerPx);
  const most = 120 * metresPerPx;
  const power = 10 ** Math.floor(Math.log10(most));
  const barM = power * [5, 2, 1].find((step) => step * power <= most);
  byId("scale").style.width = `${barM / metresPerPx}px`;
  byId("scale").textContent = `${barM.toLocaleString("en")} m`;
}

function boxesOf(...layers) {
  return layers
    .map((id) => byId(id).querySelector("[data-box]")?.dataset.box.split(" ").map(Number))
    .filter(Boolean);
}

// Keeps the work in view, until the user takes over.
export function follow() {
  const work = boxesOf("draft", "ground", "plan");
  const boxes = [...(work.length ? work : boxesOf("fence")), ...boxesOf("vehicles", "history")];
  if (boxes.length && !map.classList.contains("moved") && !pen) {
    const [left, top] = [0, 1].map((n) => Math.min(...boxes.map((box) => box[n])));
    const [right, bottom] = [0, 1].map((n) => Math.max(...boxes.map((box) => box[n] + box[n + 2])));
    const { width, height } = map.getBoundingClientRect();
    const metresPerPx = Math.max((right - left) / width, (bottom - top) / height);
    view = { x: (left + right) / 2, y: (top + bottom) / 2, metresPerPx };
  }
  show();
}

export function fit() {
  map.classList.remove("moved");
  follow();
}

function placeOf(event) {
  return new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
}

function zoom(factor, about = view) {
  const metresPerPx = Math.min(Math.max(view.metresPerPx * factor, 0.01), 1000);
  const share = metresPerPx / view.metresPerPx;
  const [x, y] = ["x", "y"].map((axis) => about[axis] + (view[axis] - about[axis]) * share);
  view = { x, y, metresPerPx };
  map.classList.add("moved");
  show();
}

function showPen() {
  const points = pen?.points ?? [];
  const ring = 5 * view.metresPerPx;
  const dots = points.map(([x, y]) => `M${x - ring} ${y}a${ring} ${ring} 0 1 1 0 0.01`).join("");
  const isJoined = points.length > 1 && pen.shape !== "points";
  const line = isJoined ? `M${points.join("L")}${pen.shape === "area" ? "z" : ""}` : "";
  byId("drawing").setAttribute("d", line + dots);
  byId("pen").hidden = !pen;
  map.classList.toggle("drawing", Boolean(pen));
}

function putPenDown(isKept) {
  pen?.resolve(isKept ? pen.points : null);
  pen = null;
  showPen();
}

// Gives the points that the user taps, or null if they think better of it.
export function draw(shape) {
  putPenDown(false);
  map.scrollIntoView();
  return new Promise((resolve) => {
    pen = { shape, resolve, points: [] };
    showPen();
  });
}

map.addEventListener("pointerdown", (event) => {
  drag = { x: event.clientX, y: event.clientY, from: view, isTap: true };
  map.setPointerCapture(event.pointerId);
});
map.addEventListener("pointermove", (event) => {
  if (!drag) return;
  const [right, down] = [event.clientX - drag.x, event.clientY - drag.y];
  drag.isTap &&= Math.hypot(right, down) < TAP_PX;
  // Until it has been moved, a swipe up or down the map scrolls the page.
  const scrolls = event.pointerType === "touch" && Math.abs(down) > Math.abs(right);
  if (drag.isTap || (scrolls && !map.classList.contains("moved"))) return;
  const { x, y, metresPerPx } = drag.from;
  view = { x: x - right * metresPerPx, y: y - down * metresPerPx, metresPerPx };
  map.classList.add("moved");
  show();
});
map.addEventListener("pointerup", (event) => {
  if (drag?.isTap && pen) {
    const { x, y } = placeOf(event);
    pen.points.push([x, y]);
    showPen();
  }
  drag = null;
});
map.addEventListener("pointercancel", () => (drag = null));
map.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(event.deltaY > 0 ? 1.2 : 1 / 1.2, placeOf(event));
});
byId("zoom-in").onclick = () => zoom(1 / 1.6);
byId("zoom-out").onclick = () => zoom(1.6);
byId("fit").onclick = fit;
byId("undo").onclick = () => {
  pen.points.pop();
  showPen();
};
byId("cancel").onclick = () => putPenDown(false);
byId("drawn").onclick = () => putPenDown(true);
new ResizeObserver(follow).observe(map);
