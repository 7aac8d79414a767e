// The user's route. Its text is the only record of it: drawing and dragging write that text.
"use strict";

// Points along the great circle, about half a degree apart, with longitude running on from the start's.
function greatCircle(start, end) {
  const vector = ([lat, lon]) => [Math.cos(radians(lat)) * Math.cos(radians(lon)), Math.cos(radians(lat)) * Math.sin(radians(lon)), Math.sin(radians(lat))];
  const a = vector(start), b = vector(end), angle = L.CRS.Earth.distance(L.latLng(start), L.latLng(end)) / L.CRS.Earth.R;
  const count = Math.ceil(angle / radians(0.5)), points = [start];
  for (let index = 1; index <= count; index++) {
    const [x, y, z] = a.map((_, axis) => a[axis] * Math.sin(angle * (1 - index / count)) + b[axis] * Math.sin((angle * index) / count));
    points.push([Math.atan2(z, Math.hypot(x, y)) / radians(1), unwrap(Math.atan2(y, x) / radians(1), points.at(-1)[1])]);
  }
  return points;
}

class Route {
  constructor(map, onChange) {
    Object.assign(this, { map, onChange, places: new Places(), group: L.layerGroup().addTo(map.leaflet) });
    byId("route").oninput = () => this.set(byId("route").value);
    byId("route").onkeydown = (event) => event.key === "Enter" && this.showWhole();
    byId("clear").onclick = () => this.set("");
  }

  set(text) {
    if (byId("route").value !== text) byId("route").value = text;
    this.draw();
    this.onChange();
  }

  // A click near an airport that is drawn means that airport.
  add(latlng) {
    const item = this.map.itemAt(latlng);
    this.set(`${byId("route").value} ${item?.layer === "airport" ? item.label : positionWord(latlng)}`.trim());
  }

  // A route with a word that is not understood is not drawn, for it would be another route.
  draw() {
    const { places, unknown, airways, astray } = this.places.route(byId("route").value), bounds = this.map.scene.base?.bounds;
    const error = unknown.length ? `Not drawn. Not an airport code or a position: ${unknown.join(", ")}. Give a named fix by its position.`
      : astray.length ? `Not drawn. Far off the route: ${astray.map(({ word, name }) => (name ? `${word} (${name})` : word)).join(", ")}. Give a beacon by its position.`
      : places.length > MOST_ROUTE_PLACES && `Not drawn: a route has at most ${MOST_ROUTE_PLACES} places.`;
    this.group.clearLayers();
    this.line = [];
    this.map.waypoints = [];
    byId("route").ariaInvalid = !!error;
    byId("route-note").textContent = error || "";
    if (error || !places.length) return this.map.showMarks();

    const line = [[places[0].lat, places[0].lon]], corners = [0];
    for (const { lat, lon } of places.slice(1)) corners.push(line.push(...greatCircle(line.at(-1), [lat, lon]).slice(1)) - 1);
    const [, middle] = line[line.length >> 1], shift = this.map.near(middle) - middle;
    this.line = line.map(([lat, lon]) => L.latLng(lat, lon + shift));
    for (const part of ["halo", "line"]) L.polyline(this.line, { pane: "route", className: `route ${part}`, interactive: false }).addTo(this.group);
    places.forEach((place, index) => {
      const icon = L.divIcon({ className: "handle", iconSize: [24, 24] }), { lat, lng } = this.line[corners[index]];
      this.map.waypoints.push({ layer: "waypoint", label: place.code, at: [lat, lng] });
      const words = (...instead) => places.flatMap((each, at) => (at === index ? instead : each.word)).join(" ");
      L.marker([lat, lng], { icon, draggable: true, keyboard: false, bubblingMouseEvents: true, zIndexOffset: 5000 })
        .on("dragend", ({ target }) => this.set(words(positionWord(target.getLatLng()))))
        .on("contextmenu", () => this.set(words()))
        .addTo(this.group);
    });
    this.map.showMarks();
    const miles = this.line.slice(1).reduce((sum, at, index) => sum + at.distanceTo(this.line[index]), 0) / 1852;
    byId("route-note").textContent = [
      `${places.map((place) => place.name ?? place.word).join(" → ")}${places.length > 1 ? `: ${Math.round(miles).toLocaleString("en")} NM` : ""}.`,
      airways.length && `Drawn straight in place of ${airways.join(", ")}: the track is not known there.`,
      bounds && !this.line.every((at) => bounds.contains(at)) && "Part of it is outside the chart, where nothing is known.",
    ].filter(Boolean).join(" ");
  }

  showWhole() {
    if (!this.line?.length) return;
    const bounds = L.latLngBounds(this.line), { leaflet } = this.map;
    leaflet.setMinZoom(1).fitBounds(bounds, { padding: [60, 60], maxZoom: 7, animate: false });
    byId("frame").scrollIntoView({ block: "nearest" });
  }
}
