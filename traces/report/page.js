// Matplotlib drew the map and the spectrum. This only recolours the one and swaps the image of the other.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const [chooser, slider, play, readout, tip] = ["run", "period", "play", "status", "tip"].map(
  (id) => document.getElementById(id),
);
const panels = [...document.querySelectorAll(".panel")].map((element, place) => ({
  ...data.runs[place],
  element,
  lines: [...element.querySelectorAll('[id$="-fibres"] > path, [id$="-fibres"] use')],
  dots: [...element.querySelectorAll('[id$="-nodes"] > path, [id$="-nodes"] use')],
  image: element.querySelector(".spectrum image"),
}));
let loads = [];
let timer = null;

const current = () => panels[chooser.selectedIndex];
const isBuilt = (link) => loads[link] <= 100;
const count = (number) => number.toLocaleString("en");

function show() {
  const panel = current();
  const frame = panel.frames.find((each) => each.period >= slider.valueAsNumber);
  loads = Array.from(atob(frame.loads), (character) => character.charCodeAt(0));
  panel.lines.forEach((line, fibre) => {
    const link = panel.linkOf[fibre];
    line.style.stroke = isBuilt(link) ? data.colours[loads[link]] : "none";
    line.style.strokeWidth = isBuilt(link) ? data.widths[loads[link]] * panel.scale : 0;
  });
  panel.image?.setAttribute("href", `data:image/png;base64,${frame.image}`);
  readout.textContent = `Period ${frame.period} of ${slider.max} · ${count(frame.active)} in service · `
    + `${count(frame.disruptions)} moved · ${count(frame.denied)} denied`;
}

function choose() {
  const atEnd = slider.value === slider.max;
  panels.forEach((panel) => { panel.element.hidden = panel !== current(); });
  slider.max = current().frames.at(-1).period;
  if (atEnd) slider.value = slider.max;
  show();
}

function stop() {
  clearInterval(timer);
  timer = null;
  play.textContent = "Play";
}

function start() {
  if (slider.value === slider.max) slider.value = 1;
  show();
  play.textContent = "Pause";
  timer = setInterval(() => {
    slider.stepUp(Math.ceil(slider.max / 300));
    show();
    if (slider.value === slider.max) stop();
  }, Math.min(600, Math.max(50, 8000 / slider.max)));
}

function describeLink(link) {
  return `${current().links[link]}: ${isBuilt(link) ? `${loads[link]}% taken` : "not built yet"}`;
}

function describe({ target, clientX, clientY }) {
  const panel = current();
  if (panel.lines.includes(target)) return describeLink(panel.linkOf[panel.lines.indexOf(target)]);
  if (panel.dots.includes(target)) return panel.nodes[panel.dots.indexOf(target)];
  if (target !== panel.image) return "";
  const box = target.getBoundingClientRect();
  const cell = (share, cells) => Math.max(0, Math.min(cells - 1, Math.floor(share * cells)));
  const link = panel.rows[cell((clientY - box.top) / box.height, panel.rows.length)];
  return `${describeLink(link)} · channel ${cell((clientX - box.left) / box.width, panel.channels)}`;
}

function point(event) {
  tip.textContent = describe(event);
  tip.hidden = !tip.textContent;
  tip.style.left = "0";
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 12, innerWidth - tip.offsetWidth - 20))}px`;
  tip.style.top = `${event.clientY + 16}px`;
}

chooser.addEventListener("change", choose);
slider.addEventListener("input", () => { stop(); show(); });
play.addEventListener("click", () => (timer === null ? start() : stop()));
addEventListener("pointermove", point);
addEventListener("pointerdown", point);
addEventListener("scroll", () => { tip.hidden = true; });
chooser.selectedIndex = data.first;
choose();
