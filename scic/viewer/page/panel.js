// The words around the map: heading, switches, keys and warnings.
"use strict";

const FILE_NAMES = {
  png: "Chart (PNG)", fax: "Fax, B4", "fax-a4": "Fax, A4", colour: "Colour chart",
  geojson: "GeoJSON", netcdf: "NetCDF", infrared: "Infrared", report: "Report",
};
const switches = () => [...byId("layers").querySelectorAll("[type=checkbox]")];
const chosen = (name) => document.querySelector(`[name=${name}]:checked`).value;

function showCatalogue({ layers, notes, charts, served, frq_rule }) {
  byId("flight").hidden = !served;
  byId("frq-rule").textContent = frq_rule;
  // The page has switches, with keys, for the layers that it styles. Any other layer gets a plain one.
  for (const [name, title] of Object.entries(layers)) {
    if (byId("layers").elements[name]) continue;
    const box = element("input", "", { type: "checkbox", name, checked: true }), label = element("label");
    label.append(box, element("i"), element("span", title[0].toUpperCase() + title.slice(1)), element("em"));
    byId("layers").elements.airport.parentNode.before(label);
  }
  byId("notes").replaceChildren(...notes.map((note) => element("li", note)));
  byId("charts").replaceChildren(...charts.map(({ prefix, hours }) => new Option(`${hours.at(-1).region} (${prefix})`, prefix)));
  byId("charts").hidden = charts.length < 2;
}

function showScale(parts) {
  byId("scale").replaceChildren(...parts.map(([figure, colours]) => {
    const part = element("span", figure), stops = [colours[0], ...colours].map((rgb) => `rgb(${rgb})`);
    part.style.backgroundImage = `linear-gradient(90deg, ${stops})`;
    return part;
  }));
}

function showHourText({ hour, base, data }) {
  const { causes } = (data ?? hour).notices;
  document.title = byId("title").textContent = hour.title;
  Object.assign(byId("time"), { textContent: hour.time_text, dateTime: hour.time });
  byId("hours").ariaValueText = hour.time_text;
  byId("tags").textContent = [hour.simulated && "SIMULATED", hour.amendment && `AMENDED ${hour.amendment}`].filter(Boolean).join(" · ");
  byId("source").textContent = hour.source;
  for (const name of ["fir", "sigmet"]) byId("layers").elements[name].parentNode.hidden = !base?.firs.length;
  byId("notices").replaceChildren(...(causes.length ? causes : ["All layers complete."]).map((text) => element("li", text)));
  byId("files").replaceChildren();
  for (const [format, name] of Object.entries(hour.files)) {
    const link = element("a", Object.hasOwn(FILE_NAMES, format) ? FILE_NAMES[format] : format, { href: encodeURIComponent(name) });
    byId("files").appendChild(element("li")).append(link);
  }
  byId("features").replaceChildren(new Option("Choose…", ""));
  if (document.activeElement === byId("features")) listFeatures(data);
}

// The list is long, so it is made only when someone turns to it.
function listFeatures(data) {
  if (byId("features").length > 1) return;
  const groups = new Map();
  (data?.features ?? []).forEach((item, index) => {
    if (item.style === "minor" || ["lightning", "sigmet"].includes(item.layer)) return; // the drafts are in their FIR's panel
    const label = byId("layers").elements[item.layer].parentNode.querySelector("span").textContent;
    if (!groups.has(label)) groups.set(label, element("optgroup", "", { label }));
    groups.get(label).append(new Option(`${item.title}, ${item.position}`, index));
  });
  byId("features").append(...groups.values());
}

// Whatever makes the map emptier than the sky is said on the map itself, and so is the forecast.
function showCautions({ hour, base, data, picture, off, lead }, layers, others) {
  const { status } = (data ?? hour).notices, names = { unavailable: [], degraded: [], off: [] };
  // Lightning only adds to Cb, which tells of a feed that has failed.
  byId("layers").elements.lightning.parentNode.hidden = (status.lightning ?? "unavailable") === "unavailable";
  const boxes = switches().filter((box) => box.name in layers && box.name !== "lightning");
  for (const box of boxes) {
    const name = box.parentNode.querySelector("span").textContent;
    box.parentNode.querySelector("em").textContent = { unavailable: "not available", degraded: "degraded" }[status[box.name]] ?? "";
    names[status[box.name]]?.push(name);
    if (!box.checked) names.off.push(name);
  }
  const usable = boxes.length - names.unavailable.length;
  if (usable > 3 && names.degraded.length === usable) names.degraded = [names.unavailable.length ? "all other layers" : "all layers"];
  const cause = hour.data ? "its data could not be loaded" : "it was written without GeoJSON or NetCDF";
  const forecast = data && !off.has("cb_outlook") && status.cb_outlook !== "unavailable";
  const lines = [
    [!(base && data) && `No map for this hour: ${cause}. Open its files instead.`, "grave"],
    [data && !picture && "The picture could not be loaded.", "grave"],
    [names.unavailable.length && `Not available: ${names.unavailable.join(", ")}`, status.cb === "unavailable" ? "grave" : ""],
    [names.degraded.length && `Degraded: ${names.degraded.join(", ")}`, ""],
    [names.off.length && `Switched off: ${names.off.join(", ")}`, off.has("cb") ? "grave" : ""],
    [picture && hour.coarse && chosen("picture") === "infrared" && "Coarse image: 0.25° means", ""],
    [picture && chosen("picture") === "chance" && "The picture is the storm chance now", ""],
    [forecast && `FORECAST of Cb for ${clockText(hour.time, lead)}`, "forecast"],
    ...others,
  ].filter(([text]) => text);
  if (byId("cautions").textContent === lines.map(([text]) => text).join("")) return; // or a screen reader repeats them
  byId("cautions").replaceChildren(...lines.map(([text, className]) => element("li", text, { className })));
}

function showAge(shown, newest, oldAfterMinutes) {
  const age = (hour) => Math.floor((Date.now() - Date.parse(hour.time)) / 60000);
  const duration = (minutes) => {
    const hours = Math.floor(minutes / 60);
    return hours >= 48 ? `${Math.floor(hours / 24).toLocaleString("en")} days` : `${hours ? `${hours} h ` : ""}${minutes % 60} min`;
  };
  let warning = "";
  if (!newest) warning = "There is no chart to show.";
  else if (age(newest) < -10) warning = `The newest chart (${newest.time_text}) is dated in the future. Check this device's clock.`;
  else if (age(newest) > oldAfterMinutes) warning = `OUT OF DATE: the newest chart is ${duration(age(newest))} old. It does not show the present weather.`;
  if (byId("old").textContent !== warning) byId("old").textContent = warning;
  const earlier = newest && shown && shown.time !== newest.time;
  const parts = newest && shown ? [age(shown) >= 0 && `${duration(age(shown))} old`, earlier && "not the newest"] : [];
  byId("age").textContent = parts.filter(Boolean).join(" · ");
  byId("age").classList.toggle("earlier", !!earlier);
  measureTop();
}

// On a phone, the map takes the height that the heading and its warnings leave.
function measureTop() {
  document.documentElement.style.setProperty("--top", `${byId("top").offsetHeight}px`);
}
