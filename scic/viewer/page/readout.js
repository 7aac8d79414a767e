// What is known at a point: under the pointer, and in the details of a click.
"use strict";

const CLEAR = 254, UNKNOWN = 255; // among the cells' values; hour.py has the same

// Rows of [name, value], and the titles of the gaps that the point lies in.
function readPoint({ base, data, hour }, latlng) {
  const { north, west, dlat, dlon, rows, columns } = data?.grid ?? {};
  const row = Math.floor((north - latlng.lat) / dlat), column = Math.floor((latlng.lng - west) / dlon), cell = row * columns + column;
  const firs = (base?.firs ?? []).filter((fir) => ringsHold(fir.rings, latlng)).map((fir) => ["FIR", fir.label]);
  if (!(row >= 0 && row < rows && column >= 0 && column < columns)) return { facts: firs, gaps: [data ? "No data: outside the chart" : "No data"] };
  const value = (name) => data.cells[name]?.[cell] ?? UNKNOWN, top = value("top");
  const chance = (name) => (value(name) === UNKNOWN ? "not known" : value(name) ? `${value(name)}%` : "under 5%");
  const gaps = data.gaps.filter((gap) => gap.cells[cell]), unsure = gaps.some((gap) => gap.style === "cloud_unsure");
  const facts = [
    ["Top", top === UNKNOWN || (top === CLEAR && unsure) ? "not known" : top === CLEAR ? "no cloud seen" : `FL${String(top * 10).padStart(3, "0")}`],
    ["Storm chance", chance("cb_probability")],
    ...[30, 60].map((lead) => [`Forecast ${clockText(hour.time, lead)}`, chance(`cb_probability_${lead}min`)]),
  ];
  const struck = data.features.find(({ layer, at }) => layer === "lightning" && Math.floor((north - at[0]) / dlat) === row && Math.floor((at[1] - west) / dlon) === column);
  if (struck) facts.push(["Lightning", struck.facts.Count]);
  return { facts: [...facts, ...firs], gaps: gaps.map((gap) => gap.title) };
}

// Where a browser keeps its clipboard shut, the text is left selected for the reader to copy.
function copyable(text) {
  const block = element("pre", text), button = element("button", "Copy");
  button.onclick = async () => {
    getSelection().selectAllChildren(block);
    const done = await navigator.clipboard?.writeText(text).then(() => true, () => false);
    button.textContent = done || document.execCommand("copy") ? "Copied" : "Selected: copy it now";
  };
  return [block, button];
}

class Readout {
  constructor(map) {
    this.map = map;
    byId("map").addEventListener("pointermove", (event) => this.point(event.pointerType === "touch" ? null : event));
    byId("map").addEventListener("pointerleave", () => this.point(null));
    map.leaflet.on("moveend", () => (this.keepClear(), this.point(this.pointer)));
  }

  point(event) {
    this.pointer = event;
    byId("pointer").hidden = !event;
    if (!event) return;
    const latlng = this.map.leaflet.mouseEventToLatLng(event), { facts, gaps } = readPoint(this.map.scene, latlng);
    const chosen = facts.filter(([name], index) => !name.startsWith("Forecast") || index === (this.map.scene.lead === 30 ? 2 : 3));
    byId("pointer").replaceChildren(
      element("b", positionText(latlng)),
      ...chosen.map(([name, value]) => element("span", `${name}: ${value}`)),
      ...gaps.map((gap) => element("mark", gap)),
    );
  }

  // Opens the details of a point, and of the item there. Without a point it closes them.
  open(latlng, item = latlng && this.map.itemAt(latlng)) {
    Object.assign(this, { latlng, item, stormId: item?.id });
    this.map.highlight(latlng, item);
    byId("details").hidden = !latlng;
    if (!latlng) return;
    const { facts, gaps } = readPoint(this.map.scene, latlng);
    const list = (rows) => {
      const node = element("dl");
      node.append(...rows.flatMap(([name, value]) => [element("dt", name), element("dd", value)]));
      return node;
    };
    const about = element("div"), here = element("div");
    if (item) about.append(element("h2", item.title), list(Object.entries(item.facts)));
    if (item?.text) about.firstChild.after(...copyable(item.text));
    here.append(element(item ? "h3" : "h2", `At ${positionText(latlng)}`), ...gaps.map((gap) => element("mark", gap)), list(facts));
    byId("details").lastElementChild.replaceChildren(...(item ? [about, here] : [here]));
    this.keepClear();
  }

  // The same storm, or else the same point, in the scene that is now shown. A storm stays chosen while it is absent.
  renew() {
    const { stormId } = this, storm = stormId && this.map.features.find((item) => item.id === stormId);
    if (storm) this.open(ringsHold(storm.rings, this.latlng) ? this.latlng : L.latLng(storm.at), storm);
    else if (stormId) {
      this.open(this.latlng, { id: stormId, title: "The chosen storm is not shown at this time", facts: {} });
    } else {
      this.open(this.latlng, this.item?.layer === "airport" ? this.item : undefined);
      this.stormId = undefined; // a storm that drifts over a chosen point is not thereby chosen
    }
    this.point(this.pointer);
  }

  // The details stand at the foot of the map. If they would cover the point there, they go under the cautions.
  keepClear() {
    if (!this.latlng) return;
    const { x, y } = this.map.leaflet.latLngToContainerPoint(this.latlng), details = byId("details"), room = 24;
    Object.assign(details.style, { top: "", bottom: "", maxHeight: "" });
    if (y < details.offsetTop - room || x > details.offsetLeft + details.offsetWidth + room) return;
    const top = byId("cautions").offsetTop + byId("cautions").offsetHeight + 4;
    Object.assign(details.style, { top: `${top}px`, bottom: "auto", maxHeight: `${y - room - top}px` });
  }
}
