// Airports, positions and routes, as people type them.
"use strict";

const MOST_ROUTE_PLACES = 200;
const plain = (text) => text.replace(/[−–—‐]/g, "-").replace(/º/g, "°").replace(/[’′]/g, "'").replace(/[”″]|''/g, '"').normalize("NFKD").replace(/\p{M}/gu, "").replace(/\p{Cf}/gu, " ").toUpperCase();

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

  // Gives the places, the words that are not understood or lie absurdly far off, and the airways, which are flown straight.
  route(typed) {
    const places = [], unknown = [], airways = [];
    let text = plain(typed).replace(/\s+/g, " "), isPlan = false;
    const message = text.match(PATTERNS.message)?.groups;
    if (message) text = `${message.origin} ${message.route} ${message.goal}`;
    const found = [...text.matchAll(new RegExp(PATTERNS.word, "g"))].map(({ groups }) => groups), hasGroups = found.some(({ group }) => group);
    const words = found.map(({ word, other }) => (word ?? other)?.trim()).filter(Boolean);
    words.forEach((word, index) => {
      const isEnd = index === 0 || index === words.length - 1, mayBeWay = hasGroups || !isEnd;
      const place = this.placeOf(word) ?? (isEnd ? this.byCode.get(like("with_runway", word)?.[1]) : undefined);
      const isPoint = (words[index - 1] === "DCT" && (words[index + 1] ?? "DCT") === "DCT")
        || (word.length === 4 && !hasGroups && [-1, 1].every((by) => this.byCode.has(words[index + by])));
      if (like("remark", word) && (word === "DCT" || mayBeWay || !place)) isPlan = true;
      else if (place) places.push({ ...place, word });
      else (mayBeWay && (like("airway", word) || (like("procedure", word) && !isPoint)) ? airways : unknown).push(word);
    });
    return { places, unknown, airways, astray: astray(places, isPlan || hasGroups || airways.length > 0) };
  }

  placeOf(word) {
    const [, origin, bearing, miles] = like("radial", word) ?? [], from = this.byCode.get(origin);
    const airport = this.byCode.get(like("timed", word)?.[1] ?? word);
    if (airport) return { ...airport, inDoubt: word.length === 3 };
    return positionOf(word) ?? (from && bearing <= 360 ? { ...travel(from, bearing, miles), inDoubt: true } : undefined);
  }
}

const like = (kind, word) => word.match(`^(?:${PATTERNS[kind]})$`);
const milesBetween = (a, b) => L.CRS.Earth.distance(L.latLng(a.lat, a.lon), L.latLng(b.lat, b.lon)) / 1852;

function travel({ lat, lon }, bearing, miles) {
  const [start, course, arc] = [lat, bearing, miles / 60].map(radians);
  const end = Math.asin(Math.sin(start) * Math.cos(arc) + Math.cos(start) * Math.sin(arc) * Math.cos(course));
  const east = Math.atan2(Math.sin(course) * Math.sin(arc) * Math.cos(start), Math.cos(arc) - Math.sin(start) * Math.sin(end));
  return { lat: end / radians(1), lon: lon + east / radians(1) };
}

// Three letters may be a beacon's, and not those of an airport far away. In a flight plan, a position or a code may be mistyped.
function astray(places, isPlan) {
  const isFlight = places[0]?.code && places.at(-1).code;
  const sure = (place, index) => !place.inDoubt || index === 0 || index === places.length - 1;
  return places.filter((place, index) => {
    const before = places.slice(0, index).findLast(sure), after = places.find((each, at) => at > index && sure(each, at));
    if (!before || !after || (place.inDoubt ? !isPlan && places[0].inDoubt : !isPlan && (place.code || !isFlight))) return false;
    const straight = milesBetween(before, after), isRound = Math.max(straight, milesBetween(places[0], places.at(-1))) < 100;
    const [factor, miles] = DETOURS[+(!place.inDoubt || isRound)];
    return (place.inDoubt || !isRound) && milesBetween(before, place) + milesBetween(place, after) > factor * straight + miles;
  });
}

// Undefined for a word that is no position. `position_of` and `as_degrees` in the package give the rules.
function positionOf(word) {
  const arinc = like("arinc", word), letter = arinc?.[3] ?? arinc?.[5];
  let [, lat, lon] = (like("position", word) && (word.match(/^([^,]*?[NS]) ?[,/]? ?(.*)$/) ?? word.match(/^(.*?) ?, ?(.*)$/))) || [];
  if (/^[NS]/.test(word)) [, lat, lon] = (like("position", word) && word.match(/^(.*?) ?[,/]? ?([EW].*)$/)) || [];
  if (lat) [lat, lon] = [degreesOf(lat, 2, 90), degreesOf(lon, 3, 360)];
  else if (arinc && !(arinc[6] > 80)) [lat, lon] = [word.slice(0, 2) * ("NE".includes(letter) ? 1 : -1), +(arinc[2] ?? `1${arinc[6]}`) * ("ES".includes(letter) ? 1 : -1)];
  return Math.abs(lat) <= 90 && Number.isFinite(lon) ? { lat, lon } : undefined;
}

function degreesOf(text, width, most) {
  const letter = text.match(/[NSEW]/)?.[0];
  let figures = text.match(/\d+\.?\d*|\.\d+/g);
  if (letter && figures.length === 1 && figures[0].split(".")[0].length > width) {
    figures = figures[0].match(`^(\\d{${width}})(?:(\\d\\d)(?=\\d\\d))?(\\d\\d(?:\\.\\d*)?)$`)?.slice(1).filter(Boolean) ?? [NaN];
  }
  const degrees = figures.reduce((sum, figure, power) => sum + figure / 60 ** power, 0), isNegative = text.startsWith("-");
  if (degrees > most || figures.slice(1).some((figure) => figure >= 60) || (letter && isNegative)) return NaN;
  return isNegative || "SW".includes(letter) ? -degrees : degrees;
}

// Like 2430N12500E.
function positionWord({ lat, lng }) {
  const part = (degrees, width, plus, minus) => {
    const minutes = Math.round(Math.abs(degrees) * 60);
    return String(Math.floor(minutes / 60) * 100 + (minutes % 60)).padStart(width, "0") + (degrees < 0 ? minus : plus);
  };
  return part(lat, 4, "N", "S") + part(unwrap(lng, 0), 5, "E", "W");
}
