// The page around the map: hours, switches, details and warnings.
"use strict";

const FILE_NAMES = {
  png: "Chart (PNG)", fax: "Fax, B4", "fax-a4": "Fax, A4", colour: "Colour chart",
  geojson: "GeoJSON", netcdf: "NetCDF", report: "Report",
};
const map = new ChartMap(showDetails);
const switches = () => [...byId("layers").querySelectorAll("input")];
const loaded = new Map();
let catalogue, chart, wanted, shown, notices, problem, looping;

function element(tag, text, properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

// Gives a data file's content, or undefined if it is missing or damaged.
function load(name) {
  return new Promise((resolve) => {
    const script = element("script", "", { src: `scic-site/${name}` });
    script.onload = script.onerror = () => (script.remove(), resolve(script.content));
    document.head.append(script);
  });
}

async function cached(name) {
  if (name && !loaded.get(name)) loaded.set(name, await load(name));
  return loaded.get(name);
}

// Runs every minute. Someone who is looking at the newest hour moves on to the next when it comes.
async function refresh() {
  const fresh = await load(`catalogue.js?${Date.now()}`);
  if (fresh && (problem || JSON.stringify(fresh) !== JSON.stringify(catalogue))) {
    if (catalogue && fresh.edition !== catalogue.edition) return location.reload();
    const time = wanted === chart?.hours.at(-1) ? null : wanted?.time;
    catalogue = fresh;
    addSwitches();
    const names = fresh.charts.flatMap(({ hours }) => hours.flatMap((hour) => [hour.data, hour.map]));
    for (const name of loaded.keys()) if (!names.includes(name)) loaded.delete(name);
    byId("notes").replaceChildren(...fresh.notes.map((note) => element("li", note)));
    const option = ({ prefix, hours }) => new Option(`${hours.at(-1).region} (${prefix})`, prefix);
    byId("charts").replaceChildren(...fresh.charts.map(option));
    byId("charts").hidden = fresh.charts.length < 2;
    await showChart(chart?.prefix, time);
  }
  if (catalogue) showAge();
}

// The page has switches, with keys, for the layers that it styles. Any other layer gets a plain one.
function addSwitches() {
  for (const [name, title] of Object.entries(catalogue.layers)) {
    if (byId("layers").elements[name]) continue;
    const box = element("input", "", { type: "checkbox", name, checked: true }), label = element("label", "");
    label.append(box, element("i", ""), element("span", title[0].toUpperCase() + title.slice(1)), element("em", ""));
    byId("layers").elements.image.parentNode.before(label);
  }
}

function showChart(prefix, time) {
  chart = catalogue.charts.find((each) => each.prefix === prefix) ?? catalogue.charts[0];
  if (!chart) return map.show();
  byId("charts").value = chart.prefix;
  return showHour(chart.hours.find((hour) => hour.time === time) ?? chart.hours.at(-1));
}

// The time and the map change together, once the hour's data is in.
async function showHour(hour) {
  wanted = hour;
  Object.assign(byId("hours"), { max: chart.hours.length - 1, value: chart.hours.indexOf(hour) });
  const [base, data] = await Promise.all([cached(hour.map), cached(hour.data)]);
  if (hour !== wanted) return;
  shown = hour;
  notices = (data ?? hour).notices;
  const cause = hour.data ? "its data could not be loaded" : "it was written without GeoJSON or NetCDF";
  problem = base && data ? "" : `No map for this hour: ${cause}. Open its files instead.`;
  map.show(base, base && data);
  map.pick();
  document.title = byId("title").textContent = hour.title;
  Object.assign(byId("time"), { textContent: hour.time_text, dateTime: hour.time });
  byId("hours").ariaValueText = hour.time_text;
  byId("tags").textContent = [hour.simulated && "SIMULATED", hour.amendment && `AMENDED ${hour.amendment}`].filter(Boolean).join(" · ");
  byId("source").textContent = hour.source;
  const lacks = [...notices.unavailable.map((text) => `Not available – ${text}.`), ...notices.degraded.map((text) => `Degraded – ${text}.`)];
  byId("notices").replaceChildren(...(lacks.length ? lacks : ["All layers complete."]).map((text) => element("li", text)));
  byId("files").replaceChildren();
  for (const [format, name] of Object.entries(hour.files)) {
    const link = element("a", FILE_NAMES[format] ?? format, { href: encodeURIComponent(name) });
    byId("files").appendChild(element("li", "")).append(link);
  }
  const listed = map.features.map((item, index) => item.style !== "minor" && new Option(`${item.title}, ${item.facts.Position}`, index));
  byId("features").replaceChildren(new Option("Choose…", ""), ...listed.filter(Boolean));
  showLayers();
  showAge();
}

// Whatever makes the map emptier than the sky is said on the map itself.
function showLayers() {
  const names = { "Not available": [], Degraded: [], "Switched off": [] };
  for (const box of switches()) {
    const status = { unavailable: "Not available", degraded: "Degraded" }[notices?.status[box.name]];
    const name = box.parentNode.querySelector("span").textContent;
    map.switchLayer(box.name, box.checked);
    box.parentNode.querySelector("em").textContent = status?.toLowerCase() ?? "";
    names[status]?.push(name);
    if (!box.checked && box.name !== "image") names["Switched off"].push(name);
  }
  const usable = switches().length - 1 - names["Not available"].length;
  if (usable > 3 && names.Degraded.length === usable) names.Degraded = [names["Not available"].length ? "all other layers" : "all layers"];
  const said = Object.entries(names).map(([what, which]) => which.length && `${what}: ${which.join(", ")}`);
  byId("cautions").replaceChildren(...[problem, ...said].filter(Boolean).map((text) => element("li", text)));
  map.thin();
}

function showAge() {
  const age = (hour) => Math.floor((Date.now() - Date.parse(hour.time)) / 60000);
  const duration = (minutes) => {
    const hours = Math.floor(minutes / 60);
    return hours >= 48 ? `${Math.floor(hours / 24).toLocaleString("en")} days` : `${hours ? `${hours} h ` : ""}${minutes % 60} min`;
  };
  const newest = chart?.hours.at(-1);
  let warning = "";
  if (!newest) warning = "There is no chart to show.";
  else if (age(newest) < -10) warning = `The newest chart (${newest.time_text}) is dated in the future. Check this device's clock.`;
  else if (age(newest) > catalogue.old_after_min) warning = `OUT OF DATE: the newest chart is ${duration(age(newest))} old. It does not show the present weather.`;
  if (byId("old").textContent !== warning) byId("old").textContent = warning;
  const parts = newest && shown ? [age(shown) >= 0 && `${duration(age(shown))} old`, shown !== newest && "not the newest"] : [];
  byId("age").textContent = parts.filter(Boolean).join(" · ");
}

function showDetails(item) {
  const details = byId("details");
  details.hidden = !item;
  if (!item) return;
  details.querySelector("h2").textContent = item.title;
  const rows = Object.entries(item.facts).flatMap(([name, value]) => [element("dt", name), element("dd", value)]);
  details.querySelector("dl").replaceChildren(...rows);
}

function goToHour(index) {
  loop(false);
  if (chart?.hours[index]) showHour(chart.hours[index]);
}

function step(by) {
  goToHour(chart?.hours.indexOf(wanted) + by);
}

// The loop rests on the newest hour, and waits for each hour to be drawn.
function loop(on) {
  clearInterval(looping);
  byId("loop").ariaPressed = on;
  let rested = 0;
  looping = on && setInterval(() => {
    if (!chart || shown !== wanted || (shown === chart.hours.at(-1) && ++rested % 3)) return;
    showHour(chart.hours[(chart.hours.indexOf(shown) + 1) % chart.hours.length]);
  }, 600);
}

const buttons = {
  closer: () => map.magnify(1.5), further: () => map.magnify(1 / 1.5), whole: () => map.showAll(),
  earlier: () => step(-1), later: () => step(1), newest: () => goToHour(chart?.hours.length - 1),
  loop: () => loop(!looping), close: () => (map.pick(), map.svg.focus()),
};
const keys = {
  ArrowLeft: () => map.pan(-80, 0), ArrowRight: () => map.pan(80, 0),
  ArrowUp: () => map.pan(0, -80), ArrowDown: () => map.pan(0, 80),
  "+": buttons.closer, "=": buttons.closer, "-": buttons.further, 0: buttons.whole,
  ",": buttons.earlier, ".": buttons.later, " ": buttons.loop, Enter: () => map.pickMiddle(),
};
for (const [id, action] of Object.entries(buttons)) byId(id).onclick = action;
map.svg.onkeydown = (event) => {
  if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  keys[event.key]();
};
addEventListener("keydown", (event) => event.key === "Escape" && map.pick());
byId("layers").onchange = showLayers;
byId("hours").oninput = (event) => goToHour(event.target.valueAsNumber);
byId("charts").onchange = (event) => showChart(event.target.value);
byId("features").onchange = (event) => {
  const item = map.features[event.target.value];
  if (item) {
    byId("layers").elements[item.kind].checked = true;
    showLayers();
    map.goTo(item.at, Math.max(map.zoom, 3));
    map.svg.scrollIntoView({ block: "nearest" });
  }
  map.pick(item);
};
document.addEventListener("visibilitychange", refresh);
setInterval(refresh, 60000);
refresh();
