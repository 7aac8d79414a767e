// Joins the parts: which chart and hour are shown, the address, and the controls.
"use strict";

const FRAME_MS = 400;
const map = new ChartMap(), readout = new Readout(map), route = new Route(map, writeAddress);
let catalogue, chart, wanted, looping, drawing = false;
let view; // from the address, until a chart is there to show it
let missing = ""; // says what the address named that the site does not hold

const shownHour = () => map.scene.hour;
const filesOf = (hour) => Promise.all([loadBase(hour.map), loadHour(hour.data), loadPicture(hour[chosen("picture")])]);

// Runs every minute. Someone who is looking at the newest hour moves on to the next when it comes.
async function refresh() {
  const fresh = await load(`catalogue.js?${Date.now()}`);
  if (fresh && (!map.scene.picture || JSON.stringify(fresh) !== JSON.stringify(catalogue))) {
    if (catalogue && fresh.edition !== catalogue.edition) return location.reload();
    const first = !chart, time = wanted === chart?.hours.at(-1) ? null : wanted?.time;
    catalogue = fresh;
    forgetAllBut([fresh.airports, ...fresh.charts.flatMap(({ hours }) => hours.flatMap((hour) => [hour.data, hour.map]))]);
    showCatalogue(fresh);
    await (first ? readAddress() : showChart(chart.prefix, time));
  }
  if (!catalogue) return;
  showAge(shownHour(), chart?.hours.at(-1), catalogue.old_after_min);
  if (route.places.airports.length) return;
  route.places = new Places(await loadAirports(catalogue.airports));
  showPlaces();
  showFound();
}

function showChart(prefix, time) {
  chart = catalogue.charts.find((each) => each.prefix === prefix) ?? catalogue.charts[0];
  if (!chart) return map.show({ off: new Set() });
  const hour = chart.hours.find((each) => Date.parse(each.time) === Date.parse(time));
  if (prefix && prefix !== chart.prefix) missing = "The chart that was asked for is not here: this is another.";
  else missing = time && !hour ? "The time that was asked for is not here: this is the newest." : "";
  byId("charts").value = chart.prefix;
  return showHour(hour ?? chart.hours.at(-1));
}

// The time, the picture and the marks change together, once all are in.
async function showHour(hour) {
  wanted = hour;
  Object.assign(byId("hours"), { max: chart.hours.length - 1, value: chart.hours.indexOf(hour) });
  const kind = chosen("picture"), [base, data, picture] = await filesOf(hour);
  if (map.pinching) await new Promise((resolve) => map.leaflet.once("zoomend", resolve));
  if (hour !== wanted || kind !== chosen("picture")) return;
  showAge(hour, chart.hours.at(-1), catalogue.old_after_min); // first, for its warning changes the size of the map
  const before = map.scene.base, moved = base && !before?.bounds.equals(base.bounds);
  if (base && (moved || view)) map.frame(base.bounds, view, true);
  view = undefined;
  if (moved) readout.open();
  showScene({ hour, base, data: base && data, picture: base && data && picture });
  if (moved) showPlaces();
  showHourText(map.scene);
  showScale(catalogue.scales[kind]);
  writeAddress();
  if (looping) filesOf(nextHour());
}

function showScene(scene = map.scene) {
  if (!scene.hour) return;
  const off = new Set(switches().filter((box) => !box.checked).map((box) => box.name));
  map.show({ ...scene, off, lead: +chosen("lead") });
  const hint = drawing && "Click or tap to add to the route; drag a point to move it";
  showCautions(map.scene, catalogue.layers, [[missing, "grave"], [hint, "hint"]]);
  readout.renew();
}

function showPlaces() {
  const bounds = map.scene.base?.bounds, middle = bounds?.getCenter().lng;
  const inside = route.places.airports.filter(({ lat, lon }) => bounds?.contains([lat, unwrap(lon, middle)]));
  map.airports = inside.map((airport) => Places.item(airport, middle));
  map.showMarks();
  if (route.places.airports.length) route.draw();
}

// ---- The address: #chart=scic-fe&time=2021-07-23T13:00:00Z&view=24.5,125,6&route=RCTP+ROAH

function readAddress() {
  const asked = new URLSearchParams(location.hash.slice(1)), time = asked.get("time");
  const numbers = asked.get("view")?.split(",").map(parseFloat) ?? [];
  view = numbers.length === 3 && numbers.every(Number.isFinite) && Math.abs(numbers[0]) <= 85 ? numbers : undefined;
  byId("route").value = asked.get("route") ?? "";
  if (route.places.airports.length) route.draw();
  return showChart(asked.get("chart"), time === "newest" ? null : time);
}

// The page's own address follows the newest hour, so that a bookmark does. The link keeps the time.
function writeAddress() {
  if (!chart || looping || shownHour() !== wanted) return;
  const { lat, lng } = map.leaflet.getCenter(), text = byId("route").value;
  const place = [lat, unwrap(lng, 0), map.leaflet.getZoom()].map((number) => +number.toFixed(3));
  const address = (time) => `#chart=${chart.prefix}&time=${time}&view=${place}${text ? `&${new URLSearchParams({ route: text })}` : ""}`;
  byId("link").href = address(wanted.time);
  history.replaceState(null, "", address(wanted === chart.hours.at(-1) ? "newest" : wanted.time));
}

// ---- Hours

const nextHour = () => chart.hours[(chart.hours.indexOf(wanted) + 1) % chart.hours.length];
const step = (by) => goToHour(chart?.hours.indexOf(wanted) + by);

function goToHour(index) {
  loop(false);
  missing = "";
  if (chart?.hours[index]) showHour(chart.hours[index]);
}

// The loop rests on the newest hour, and waits for each hour to be drawn.
function loop(on) {
  clearInterval(looping);
  byId("loop").ariaPressed = on;
  let rested = 0;
  looping = on && setInterval(() => {
    if (!chart || shownHour() !== wanted || (wanted === chart.hours.at(-1) && ++rested % 3)) return;
    missing = "";
    showHour(nextHour());
  }, FRAME_MS);
  writeAddress();
}

// ---- Going to a place

function goTo(at, item) {
  map.leaflet.setView(at, Math.max(map.leaflet.getZoom(), 6), { animate: false });
  readout.open(L.latLng(at), item);
  byId("frame").scrollIntoView({ block: "nearest" });
}

function showFound() {
  const text = byId("search").value.trim(), { places } = route.places.route(text);
  const button = (title, at, item) => element("button", title, { onclick: () => (byId("found").replaceChildren(), goTo(at, item)) });
  const buttons = route.places.search(text, map.scene.base?.bounds).map((airport) => {
    const item = Places.item(airport, map.near(airport.lon));
    return button([item.title, airport.iata, airport.city].filter(Boolean).join(" · "), item.at, item);
  });
  if (places.length === 1 && !places[0].code) {
    const at = L.latLng(places[0].lat, map.near(places[0].lon));
    buttons.unshift(button(positionText(at), at));
  }
  byId("found").replaceChildren();
  for (const each of buttons) byId("found").appendChild(element("li")).append(each);
  if (text && !buttons.length) byId("found").append(element("li", "No such airport or position."));
}

function setDrawing(on) {
  byId("draw").ariaPressed = drawing = on;
  map.leaflet.doubleClickZoom[on ? "disable" : "enable"]();
  readout.open();
  showScene();
}

// ---- Controls

const choose = (latlng) => (drawing ? route.add(latlng) : shownHour() && readout.open(latlng));
const buttons = {
  closer: () => map.leaflet.zoomIn(0.75), further: () => map.leaflet.zoomOut(0.75),
  whole: () => map.scene.base && map.frame(map.scene.base.bounds), draw: () => setDrawing(!drawing),
  earlier: () => step(-1), later: () => step(1), newest: () => goToHour(chart?.hours.length - 1),
  loop: () => loop(!looping), close: () => (readout.open(), byId("map").focus({ preventScroll: true })),
};
const keys = { 0: buttons.whole, ",": buttons.earlier, ".": buttons.later, " ": buttons.loop, Enter: () => choose(map.leaflet.getCenter()) };
for (const [id, action] of Object.entries(buttons)) byId(id).onclick = action;
byId("map").onkeydown = (event) => {
  if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  keys[event.key]();
};
addEventListener("keydown", (event) => event.key === "Escape" && setDrawing(false), true);
map.leaflet.on("click", ({ latlng }) => choose(latlng)).on("moveend", writeAddress);
byId("layers").onchange = () => showScene();
byId("pictures").onchange = () => wanted && showHour(wanted);
byId("hours").oninput = (event) => goToHour(event.target.valueAsNumber);
byId("charts").onchange = (event) => showChart(event.target.value, wanted === chart.hours.at(-1) ? null : wanted.time);
byId("search").oninput = showFound;
byId("search").onkeydown = (event) => event.key === "Enter" && byId("found").querySelector("button")?.click();
byId("features").onfocus = byId("features").onpointerdown = () => listFeatures(map.scene.data);
byId("features").onchange = (event) => {
  const item = map.scene.data?.features[event.target.value];
  if (!item) return readout.open();
  byId("layers").elements[item.layer].checked = true;
  if (item.lead) byId("layers").elements.lead.value = item.lead;
  showScene();
  goTo(item.at, item);
};
addEventListener("hashchange", () => catalogue && readAddress());
document.addEventListener("visibilitychange", refresh);
setInterval(refresh, 60000);
refresh();
