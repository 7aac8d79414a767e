// Joins the parts: which chart and hour are shown, the address, and the controls.
"use strict";

const FRAME_MS = 400;
const map = new ChartMap(), readout = new Readout(map, writeAddress);
const route = new Route(map, () => !looping && chart?.prefix, () => (showNotes(), writeAddress()));
let catalogue, chart, wanted, looping, drawing = false;
let asked = {}; // from the address, until a chart is there to show it
let copied = ""; // says for a moment what became of the link
let missing = "", missingTime; // says what the address named that the site does not hold

const shownHour = () => map.scene.hour;
const filesOf = (hour) => Promise.all([loadBase(hour.map), loadHour(hour.data), loadPicture(hour[chosen("picture")])]);

// Runs every minute. Someone who is looking at the newest hour moves on to the next when it comes.
async function refresh() {
  const fresh = await load(`catalogue.js?${Date.now()}`);
  if (fresh?.unfinished) setTimeout(refresh, 3000); // a server that has just started has only the newest hour
  if (fresh && (!map.scene.picture || JSON.stringify(fresh) !== JSON.stringify(catalogue))) {
    if (catalogue && fresh.edition !== catalogue.edition) return location.reload();
    const first = !chart, awaited = catalogue?.unfinished && missing && missingTime;
    const time = awaited || (wanted === chart?.hours.at(-1) ? null : wanted?.time);
    catalogue = fresh;
    forgetAllBut([fresh.airports, ...fresh.charts.flatMap(({ hours }) => hours.flatMap((hour) => [hour.data, hour.map]))]);
    showCatalogue(fresh);
    route.served = fresh.served;
    await (first ? showAddress() : showChart(chart.prefix, time));
  }
  if (!catalogue) return;
  showAge(shownHour(), chart?.hours.at(-1), catalogue.old_after_min);
  route.brief.forgetFailure();
  if (route.places.airports.length) return route.brief.key || !route.served || route.renew();
  route.places = new Places(await loadAirports(catalogue.airports));
  showPlaces();
  showFound();
}

function showChart(prefix, time) {
  chart = catalogue.charts.find((each) => each.prefix === prefix) ?? catalogue.charts[0];
  if (!chart) return map.show({ off: new Set() });
  const hour = chart.hours.find((each) => Date.parse(each.time) === Date.parse(time));
  if (prefix && prefix !== chart.prefix) missing = "The chart that was asked for is not here: this is another.";
  else missing = time && !hour ? `The time that was asked for is not here${catalogue.unfinished ? " yet" : ""}: this is the newest.` : "";
  missingTime = time;
  byId("charts").value = chart.prefix;
  return showHour(hour ?? chart.hours.at(-1));
}

// The time, the picture and the marks change together, once all are in.
async function showHour(hour) {
  wanted = hour;
  Object.assign(byId("hours"), { max: chart.hours.length - 1, value: chart.hours.indexOf(hour) });
  const kind = chosen("picture"), [base, data, picture] = await filesOf(hour);
  await followStorm(hour);
  if (map.pinching) await new Promise((resolve) => map.leaflet.once("zoomend", resolve));
  if (hour !== wanted || kind !== chosen("picture")) return;
  showAge(hour, chart.hours.at(-1), catalogue.old_after_min); // first, for its warning changes the size of the map
  const before = map.scene.base, moved = base && !before?.bounds.equals(base.bounds);
  const { view, storm, draft } = asked;
  asked = {};
  if (base && (moved || view)) map.frame(base.bounds, view, true);
  if (moved || view || storm || draft) Object.assign(readout, { latlng: undefined, item: draft && { key: draft }, stormIds: storm ? [storm] : [] });
  showScene({ hour, base, data: base && data, picture: base && data && picture });
  if (moved) showPlaces();
  else if (route.places.airports.length && route.served) route.renew();
  showHourText(map.scene);
  showRegion(map.scene, goToItem);
  showScale(catalogue.scales[kind]);
  writeAddress();
  if (looping) filesOf(nextHour());
}

// A chosen storm may have joined another in an hour that is skipped.
async function followStorm(hour) {
  const skipped = readout.stormIds.length ? chart.hours.filter(({ time }) => time > shownHour()?.time && time < hour.time) : [];
  for (const each of skipped) readout.follow(await loadHour(each.data));
}

function showScene(scene = map.scene) {
  if (!scene.hour) return;
  const off = new Set(switches().filter((box) => !box.checked).map((box) => box.name));
  map.show({ ...scene, off, lead: +chosen("lead") });
  showNotes();
  readout.renew();
}

function showNotes() {
  const hint = drawing && "Click or tap to add to the route; drag a point to move it";
  if (shownHour()) showCautions(map.scene, catalogue.layers, [[missing, "grave"], ...route.cautions, [hint, "hint"], [copied, "hint"]]);
}

function showPlaces() {
  const bounds = map.scene.base?.bounds, middle = bounds?.getCenter().lng;
  const inside = route.places.airports.filter(({ lat, lon }) => bounds?.contains([lat, unwrap(lon, middle)]));
  map.airports = inside.map((airport) => Places.item(airport, middle));
  map.showMarks();
  if (route.places.airports.length) route.renew();
}

// ---- The address

async function showAddress() {
  asked = readAddress();
  await showChart(asked.prefix, asked.time);
  if (route.places.airports.length) route.renew();
}

// The page's own address follows the newest hour, so that a bookmark does. The link keeps the time.
function writeAddress() {
  if (!chart || looping || shownHour() !== wanted || asked.prefix !== undefined) return;
  const address = (time) => addressOf(chart.prefix, time, map, route, readout);
  byId("link").href = address(wanted.time);
  history.replaceState(null, "", address(wanted === chart.hours.at(-1) ? "newest" : wanted.time));
}

async function copyLink() {
  if (!shownHour()) return;
  const link = new URL(addressOf(chart.prefix, shownHour().time, map, route, readout), location.href);
  copied = (await copyText(link.href)) ? `Copied: a link to this view at ${shownHour().time_text}` : "This browser does not allow copying. Use the link at the foot of the panel.";
  showNotes();
  setTimeout(() => ((copied = ""), showNotes()), 4000);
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
  if (route.served && route.places.airports.length) route.renew();
  writeAddress();
}

// ---- Going to a place

function goTo(at, item) {
  map.leaflet.setView(at, Math.max(map.leaflet.getZoom(), 6), { animate: false });
  readout.open(L.latLng(at), item);
  scrollToMap();
}

// A feature or a draft, whose layer is switched on for it. A draft is shown whole, above its details.
function goToItem(item) {
  byId("layers").elements[item.layer].checked = true;
  if (item.lead) byId("layers").elements.lead.value = item.lead;
  showScene();
  if (!item.text) return goTo(item.at, item);
  readout.choose(item);
  map.showWhole(L.latLngBounds(item.rings.flat()), byId("frame").offsetHeight - byId("details").offsetTop);
  scrollToMap();
}

function chooseRegion(name) {
  byId("firs").dataset.wanted = name;
  showRegion(map.scene, goToItem);
  const fir = map.scene.base.firs.find(({ label }) => label === name);
  if (fir) map.showWhole(L.latLngBounds(fir.rings.flat()));
  writeAddress();
}

function showFound() {
  const text = byId("search").value.trim(), { places } = route.places.route(text), words = plain(text).split(/\s+/);
  const button = (title, action) => element("button", title, { className: "choice", onclick: () => (byId("found").replaceChildren(), action()) });
  const buttons = route.places.search(text, map.scene.base?.bounds).map((airport) => {
    const item = Places.item(airport, map.near(airport.lon));
    return button([item.title, airport.iata, airport.city].filter(Boolean).join(" · "), () => goTo(item.at, item));
  });
  if (places.length === 1 && !places[0].code) {
    const at = L.latLng(places[0].lat, map.near(places[0].lon));
    buttons.unshift(button(positionText(at), () => goTo(at, undefined)));
  }
  const isNamed = ({ label }) => words.every((word) => `${plain(label)} FIR`.split(/[\s,()/-]+/).some((own) => own.startsWith(word)));
  const firs = (text ? map.scene.base?.firs ?? [] : []).filter(isNamed).slice(0, 6).map(({ label }) => button(`FIR ${label}`, () => {
    chooseRegion(label);
    byId("firs").focus({ preventScroll: true });
    byId("region").scrollIntoView();
  }));
  buttons.splice(route.places.byCode.has(words.join(" ")) ? 1 : 0, 0, ...firs); // an airport's own code still comes first
  byId("found").replaceChildren();
  for (const each of buttons) byId("found").appendChild(element("li")).append(each);
  if (text && !buttons.length) byId("found").append(element("li", "No such airport, FIR or position."));
}

function setDrawing(on) {
  byId("draw").ariaPressed = drawing = on;
  map.leaflet.doubleClickZoom[on ? "disable" : "enable"]();
  readout.open();
  showScene();
}

// ---- Controls

const choose = (latlng) => (drawing ? route.add(latlng) : shownHour() && readout.click(latlng));
const buttons = {
  closer: () => map.leaflet.zoomIn(0.75), further: () => map.leaflet.zoomOut(0.75),
  whole: () => map.scene.base && map.frame(map.scene.base.bounds), draw: () => setDrawing(!drawing), share: copyLink,
  down: () => byId("search").scrollIntoView(),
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
onEnter("search", () => byId("found").querySelector("button")?.click());
byId("firs").onchange = (event) => chooseRegion(event.target.value);
byId("features").onfocus = byId("features").onpointerdown = () => listFeatures(map.scene.data);
byId("features").onchange = (event) => {
  const item = map.scene.data?.features[event.target.value];
  if (item) goToItem(item);
  else readout.open();
};
new ResizeObserver(measureTop).observe(byId("top"));
addEventListener("hashchange", () => catalogue && showAddress());
document.addEventListener("visibilitychange", refresh);
setInterval(refresh, 60000);
refresh();
