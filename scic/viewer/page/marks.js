// Labels and symbols. A mark is an SVG whose origin is the item's own position; all sizes are in pixels.
"use strict";

const CYCLONE = "M-7 0a7 7 0 0 1 4-6.5Q1-13 9-14Q3-10 4.5-5.4A7 7 0 0 1 3 6.5Q-1 13-9 14Q-3 10-4.5 5.4A7 7 0 0 1-7 0zM-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0";
const dot = (radius) => `M${-radius} 0a${radius} ${radius} 0 1 0 ${2 * radius} 0a${radius} ${radius} 0 1 0 ${-2 * radius} 0`;
const towards = (bearing, length) => [length * Math.sin(radians(bearing)), -length * Math.cos(radians(bearing))];

// Points north. The feathers are on the side of low pressure: `side` is 1 north of the equator and -1 south of it.
function barbPath(knots, side) {
  let left = knots, y = -30, path = `${dot(1.5)}M0 0V-30`;
  for (; left >= 50; left -= 50, y += 7) path += `M0 ${y}h${10 * side}L0 ${y + 5}z`;
  for (; left >= 10; left -= 10, y += 4) path += `M0 ${y}l${10 * side}-4`;
  return left ? `${path}M0 ${Math.max(y, -26)}l${5 * side}-2` : path;
}

// The parts of a mark: its symbols, each with a bearing; its text and where that stands; and the box that it takes.
function layOut(item, zoom) {
  const symbols = [], reach = [[0, 0]];
  let text = item.label, y = 0;
  if (item.layer === "cyclone") {
    symbols.push({ d: CYCLONE, kind: item.at[0] < 0 ? "eye south" : "eye" });
    reach.push([-12, -14], [12, 14]);
    y = 25;
  } else if (item.layer === "airport") {
    symbols.push({ d: dot(3), kind: "place" });
    y = 11;
  } else if (item.layer === "cloud_top") {
    symbols.push({ d: dot(1.2), kind: "place" });
    y = -9;
  } else y = { boundary: 19, waypoint: 15, fix: 15, cb: 14 }[item.layer] ?? 0;
  if (item.head !== undefined) symbols.push({ d: "M0-11 7 7 0 3-7 7z", bearing: item.head, kind: "head" });
  if (item.arrow) {
    const [bearing, knots] = item.arrow, start = item.layer === "cyclone" ? 15 : 0, length = start + Math.min(14 + 0.7 * knots, 45);
    symbols.push({ d: `M0 ${-start}V${-length}l3 6h-6l3-6`, bearing, kind: "arrow" });
    reach.push(towards(bearing, length));
    if (reach.at(-1)[1] > 0) y = -y;
    // A bare speed beside a cyclone would be read as its wind.
    if (zoom >= 5.5) text += ` · ${item.layer === "cyclone" ? "MOV " : ""}${knots}KT`;
  }
  if (item.barb) {
    const [bearing, knots] = item.barb;
    symbols.push({ d: barbPath(knots, item.at[0] < 0 ? -1 : 1), bearing, kind: "barb" });
    reach.push(towards(bearing, 34));
    y = reach.at(-1)[1] > 0 ? -11 : 11;
  }
  const half = [...text].reduce((width, letter) => width + (letter > "\u2e7f" ? 6.5 : 3.7), 3);
  return { symbols, text, y, box: L.bounds([...reach, [-half, y - 8], [half, y + 8]]) };
}

function markerFor(item, { symbols, text, y }) {
  const holder = element("div"), svg = addSvg(holder, "svg", { width: 1, height: 1 });
  for (const { d, bearing = 0, kind } of symbols) {
    const symbol = addSvg(svg, "g", { class: kind, transform: `rotate(${bearing})` });
    for (const part of ["halo", "line"]) addSvg(symbol, "path", { d, class: part });
  }
  addSvg(svg, "text", { y }, text);
  const icon = L.divIcon({ html: svg, iconSize: [0, 0], className: `mark ${item.layer} ${item.style ?? ""}` });
  return L.marker(item.at, { icon, interactive: false, keyboard: false });
}

// The free room that a mark wants around it: lesser marks wait until the map is zoomed in.
function marginOf(item, zoom) {
  const wanted = { minor: 30, isol: 22, faint: 22 }[item.style] ?? { cb: 6, wind: 3, cloud_top: 30, cb_outlook: 36, low_cb_risk: 30, airport: 4 }[item.layer] ?? 2;
  return wanted * (zoom < 5 ? 1.8 : zoom < 6.5 ? 1 : 0.4);
}

// Of the items in `view`, those that have room, with their layouts. Earlier items claim it first.
function placeMarks(items, leaflet, view) {
  const zoom = leaflet.getZoom(), taken = [], unwritten = [], placed = new Map();
  for (const item of items) {
    if (!item.label || !view.contains(item.at)) continue;
    const at = leaflet.project(item.at), layout = layOut(item, zoom), margin = marginOf(item, zoom);
    const box = L.bounds(layout.box.min.add(at), layout.box.max.add(at));
    const around = L.bounds(box.min.subtract([margin, margin]), box.max.add([margin, margin]));
    const free = ["cyclone", "waypoint"].includes(item.layer) || !taken.some((other) => other.overlaps(around));
    // Where a top found no room, no lower one is written, lest that figure pass for the highest.
    const misleads = unwritten.some((other) => other.top > item.top && other.box.overlaps(box));
    if (free && !misleads) {
      placed.set(item, layout);
      taken.push(box);
    } else if (item.top) unwritten.push({ top: item.top, box });
  }
  return placed;
}
