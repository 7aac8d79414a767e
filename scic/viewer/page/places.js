// Airports, positions and routes, as people type them.
"use strict";

const MOST_ROUTE_PLACES = 200;
const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").replace(/−/g, "-").toUpperCase();

class Places {
  constructor(rows = []) {
    this.airports = rows.map(([code, iata, name, city, lat, lon, rank]) => ({ code, iata, name, city, lat, lon, rank }));
    this.byCode = new Map([...this.airports.map((each) => [each.iata, each]), ...this.airports.map((each) => [each.code, each])]);
    this.byCode.delete("");
  }

  // An airport as an item on a map whose middle is at this longitude.
  static item({ code, iata, name, city, lat, lon, rank }, middle) {
    const facts = Object.fromEntries(Object.entries({ IATA: iata, City: city }).filter(([, value]) => value));
    return { layer: "airport", label: code, title: `${code} ${name}`, facts, at: [lat, unwrap(lon, middle)], rank };
  }

  // By code first. Then by name or city: those within `bounds` before the others, and whole words before their starts.
  search(text, bounds) {
    const words = plain(text).split(/[^A-Z0-9]+/).filter(Boolean), exact = this.byCode.get(words.join(" "));
    if (!words.length) return [];
    const found = this.airports.filter((each) => {
      each.words ??= ` ${plain(`${each.code} ${each.iata} ${each.name} ${each.city}`).replace(/[^A-Z0-9]+/g, " ")} `;
      return words.every((word) => each.words.includes(` ${word}`));
    });
    const inside = (each) => bounds?.contains([each.lat, unwrap(each.lon, bounds.getCenter().lng)]);
    const score = (each) => 4 * (each === exact) + 2 * !!inside(each) + words.every((word) => each.words.includes(` ${word} `));
    return found.sort((a, b) => score(b) - score(a)).slice(0, 6);
  }

  // Gives the places, the words that are not understood, and the airways, which are flown straight.
  route(text) {
    const places = [], unknown = [], airways = [];
    const words = plain(text)
      .replace(/[°"]/g, "")
      .replace(/(?<![\w.])(-?[\d.]+) *, *(-?[\d.]+)(?![\w.])/g, (_, lat, lon) => `${lat};${lon}`.replaceAll("-", "~"))
      .replace(/(?<![\w.])([NS][\d.]+|[\d.]+[NS])[ ,]+([EW][\d.]+|[\d.]+[EW])(?![\w.])/g, "$1$2")
      .split(/[\s,–—>→-]+|\.\.+/).map((word) => word.split("/")[0]).filter(Boolean);
    for (const word of words) {
      if (/^(DCT|IFR|VFR|([NK]\d{4}|M\d{3})([FA]\d{3}|[SM]\d{4}|VFR))$/.test(word)) continue;
      const place = this.byCode.get(word) ?? positionOf(word), name = word.replace(";", ",").replaceAll("~", "-");
      if (place) places.push({ ...place, word: name });
      else (/^[KUS]?[A-Z]\d{1,3}[A-Z]?$/.test(word) ? airways : unknown).push(name);
    }
    return { places, unknown, airways };
  }
}

// From 24.5;125 (with ~ for minus), 2430N12500E, 24N125E, 24.5N125E or N2430E12500. Undefined for anything else.
function positionOf(word) {
  const angle = (digits, sign, width) => {
    const [, degrees, minutes = 0, seconds = 0] = digits.match(`^(\\d{1,${width}}(?:\\.\\d+)?)$`) ?? digits.match(`^(\\d{${width}})([0-5]\\d)([0-5]\\d)?$`) ?? [];
    return (+degrees + minutes / 60 + seconds / 3600) * ("SW".includes(sign) ? -1 : 1);
  };
  const parts = (word.match(/^(?<y>[\d.]+)(?<ns>[NS])(?<x>[\d.]+)(?<ew>[EW])$/) ?? word.match(/^(?<ns>[NS])(?<y>[\d.]+)(?<ew>[EW])(?<x>[\d.]+)$/))?.groups;
  const pair = word.match(/^(~?[\d.]+);(~?[\d.]+)$/)?.slice(1).map((number) => +number.replace("~", "-"));
  const [lat, lon] = parts ? [angle(parts.y, parts.ns, 2), angle(parts.x, parts.ew, 3)] : (pair ?? []);
  return Math.abs(lat) <= 90 && Math.abs(lon) <= (parts ? 180 : 360) ? { lat, lon } : undefined;
}

// Like 2430N12500E.
function positionWord({ lat, lng }) {
  const part = (degrees, width, plus, minus) => {
    const minutes = Math.round(Math.abs(degrees) * 60);
    return String(Math.floor(minutes / 60) * 100 + (minutes % 60)).padStart(width, "0") + (degrees < 0 ? minus : plus);
  };
  return part(lat, 4, "N", "S") + part(unwrap(lng, 0), 5, "E", "W");
}
