// The map: draws one hour over its base. All that is drawn follows from `scene`, so nothing of an earlier one can stay.
"use strict";

const PANES = ["picture", "gaps", "base", "picked", "shapes", "route"]; // from the bottom up; marks lie above them all
const AIRPORTS_FROM_ZOOM = [4.5, 5.5, 7, 8.5]; // by rank
const LESSER_STYLES = ["isol", "minor", "faint"];
const REACH_PX = 12; // how near a click must come to a point or a line

class ChartMap {
  constructor() {
    // Leaflet ignores a change of view while a zoom is animated, and misplaces what is added meanwhile.
    this.leaflet = L.map("map", {
      zoomAnimation: false, zoomSnap: 0, minZoom: 1, maxZoom: 10, wheelPxPerZoomLevel: 45,
      zoomControl: false, attributionControl: false,
    });
    PANES.forEach((name, index) => (this.leaflet.createPane(name).style.zIndex = 300 + index));
    this.groups = Object.fromEntries(["base", "hour", "picked"].map((name) => [name, L.layerGroup().addTo(this.leaflet)]));
    Object.assign(this, { scene: { off: new Set() }, markers: new Map(), features: [], airports: [], waypoints: [], pinching: false });
    addGraticule(this.leaflet, "base");
    this.leaflet.on("zoomstart zoomend", ({ type }) => (this.pinching = type === "zoomstart"));
    this.leaflet.on("moveend", () => this.showMarks());
    this.leaflet.setView([30, 140], 3);
    new ResizeObserver(() => this.leaflet.invalidateSize()).observe(byId("map"));
  }

  // `off` holds the layers that are switched off, and `lead` is the outlook's. Where no picture covers the
  // hatching, the map reads as no data.
  show(scene) {
    const before = this.scene, { base, data, picture, off } = (this.scene = scene);
    if (picture !== before.picture) {
      this.overlay?.remove();
      this.overlay = picture && L.imageOverlay(picture, base.bounds, { pane: "picture" }).addTo(this.leaflet);
    }
    if (base !== before.base || off.has("fir") !== before.off.has("fir")) this.showBase();
    this.groups.hour.clearLayers();
    for (const gap of data?.gaps ?? []) if (!off.has(gap.layer)) this.draw("hour", gap, `gap ${gap.style}`, "gaps");
    this.features = (data?.features ?? []).filter((item) => !off.has(item.layer) && (item.lead ?? scene.lead) === scene.lead);
    // One path for each style is far quicker to draw than one for each feature.
    const styles = new Map([["track", { lines: this.features.filter((item) => item.style !== "isol").flatMap((item) => item.track ?? []) }]]);
    for (const item of this.features) {
      const kind = item.rings ? "rings" : item.lines && "lines", style = `${item.layer} ${item.style ?? ""}`;
      if (!kind) continue;
      if (!styles.has(style)) styles.set(style, { [kind]: [] });
      styles.get(style)[kind].push(...item[kind]);
    }
    const depth = ([style]) => (style.startsWith("cb_outlook") ? 0 : 1); // what was observed lies on top
    for (const [style, shape] of [...styles].sort((a, b) => depth(a) - depth(b))) {
      for (const part of ["halo", "line"]) this.draw("hour", shape, `${style} ${part}`, "shapes");
    }
    // A line of no length, with round ends, is a dot of one size at any zoom.
    const flashes = this.features.filter((item) => item.layer === "lightning").map(({ at }) => [at, [at[0], at[1] + 1e-4]]);
    for (const part of ["halo", "line"]) this.draw("hour", { lines: flashes }, `lightning ${part}`, "shapes");
    this.showMarks();
  }

  draw(group, { rings, lines }, className, pane) {
    const options = { className, pane, interactive: false, smoothFactor: 0.4 };
    if ((rings ?? lines).length) (rings ? L.polygon(rings, options) : L.polyline(lines, options)).addTo(this.groups[group]);
  }

  showBase() {
    const { base, off } = this.scene;
    this.groups.base.clearLayers();
    if (!base) return;
    const { bounds } = base, frame = [bounds.getNorthWest(), bounds.getNorthEast(), bounds.getSouthEast(), bounds.getSouthWest()];
    this.draw("base", { lines: base.coast }, "coast", "base");
    this.draw("base", { rings: [frame] }, "coast", "base");
    if (off.has("fir")) return;
    for (const part of ["halo", "line"]) this.draw("base", { lines: base.firs.flatMap((fir) => fir.rings) }, `fir ${part}`, "base");
  }

  // Labels and symbols appear as there is room. Outlines are never left out.
  showMarks() {
    const { base, off } = this.scene, zoom = this.leaflet.getZoom();
    const airports = off.has("airport") ? [] : this.airports.filter((item) => zoom >= AIRPORTS_FROM_ZOOM[item.rank]);
    const weighty = (item) => item.rank < 2 || !["airport", "cloud_top", "cb_outlook"].includes(item.layer) && !LESSER_STYLES.includes(item.style);
    const all = [...this.features, ...airports], firs = base && !off.has("fir") ? base.firs : [];
    const [stops, fixes] = ["waypoint", "fix"].map((layer) => this.waypoints.filter((item) => item.layer === layer));
    const items = [...stops, ...all.filter(weighty), ...fixes, ...firs, ...all.filter((item) => !weighty(item))];
    const placed = placeMarks(items, this.leaflet, this.leaflet.getBounds().pad(0.1));
    for (const [item, { marker, text }] of this.markers) {
      if (placed.get(item)?.text === text) continue;
      marker.remove();
      this.markers.delete(item);
    }
    for (const [item, layout] of placed) {
      if (!this.markers.has(item)) this.markers.set(item, { ...layout, marker: markerFor(item, layout).addTo(this.leaflet) });
    }
    byId("map").classList.toggle("wide", zoom < 5);
  }

  // Shows a chart whole, or the view [latitude, longitude, zoom] of it. On a small screen it `mayFill` the map instead.
  frame(bounds, view, mayFill) {
    this.leaflet.stop().setMinZoom(1).invalidateSize();
    const whole = this.leaflet.getBoundsZoom(bounds);
    if (view) this.leaflet.setView([view[0], unwrap(view[1], bounds.getCenter().lng)], view[2], { animate: false });
    else if (mayFill && Math.min(innerWidth, innerHeight) < 500) this.fill(bounds);
    else this.leaflet.fitBounds(bounds, { padding: [4, 18], animate: false });
    this.leaflet.setMinZoom(Math.min(whole - 1.5, this.leaflet.getZoom()));
  }

  fill(bounds) {
    const middle = this.leaflet.project(bounds.getNorthWest()).add(this.leaflet.project(bounds.getSouthEast())).divideBy(2);
    this.leaflet.setView(this.leaflet.unproject(middle), this.leaflet.getBoundsZoom(bounds, true), { animate: false });
  }

  near(lon) {
    return unwrap(lon, this.scene.base?.bounds.getCenter().lng ?? 0);
  }

  // `covered` is the height at the foot of the map that something else takes.
  showWhole(bounds, covered = 0) {
    const top = byId("cautions").offsetTop + byId("cautions").offsetHeight, side = Math.min(60, this.leaflet.getSize().x / 10);
    this.leaflet.setMinZoom(1).fitBounds(bounds, { paddingTopLeft: [side, top + 24], paddingBottomRight: [60, covered + 30], maxZoom: 7, animate: false });
  }

  // The item whose label is written at this point. A label may stand over another feature.
  labelAt(latlng) {
    const { left, top } = byId("map").getBoundingClientRect(), point = this.leaflet.latLngToContainerPoint(latlng).add([left, top]);
    const boxes = [...this.markers].filter(([item]) => item.title).map(([item, { marker }]) => {
      const box = marker.getElement().querySelector("text").getBoundingClientRect();
      return { item, box: L.bounds([box.left - 1, box.top - 1], [box.right + 1, box.bottom + 1]) };
    });
    const away = ({ box }) => box.getCenter().distanceTo(point);
    return boxes.filter(({ box }) => box.contains(point)).sort((a, b) => away(a) - away(b))[0]?.item;
  }

  // What a click means: a label, else a symbol, else an area that holds the point, else a line near it.
  itemAt(latlng) {
    const point = this.leaflet.project(latlng), offset = (item) => point.subtract(this.leaflet.project(item.at));
    const marks = [...this.markers].filter(([item]) => item.title);
    const away = (item) => offset(item).distanceTo([0, 0]);
    const [symbol] = marks.map(([item]) => item).filter((item) => !item.rings && away(item) < REACH_PX).sort((a, b) => away(a) - away(b));
    const nearLine = (line) => line.some((at, index) => index && L.LineUtil.pointToSegmentDistance(point, this.leaflet.project(line[index - 1]), this.leaflet.project(at)) < REACH_PX);
    const area = this.features.find((item) => item.rings && ringsHold(item.rings, latlng));
    return this.labelAt(latlng) || (symbol?.layer !== "cloud_top" && symbol) || area || marks.find(([item, { box }]) => box.contains(offset(item)))?.[0]
      || this.features.find((item) => item.lines?.some(nearLine));
  }

  highlight(latlng, item) {
    this.groups.picked.clearLayers();
    if (item?.rings || item?.lines) for (const part of ["halo", "line"]) this.draw("picked", item, `picked ${part}`, "picked");
    if (item?.track) for (const part of ["halo", "line"]) this.draw("picked", { lines: item.track }, `track chosen ${part}`, "route");
    if (latlng) L.marker(latlng, { icon: L.divIcon({ className: "spot", iconSize: [16, 16] }), interactive: false, keyboard: false }).addTo(this.groups.picked);
  }
}
