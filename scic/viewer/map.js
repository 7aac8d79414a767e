// The map: draws one hour, and pans and zooms. Stored text only ever becomes text nodes.
"use strict";

const byId = (id) => document.getElementById(id);

class ChartMap {
  constructor(onPick) {
    Object.assign(this, { svg: byId("map"), size: [1, 1], centre: [0, 0], zoom: 1, features: [], off: new Set(), onPick });
    new ResizeObserver(() => this.redraw()).observe(byId("frame"));
    this.followPointers();
  }

  static add(parent, tag, attributes = {}, text = "") {
    const node = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text;
    return node;
  }

  // Points north from the origin. `side` is 1 in the northern hemisphere and -1 in the southern.
  static barb(knots, side) {
    let left = Math.round(knots / 5) * 5, y = -30, path = "M-1.5 0a1.5 1.5 0 1 0 3 0a1.5 1.5 0 1 0-3 0M0 0V-30";
    for (; left >= 50; left -= 50, y += 7) path += `M0 ${y}h${10 * side}L0 ${y + 5}z`;
    for (; left >= 10; left -= 10, y += 4) path += `M0 ${y}l${10 * side}-4`;
    return left ? `${path}M0 ${Math.max(y, -26)}l${5 * side}-2` : path;
  }

  // Without `hour` nothing covers the hatching, so the whole map reads as no data.
  show(base, hour) {
    const add = ChartMap.add;
    for (const id of ["pictures", "gaps", "shapes", "marks"]) byId(id).replaceChildren();
    if (base !== this.base) this.showBase(base);
    this.features = hour?.features ?? [];
    const [width, height] = this.size, box = { width, height, preserveAspectRatio: "none" };
    if (hour) {
      add(byId("pictures"), "rect", { width, height, class: "ground" });
      add(byId("pictures"), "image", { ...box, href: hour.image, "data-layer": "image" });
      add(byId("pictures"), "image", { ...box, href: hour.tops, "data-layer": "cloud_top" });
      for (const gap of hour.gaps) add(byId("gaps"), "path", { d: gap.path, class: gap.kind, "data-layer": gap.layer }).item = gap;
    }
    for (const item of [...this.features].reverse()) {
      const style = { class: `${item.kind} ${item.style ?? ""}`, "data-layer": item.kind };
      if (item.path) {
        (item.outline = add(byId("shapes"), "g", style)).item = item;
        for (const part of ["reach", "halo", "line"]) add(item.outline, "path", { d: item.path, class: part });
      }
      item.mark = null; // made when there is first room for it
    }
    this.thinnedAt = null;
    this.redraw();
  }

  showBase(base) {
    this.base = base;
    byId("base").replaceChildren();
    if (!base) return;
    const [width, height] = (this.size = base.size);
    const lines = [...base.meridians.map(([x]) => `M${x} 0V${height}`), ...base.parallels.map(([y]) => `M0 ${y}H${width}`)];
    ChartMap.add(byId("base"), "path", { d: lines.join(""), class: "graticule" });
    ChartMap.add(byId("base"), "path", { d: `${base.coast}M0 0H${width}V${height}H0z`, class: "coast" });
    this.showAll();
  }

  switchLayer(name, on) {
    this.off[on ? "delete" : "add"](name);
    for (const node of this.svg.querySelectorAll(`[data-layer="${name}"]`)) node.classList.toggle("off", !on);
  }

  makeMark(item) {
    const add = ChartMap.add, transform = `translate(${item.at})`;
    item.mark = add(byId("marks"), "g", { class: `${item.kind} ${item.style ?? ""}`, "data-layer": item.kind, transform });
    item.mark.item = item;
    const upright = add(item.mark, "g", { class: "upright" });
    let x = 0, y = item.kind === "cb" ? -11 : 0;
    if (item.barb) {
      const [knots, from, side] = item.barb, d = ChartMap.barb(knots, side);
      for (const part of ["halo", "line"]) add(upright, "path", { d, class: part, transform: `rotate(${from})` });
      [x, y] = [-12 * Math.sin((from * Math.PI) / 180), 11 * Math.cos((from * Math.PI) / 180)];
    }
    add(upright, "text", { x, y }, item.label);
  }

  // Labels and barbs take room in order of importance. Outlines are never left out.
  thin() {
    const taken = [];
    this.thinnedAt = this.scale;
    for (const item of this.features.filter((each) => each.label)) {
      const x = item.at[0] * this.scale, y = item.at[1] * this.scale - (item.kind === "cb" ? 11 : 0);
      const margin = { minor: 26, isol: 14 }[item.style] ?? (item.barb ? 24 : item.path ? 0 : 14);
      const [w, h] = [Math.max(margin, item.label.length * 4.5), Math.max(margin, 8)];
      const free = !taken.some((box) => Math.abs(box.x - x) < box.w + w && Math.abs(box.y - y) < box.h + h);
      const on = !this.off.has(item.kind), shown = on && (free || item === this.picked);
      // A top keeps its room even if it is not written, lest a lower figure pass for the highest.
      if (shown || (on && item.kind === "cloud_top")) taken.push({ x, y, w, h });
      if (shown && !item.mark) this.makeMark(item);
      item.mark?.classList.toggle("crowded", !shown);
    }
  }

  redraw() {
    const { width, height } = this.svg.getBoundingClientRect();
    if (!width || !height) return;
    const scale = (this.scale = this.zoom * Math.min(width / this.size[0], height / this.size[1]));
    this.centre = this.centre.map((at, axis) => Math.min(Math.max(at, 0), this.size[axis]));
    const [x, y] = [width / 2 - this.centre[0] * scale, height / 2 - this.centre[1] * scale];
    byId("world").setAttribute("transform", `translate(${x} ${y}) scale(${scale})`);
    if (scale !== this.thinnedAt) {
      this.svg.style.setProperty("--px", 1 / scale);
      for (const pattern of this.svg.querySelectorAll("pattern")) pattern.setAttribute("patternTransform", `scale(${1 / scale})`);
      this.thin();
    }
    byId("outside").setAttribute("transform", `scale(${scale})`); // so that its hatching matches the map's
    byId("outside").setAttribute("width", width / scale);
    byId("outside").setAttribute("height", height / scale);
    byId("degrees").replaceChildren();
    const label = (name, at) => ChartMap.add(byId("degrees"), "text", at, name);
    const bottom = Math.min(height, y + this.size[1] * scale) - 9;
    let next = Math.max(x, 0) + 46;
    for (const [at, name] of this.base?.meridians ?? []) {
      if (x + at * scale < next || x + at * scale > width - 16) continue;
      label(name, { x: x + at * scale, y: bottom });
      next = x + at * scale + 42;
    }
    for (const [at, name] of this.base?.parallels ?? []) label(name, { x: Math.max(x, 0) + 16, y: y + at * scale - 7 });
  }

  pan(right, down) {
    this.centre = [this.centre[0] + right / this.scale, this.centre[1] + down / this.scale];
    this.redraw();
  }

  // `about` is a point of the window that stays where it is.
  magnify(factor, about) {
    const before = this.zoom, box = this.svg.getBoundingClientRect();
    this.zoom = Math.min(Math.max(before * factor, 1), 60);
    const share = about ? 1 - before / this.zoom : 0, [x, y] = about ?? [0, 0];
    this.pan((x - box.x - box.width / 2) * share, (y - box.y - box.height / 2) * share);
  }

  showAll() {
    this.goTo(this.size.map((side) => side / 2), 1);
  }

  goTo(centre, zoom) {
    Object.assign(this, { centre, zoom });
    this.redraw();
  }

  pick(item) {
    this.picked = item;
    this.thin();
    for (const node of this.svg.querySelectorAll(".picked")) node.classList.remove("picked");
    for (const node of [item?.outline, item?.mark]) node?.classList.add("picked");
    this.onPick(item);
  }

  pickMiddle() {
    const away = (item) => Math.hypot(item.at[0] - this.centre[0], item.at[1] - this.centre[1]);
    const seen = this.features.filter((item) => {
      const node = item.outline ?? item.mark;
      return node && getComputedStyle(node).display !== "none";
    });
    this.pick(seen.sort((a, b) => away(a) - away(b))[0]);
  }

  // One pointer drags, two pinch, and one that has hardly moved is a click.
  followPointers() {
    const down = new Map();
    let travelled = 0;
    const spread = () => {
      const [a, b = a] = down.values();
      return { x: (a[0] + b[0]) / 2, y: (a[1] + b[1]) / 2, width: Math.hypot(a[0] - b[0], a[1] - b[1]) };
    };
    this.svg.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      travelled = down.size ? Infinity : 0;
      down.set(event.pointerId, [event.clientX, event.clientY]);
    });
    addEventListener("pointermove", (event) => {
      if (!down.has(event.pointerId)) return;
      const before = spread();
      down.set(event.pointerId, [event.clientX, event.clientY]);
      const now = spread();
      travelled += Math.hypot(now.x - before.x, now.y - before.y);
      this.pan(before.x - now.x, before.y - now.y);
      if (before.width) this.magnify(now.width / before.width, [now.x, now.y]);
    });
    for (const end of ["pointerup", "pointercancel"]) addEventListener(end, (event) => down.delete(event.pointerId));
    this.svg.addEventListener("click", (event) => {
      if (travelled > 8) return;
      const outside = event.target.id === "outside" && { title: "No data here", facts: {} };
      this.pick(event.composedPath().find((node) => node.item)?.item ?? outside);
    });
    this.svg.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.magnify(Math.exp(-event.deltaY / (event.deltaMode ? 15 : 400)), [event.clientX, event.clientY]);
    }, { passive: false });
  }
}
