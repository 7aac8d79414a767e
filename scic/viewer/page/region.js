// The panel for one FIR: its worst storms, its drafts, and what was not drafted.
"use strict";

// `goTo` is given a storm or a draft that the reader chooses.
function showRegion({ base, data }, goTo) {
  const list = byId("firs"), names = (base?.firs ?? []).map(({ label }) => label).sort(), name = list.dataset.wanted ?? "";
  byId("region").hidden = !names.length;
  if ([...list.options].slice(1).map(({ value }) => value).join("\n") !== names.join("\n") || !list.length) {
    list.replaceChildren(new Option("Choose…", ""), ...names.map((each) => new Option(each, each)));
  }
  list.value = names.includes(name) ? name : "";
  const region = data?.regions.find((each) => each.name === list.value), panel = byId("region-panel");
  if (region && region === panel.region) return; // or the button that was just pressed would lose the focus
  panel.region = region;
  panel.replaceChildren(list.value && !region ? element("mark", "NOT KNOWN: this hour has no data for this FIR.") : "");
  if (!region) return;

  const button = (text, item) => element("button", text, { className: "choice", onclick: () => goTo(item) });
  const storms = region.storms.map((id) => data.features.find((item) => item.id === id)), count = region.storm_count;
  const drafts = data.features.filter((item) => item.fir === region.name), { cb } = data.notices.status;
  panel.append(...region.limits.map(([label, words]) => element("mark", `${label}: ${words}`)));
  if (cb === "degraded") panel.append(element("mark", "Cb is degraded: see the state of the layers, below."));
  if (count) panel.append(element("h3", count > storms.length ? `The worst ${storms.length} of ${count} storms` : "Storms, with the worst first"));
  panel.append(...storms.map((storm) => button(`${storm.title}, ${storm.position}`, storm)));
  panel.append(element("h3", drafts.length ? "Drafts, for a forecaster to check" : "No drafts"));
  drafts.forEach((draft, index) => {
    const [text, copy] = copyable(draft.text), row = element("div", "", { className: "row" });
    copy.ariaLabel = `Copy draft ${index + 1}`;
    row.append(element("button", `Show draft ${index + 1}`, { onclick: () => goTo(draft) }), copy);
    panel.append(text, row);
  });
  panel.append(element("p", region.not_drafted));
}
