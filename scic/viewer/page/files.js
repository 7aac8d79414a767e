// Loads the site's data files and pictures. Each function gives undefined if its file is missing or damaged.
"use strict";

const loaded = new Map();
const PICTURES_KEPT = 3; // a decoded picture of the Far East takes 24 MB
const recentPictures = new Map();

function load(name) {
  return new Promise((resolve) => {
    const script = element("script", "", { src: `scic-site/${name}` });
    script.onload = script.onerror = () => (script.remove(), resolve(script.content));
    document.head.append(script);
  });
}

// A failure is not kept, so the file is tried again next time.
async function remembered(store, name, make) {
  if (name && !store.has(name)) store.set(name, make().catch(() => undefined));
  const content = await store.get(name);
  if (!content) store.delete(name);
  return content;
}

function forgetAllBut(names) {
  for (const name of loaded.keys()) if (!names.includes(name)) loaded.delete(name);
}

const loadAirports = (name) => remembered(loaded, name, () => load(name));

const loadBase = (name) => remembered(loaded, name, async () => {
  const base = await load(name);
  base.firs.forEach(unpackShapes);
  return { ...base, coast: base.coast.map(unpackLine), bounds: L.latLngBounds(base.bounds) };
});

const loadHour = (name) => remembered(loaded, name, async () => {
  const data = await load(name);
  [...data.features, ...data.gaps].forEach(unpackShapes);
  await Promise.all([
    ...data.gaps.map(async (gap) => (gap.cells = await unpackCells(gap.cells))),
    ...Object.keys(data.cells).map(async (key) => (data.cells[key] = await unpackCells(data.cells[key]))),
  ]);
  return data;
});

// It is decoded before it is shown, so that the loop does not flicker.
const loadPicture = (name) => remembered(recentPictures, name, async () => {
  if (recentPictures.size >= PICTURES_KEPT) recentPictures.delete(recentPictures.keys().next().value);
  const image = element("img", "", { src: `scic-site/${name}`, alt: "" });
  await image.decode().catch(() => {}); // a phone may decline to decode ahead, and still draw it
  return image.naturalWidth ? image : undefined;
});

function unpackShapes(item) {
  item.rings &&= item.rings.map(unpackLine);
  item.lines &&= item.lines.map(unpackLine);
  item.track &&= item.track.map(unpackLine);
}

function unpackLine(steps) {
  const points = [];
  for (let i = 0, lat = 0, lon = 0; i < steps.length; i += 2) points.push([(lat += steps[i]) / 1000, (lon += steps[i + 1]) / 1000]);
  return points;
}

async function unpackCells(text) {
  const packed = new Response(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)));
  return new Uint8Array(await new Response(packed.body.pipeThrough(new DecompressionStream("deflate"))).arrayBuffer());
}
