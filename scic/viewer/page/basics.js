// Small helpers. Text from files and from the address only ever becomes text nodes.
"use strict";

const byId = (id) => document.getElementById(id);

function element(tag, text = "", properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

function addSvg(parent, tag, attributes = {}, text = "") {
  const node = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return node;
}

// The same meridian, numbered to lie nearest `middle`. On the map, longitude rises through 180.
const unwrap = (lon, middle) => lon - 360 * Math.round((lon - middle) / 360);
const radians = (degrees) => (degrees * Math.PI) / 180;

// Like "24.50N 125.00E".
function positionText({ lat, lng }) {
  const lon = unwrap(lng, 0);
  return `${Math.abs(lat).toFixed(2)}${lat < 0 ? "S" : "N"} ${Math.abs(lon).toFixed(2)}${lon < 0 ? "W" : "E"}`;
}

// Like "14:00 UTC".
const clockText = (time, minutesLater) => `${new Date(Date.parse(time) + minutesLater * 60000).toISOString().slice(11, 16)} UTC`;

function ringsHold(rings, { lat, lng }) {
  let inside = false;
  for (const ring of rings) {
    for (let i = 1; i < ring.length; i++) {
      const [y0, x0] = ring[i - 1], [y1, x1] = ring[i];
      if (y0 > lat !== y1 > lat && lng < x0 + ((lat - y0) * (x1 - x0)) / (y1 - y0)) inside = !inside;
    }
  }
  return inside;
}

// A list of [name, value].
function factList(rows) {
  const node = element("dl");
  node.append(...rows.flatMap(([name, value]) => [element("dt", name), element("dd", value)]));
  return node;
}

// Enter in a text box does `action`. Every other key is left to the browser.
function onEnter(id, action) {
  byId(id).addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    event.preventDefault(); // or it would also press whatever `action` gives the focus to
    action();
  });
}

// On a phone the panel lies below the map. The heading must come back too, for it has the chart's time.
const scrollToMap = () => scrollTo(0, 0);

// Gives whether it was done. A page that is not secure has no `navigator.clipboard`.
async function copyText(text) {
  if (await navigator.clipboard?.writeText(text).then(() => true, () => false)) return true;
  const fill = (event) => (event.clipboardData.setData("text/plain", text), event.preventDefault());
  document.addEventListener("copy", fill);
  const done = document.execCommand("copy");
  document.removeEventListener("copy", fill);
  return done;
}

const sentence = (words) => `${words[0].toUpperCase()}${words.slice(1)}${words.endsWith(".") ? "" : "."}`;
