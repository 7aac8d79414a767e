// Meridians and parallels, spaced to suit the zoom, with their names along the map's edges.
"use strict";

function addGraticule(leaflet, pane) {
  const lines = L.polyline([], { pane, className: "graticule", interactive: false }).addTo(leaflet);
  const stepFor = (pixelsPerDegree) => [0.1, 0.25, 0.5, 1, 2, 5, 10, 20].find((step) => step * pixelsPerDegree >= 64) ?? 30;
  const name = (degrees, plus, minus) => `${+Math.abs(degrees).toFixed(2)}${Math.abs(degrees) % 180 < 1e-6 ? "" : degrees > 0 ? plus : minus}`;

  function multiples(step, low, high) {
    const first = Math.ceil(low / step);
    return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
  }

  function within(view) {
    const scale = (256 * 2 ** leaflet.getZoom()) / 360, stretch = 1 / Math.cos(radians(leaflet.getCenter().lat));
    return {
      lons: multiples(stepFor(scale), view.getWest(), view.getEast()),
      lats: multiples(stepFor(scale * stretch), Math.max(view.getSouth(), -80), Math.min(view.getNorth(), 80)),
    };
  }

  function label(text, side, pixels) {
    const node = element("span", text, { className: side === "left" ? "lon" : "lat" });
    node.style[side] = `${pixels}px`;
    return node;
  }

  leaflet.on("move moveend", () => {
    const { lons, lats } = within(leaflet.getBounds()), at = (lat, lon) => leaflet.latLngToContainerPoint([lat, lon]), size = leaflet.getSize();
    byId("degrees").replaceChildren(
      ...lons.filter((lon) => at(0, lon).x > 18 && at(0, lon).x < size.x - 18).map((lon) => label(name(unwrap(lon, 0), "E", "W"), "left", at(0, lon).x)),
      ...lats.filter((lat) => at(lat, 0).y < size.y - 22).map((lat) => label(lat ? name(lat, "N", "S") : "EQ", "top", at(lat, 0).y)),
    );
  });
  leaflet.on("moveend", () => {
    const view = leaflet.getBounds().pad(0.5), { lons, lats } = within(view);
    lines.setLatLngs([
      ...lons.map((lon) => [[view.getSouth(), lon], [view.getNorth(), lon]]),
      ...lats.map((lat) => [[lat, view.getWest()], [lat, view.getEast()]]),
    ]);
  });
}
