// The brief of the route, which `scic serve` makes. A static site has none.
"use strict";

const TYPING_PAUSE_MS = 350, LONGEST_WAIT_MS = 60000;
const HIDING_GAPS = ["off_chart", "no_data", "cb_not_searched"];

class Brief {
  constructor(onChange) {
    Object.assign(this, { onChange, key: "", answer: {} });
  }

  // Asks for a brief of this hour, unless that has been done. An answer for another route or hour is never left on show.
  // `answer` then gets its `content`; or a `refusal` of the route; or a `failure` that says nothing of the route.
  ask(fields, hour) {
    const query = fields && new URLSearchParams({ ...fields, time: hour.time }), key = query ? `${query} ${hour.data}` : "";
    if (key === this.key) return;
    Object.assign(this, { key, answer: {} });
    clearTimeout(this.timer);
    byId("brief").replaceChildren();
    if (!query) return;
    this.timer = setTimeout(async () => {
      const answer = await fetchBrief(query);
      if (key !== this.key) return;
      this.answer = answer;
      if (answer.content) showBrief(answer.content, query, hour);
      this.onChange();
    }, TYPING_PAUSE_MS);
  }

  forgetFailure() {
    if (this.answer.failure) this.key = "";
  }
}

async function fetchBrief(query) {
  try {
    const response = await fetch(`api/brief?${query}`, { signal: AbortSignal.timeout(LONGEST_WAIT_MS) }), content = await response.json();
    if (response.ok) return { content };
    return { [[400, 414].includes(response.status) ? "refusal" : "failure"]: content.detail ?? `status ${response.status}` };
  } catch {
    return { failure: "the server does not answer" };
  }
}

// Like "RPLL", or "RPLL to VHHH".
const endsOf = ({ places }) => (places.length > 1 ? `${places[0].name} to ${places.at(-1).name}` : places[0].name);

function showBrief({ kind, chart, places, summary, warnings }, query, hour) {
  const cautions = [chart.simulated && "SIMULATED: this is not real weather", chart.old && "OUT OF DATE: this is not the present weather", ...warnings];
  byId("brief").append(
    element("h2", `Brief: ${endsOf({ places })}, ${hour.time_text}`),
    ...cautions.filter(Boolean).map((words) => element("mark", sentence(words))),
    factList(Object.entries(summary)),
    hour.notices.causes.length ? element("p", `Limits: ${hour.notices.causes.join(" ")}`) : "",
  );
  if (kind !== "route") return;
  const link = element("a", "", { href: `api/section?${query}`, target: "_blank" });
  link.append(element("img", "", { src: link.href, alt: "Cross-section of the route", width: 1320, height: 1070 }), "Open the cross-section in full size");
  byId("brief").append(link);
}

// By the style that draws them, the stretches of the track that have a hazard, in NM. The worst are drawn last.
function hazardsAlong(brief) {
  const onTrack = (items) => (items ?? []).flatMap((item) => item.on_track_nm ?? []), whole = ({ from_nm, to_nm }) => [from_nm, to_nm];
  return {
    unknown: [
      ...onTrack(brief.gaps.filter(({ cause }) => HIDING_GAPS.includes(cause))),
      ...(brief.legs ?? []).filter((leg) => leg.unfollowed.length || !brief.storms).map(whole),
    ],
    "low-storms": onTrack(brief.low_cb_risk),
    rough: (brief.turbulence_at_level ?? []).map(whole),
    forecast: onTrack(brief.cb_outlook),
    storm: onTrack(brief.storms),
  };
}
