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

// The part of a line between two shares of its length.
function stretchOf(line, from, to) {
  const along = [0];
  for (let index = 1; index < line.length; index++) along.push(along.at(-1) + line[index].distanceTo(line[index - 1]));
  const [start, end] = [from, to].map((share) => share * along.at(-1));
  const pointAt = (distance) => {
    const index = Math.min(along.findLastIndex((each) => each <= distance), line.length - 2), [a, b] = line.slice(index);
    const share = (distance - along[index]) / (along[index + 1] - along[index] || 1);
    return L.latLng(a.lat + share * (b.lat - a.lat), a.lng + share * (b.lng - a.lng));
  };
  return [pointAt(start), ...line.filter((_, index) => along[index] > start && along[index] < end), pointAt(end)];
}

const ROUTE_FIELDS = ["route", "level", "departure"];

class Route {
  // `chartToBrief` gives the prefix of the chart while the server can be asked about it.
  constructor(map, chartToBrief, onChange) {
    Object.assign(this, { map, chartToBrief, onChange, places: new Places(), group: L.layerGroup().addTo(map.leaflet), served: false, cautions: [] });
    this.brief = new Brief(() => this.renew());
    for (const id of ROUTE_FIELDS) {
      byId(id).oninput = () => ((this.wantsWhole = false), this.renew());
      onEnter(id, () => {
        this.wantsWhole = true;
        this.brief.forgetFailure();
        this.renew();
      });
    }
    byId("clear").onclick = () => this.set("");
  }

  get fields() {
    return Object.fromEntries(ROUTE_FIELDS.map((id) => [id, byId(id).value]).filter(([, value]) => value.trim()));
  }

  set(text) {
    byId("route").value = text;
    this.renew();
  }

  renew() {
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
    const typed = this.readHere(), { places, error, notes, caution, brief, waiting } = this.served && this.fields.route ? this.readByServer(typed) : typed;
    if (!this.fields.route) this.brief.ask();
    this.plot(places, brief);
    const isSame = typed.places.every((own) => places.some((place) => milesBetween(own, place) < 1));
    if (isSame) this.addHandles(typed.places);
    this.map.showMarks();

    const { line } = this, bounds = this.map.scene.base?.bounds;
    const miles = brief?.legs?.at(-1).to_nm ?? line.slice(1).reduce((sum, at, index) => sum + at.distanceTo(line[index]), 0) / 1852;
    const names = places.filter((place, index) => !brief || place.airport || [0, places.length - 1].includes(index)).map((place) => place.airport ?? place.name ?? place.word);
    byId("route").ariaInvalid = !!error;
    byId("route-note").textContent = error || [
      places.length && `${names.join(" → ")}${places.length > 1 ? `: ${Math.round(miles).toLocaleString("en")} NM` : ""}.`,
      bounds && !line.every((at) => bounds.contains(at)) && "Part of it is outside the chart, where nothing is known.",
      ...notes,
    ].filter(Boolean).join(" ");
    byId("route-key").hidden = !brief?.legs;
    this.cautions = [error ? [error, "grave route"] : caution ?? []];
    if (error && ROUTE_FIELDS.includes(document.activeElement.id)) byId("route-note").scrollIntoView({ block: "nearest" });
    if (this.wantsWhole && !waiting) this.showWhole();
  }

  readHere() {
    const { places, unknown, airways, astray } = this.places.route(byId("route").value);
    const error = unknown.length ? `Not drawn. Not an airport code or a position: ${unknown.join(", ")}. Give a named fix by its position.`
      : astray.length ? `Not drawn. Far off the route: ${astray.map(({ word, name }) => (name ? `${word} (${name})` : word)).join(", ")}. Give a beacon by its position.`
      : places.length > MOST_ROUTE_PLACES && `Not drawn: a route has at most ${MOST_ROUTE_PLACES} places.`;
    if (error || !places.length) return { places: [], error, notes: [] };
    const straight = airways.length && `Drawn straight in place of ${airways.join(", ")}: the track is not known there.`;
    const notes = [straight, "This page does not judge the route's weather. For that, use scic serve or scic brief."];
    return { places, notes, caution: ["The route is drawn, but its weather is not judged", "route"] };
  }

  // The server knows airways and fixes, so it has the last word. Until it answers, the line that is known stays.
  readByServer(typed) {
    const { fields } = this, { hour } = this.map.scene, chart = hour && this.chartToBrief();
    this.brief.ask(chart && { ...fields, chart }, hour);
    const { content, refusal, failure } = this.brief.answer;
    if (refusal) return { places: [], error: `Not briefed. ${sentence(refusal)}`, notes: [] };
    if (content) {
      this.known = { route: fields.route, places: content.places };
      const told = ["NO DATA", "Track", content.cyclone?.length && "Cyclone", "Cb now", "Low storms"].filter((label) => content.summary[label]).map((label) => `${label}: ${content.summary[label]}`);
      return { places: content.places, brief: content, notes: [], caution: [`${endsOf(content)}. ${told.join(" ")}`, "route"] };
    }
    const places = this.known?.route === fields.route ? this.known.places : typed.places;
    const words = failure ? `The route is NOT BRIEFED: ${failure}.` : chart ? "The route is being briefed…" : "The route is not briefed while the loop runs, or without a chart.";
    return { places, notes: [words], caution: [words, failure ? "grave route" : "route"], waiting: chart && !failure };
  }

  plot(places, brief) {
    this.group.clearLayers();
    this.line = [];
    this.map.waypoints = [];
    if (!places.length) return;
    const line = [[places[0].lat, places[0].lon]], corners = [0];
    for (const { lat, lon } of places.slice(1)) corners.push(line.push(...greatCircle(line.at(-1), [lat, lon]).slice(1)) - 1);
    const [, middle] = line[line.length >> 1], shift = this.map.near(middle) - middle;
    this.line = line.map(([lat, lon]) => L.latLng(lat, lon + shift));
    const add = (lines, className) => L.polyline(lines, { pane: "route", className, interactive: false }).addTo(this.group);
    for (const [style, stretches] of Object.entries(brief?.legs ? hazardsAlong(brief) : {})) {
      const lines = stretches.map((ends) => stretchOf(this.line, ...ends.map((miles) => miles / brief.legs.at(-1).to_nm)));
      if (lines.length) for (const part of ["halo", "line"]) add(lines, `along ${style} ${part}`);
    }
    for (const part of ["halo", "line"]) add(this.line, `route ${part}`);
    this.map.waypoints = places.map((place, index) => {
      const { lat, lng } = this.line[corners[index]], isFix = !place.word && !place.airport;
      return { layer: isFix ? "fix" : "waypoint", label: place.word ? place.code : place.name, at: [lat, lng] };
    });
  }

  addHandles(places) {
    places.forEach((place, index) => {
      const icon = L.divIcon({ className: "handle", iconSize: [24, 24] });
      const { at } = this.map.waypoints.find(({ at: [lat, lon] }) => milesBetween(place, { lat, lon }) < 1);
      const words = (...instead) => places.flatMap((each, other) => (other === index ? instead : each.word)).join(" ");
      L.marker(at, { icon, draggable: true, keyboard: false, bubblingMouseEvents: true, zIndexOffset: 5000 })
        .on("dragend", ({ target }) => this.set(words(positionWord(target.getLatLng()))))
        .on("contextmenu", () => this.set(words()))
        .addTo(this.group);
    });
  }

  showWhole() {
    this.wantsWhole = false;
    if (!this.line.length) return;
    this.map.showWhole(L.latLngBounds(this.line));
    if (matchMedia("(pointer: coarse)").matches) document.activeElement.blur(); // which puts the phone's keyboard away
    scrollToMap();
  }
}
