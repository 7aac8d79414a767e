// The page's address holds all that the reader has chosen, so that a link shows the same. docs/viewer.md lists its fields.
"use strict";

// Sets the controls from the address. Gives what must wait until a chart is there.
function readAddress() {
  const asked = new URLSearchParams(location.hash.slice(1)), time = asked.get("time"), off = asked.get("off")?.split(",") ?? [];
  const numbers = asked.get("view")?.split(",").map(parseFloat) ?? [];
  for (const id of ROUTE_FIELDS) byId(id).value = asked.get(id) ?? "";
  for (const box of switches()) box.checked = !off.includes(box.name);
  for (const name of ["picture", "lead"]) {
    const choices = [...document.getElementsByName(name)];
    (choices.find(({ value }) => value === asked.get(name)) ?? choices.find((each) => each.defaultChecked)).checked = true;
  }
  byId("firs").dataset.wanted = asked.get("fir") ?? "";
  return {
    prefix: asked.get("chart"), time: time === "newest" ? null : time, storm: asked.get("storm"), draft: asked.get("draft"),
    view: numbers.length === 3 && numbers.every(Number.isFinite) && Math.abs(numbers[0]) <= 85 ? numbers : undefined,
  };
}

function addressOf(prefix, time, map, route, readout) {
  const { lat, lng } = map.leaflet.getCenter(), changed = (name) => !document.querySelector(`[name=${name}]:checked`).defaultChecked && chosen(name);
  const place = [lat, unwrap(lng, 0), map.leaflet.getZoom()].map((number) => +number.toFixed(3));
  const more = {
    ...route.fields, off: [...map.scene.off].join(), picture: changed("picture"), lead: changed("lead"), fir: byId("firs").value,
    storm: readout.item?.id ?? readout.stormIds[0], draft: readout.item?.key,
  };
  const query = String(new URLSearchParams(Object.entries(more).filter(([, value]) => value)));
  return `#chart=${prefix}&time=${time}&view=${place}${query && `&${query}`}`;
}
