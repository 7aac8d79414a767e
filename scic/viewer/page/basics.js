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
