// What is known at a point: under the pointer, and in the details of a click.
"use strict";

const CLEAR = 254, UNKNOWN = 255; // among the cells' values; hour.py has the same
const CHANCE_WORDS = "Storm chance is the chance of lightning in a 0.25° cell or next to it. A forecast gives that chance for a later time.";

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
    ["Storm chance now", chance("cb_probability")],
    ...[30, 60].map((lead) => [`Forecast for ${clockText(hour.time, lead)}`, chance(`cb_probability_${lead}min`)]),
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
    button.textContent = (await copyText(text)) ? "Copied" : "Selected: copy it now";
  };
  return [block, button];
}

class Readout {
  constructor(map, onChange) {
    Object.assign(this, { map, onChange, stormIds: [] });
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

  // What a click on the map opens. A label stands beside its feature, so it opens the feature's own place.
  click(latlng) {
    const labelled = this.map.labelAt(latlng), isInside = labelled?.rings && !labelled.text && ringsHold(labelled.rings, latlng);
    if (labelled && !isInside) this.choose(labelled);
    else this.open(latlng, this.map.itemAt(latlng));
  }

  // A draft is a whole area, so no one point speaks for it.
  choose(item) {
    this.open(item.text ? undefined : L.latLng(item.at), item);
  }

  // Opens the details of a point, of an item, or of both. With neither it closes them.
  open(latlng, item) {
    Object.assign(this, { latlng, item, stormIds: item?.id ? [item.id] : [] });
    this.show(item);
  }

  // Notes which storm the chosen one has joined, if it has ended in this hour's data.
  follow(data) {
    const storms = (data?.features ?? []).filter(({ id }) => id), last = this.stormIds.at(-1);
    const joined = last && !storms.some(({ id }) => this.stormIds.includes(id)) && storms.find(({ parents }) => parents.includes(last));
    if (joined) this.stormIds.push(joined.id);
  }

  // The same storm or draft, or else the same point, in the scene that is now shown. A choice stays while it is absent.
  renew() {
    const { item, stormIds } = this, features = this.map.scene.data?.features ?? [];
    this.follow(this.map.scene.data);
    if (stormIds.length) {
      const storm = stormIds.map((id) => features.find((each) => each.id === id)).find(Boolean);
      if (storm && !(this.latlng && ringsHold(storm.rings, this.latlng))) this.latlng = L.latLng(storm.at);
      this.item = storm;
      this.show(storm ?? { title: "The chosen storm is not shown at this time", facts: {} }, storm && storm.id !== stormIds[0] && "The storm that you chose has joined this one.");
    } else if (item?.key) {
      const draft = features.find(({ key }) => key === item.key);
      this.item = draft ?? item;
      this.show(draft ?? { title: "The chosen draft is for another time", facts: {} });
    } else {
      // A storm that drifts over a chosen point is not thereby chosen.
      const stays = item?.layer === "airport" || this.map.features.includes(item);
      this.show(stays ? item : this.latlng && this.map.itemAt(this.latlng));
    }
    this.point(this.pointer);
  }

  show(item, news) {
    const { latlng } = this, parts = [];
    this.map.highlight(latlng, item);
    byId("details").hidden = !latlng && !item;
    if (item) {
      parts.push(element("div"));
      parts[0].append(element("h2", item.title), news ? element("mark", news) : "", ...(item.text ? copyable(item.text) : []), factList(Object.entries(item.facts)));
    }
    if (latlng) {
      const { facts, gaps } = readPoint(this.map.scene, latlng), here = element("div");
      here.append(element(item ? "h3" : "h2", `At ${positionText(latlng)}`), ...gaps.map((gap) => element("mark", gap)), factList(facts));
      if (facts.length > 3) here.append(element("p", CHANCE_WORDS));
      parts.push(here);
    }
    byId("details").lastElementChild.replaceChildren(...parts);
    this.keepClear();
    this.onChange();
  }

  // The details stand at the foot of the map. If they would cover the point, they take the side of it that has more room.
  keepClear() {
    const details = byId("details"), room = 24;
    Object.assign(details.style, { top: "", bottom: "", maxHeight: "" });
    if (!this.latlng) return;
    const { x, y } = this.map.leaflet.latLngToContainerPoint(this.latlng);
    if (y < details.offsetTop - room || x > details.offsetLeft + details.offsetWidth + room) return;
    const top = byId("cautions").offsetTop + byId("cautions").offsetHeight + 4;
    const above = y - room - top, below = details.offsetTop + details.offsetHeight - y - room;
    Object.assign(details.style, above > below ? { top: `${top}px`, bottom: "auto", maxHeight: `${above}px` } : { maxHeight: `${below}px` });
  }
}
