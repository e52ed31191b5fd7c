// What the reader has chosen, the controls that change it, and the text that follows from it.

const data = JSON.parse(byId("data").textContent);
const { words } = data;
const PLAY_MS = 14000; // For the whole period.
const SLOWEST_STEP_MS = 500;
const [PLACE_COLOUR, METRO_COLOUR] = ["#d55e00", "#0072b2"];

// `place` and `hovered` are positions in the atlas's areas, or null.
const view = { sheet: null, atlas: null, series: null, month: 0, place: null, hovered: null };
let player = null;

const map = new AreaMap(choosePlace, (place) => {
  view.hovered = place;
  showTip();
});

/** Replaces a list's options, and keeps its choice if that is still there. */
function offer(id, options) {
  const select = byId(id);
  const before = select.value;
  select.replaceChildren(...options.map(([value, text]) => html("option", { value }, text)));
  if (options.some(([value]) => String(value) === before)) select.value = before;
}

function chooseSheet() {
  const time = view.sheet?.times[view.month];
  const sheet = (view.sheet = data.sheets[byId("scenario").value]);
  const atlas = data.atlases[sheet.world];
  if (atlas !== view.atlas) {
    Object.assign(view, { atlas, place: null, hovered: null });
    const places = atlas.areas.map((area, at) => [at, area.name]);
    places.sort((a, b) => a[1].localeCompare(b[1], language));
    offer("place", [["", words.metro], ...places]);
    byId("place").value = "";
  }
  map.load(atlas, sheet.features);
  offer("indicator", [...new Map(sheet.series.map((series) => [series.name, series.label]))]);

  const count = sheet.times.length;
  view.month = sheet.times.includes(time) ? sheet.times.indexOf(time) : count - 1;
  const observed = sheet.times.filter((at) => at < (sheet.assumedFrom ?? Infinity)).length;
  byId("month").max = count - 1;
  byId("track").style.setProperty("--observed", `${(100 * observed) / count}%`);
  chooseSeries();
}

function chooseSeries() {
  const { sheet, atlas } = view;
  const versions = sheet.series.filter((series) => series.name === byId("indicator").value);
  const real = byId("money").value === "real";
  const stored = versions.find((series) => series.real === real) ?? versions[0];
  const series = (view.series = new Series(stored, atlas.areas.length + 1));
  byId("money-choice").hidden = !sheet.series.some((other) => other.real);
  byId("money").disabled = versions.length < 2;
  byId("title").textContent = series.label;
  byId("unit").textContent = series.unit;
  byId("about").textContent = `${series.meaning}. ${sheet.method} ${sheet.assumption}`;

  const key = series.legend.map(({ colour, text }) => keyItem(colour, text)).reverse();
  if (series.values.some(Number.isNaN)) key.push(keyItem(data.noValueColour, words.noValue));
  if (series.compared) key.push(keyItem("", words.unsure, "unsure"));
  byId("key").replaceChildren(...key);
  show();
}

function choosePlace(place) {
  view.place = place;
  byId("place").value = place ?? "";
  show();
}

function chooseMonth(month) {
  view.month = month;
  show();
}

function valueText(place) {
  const value = view.series.value(view.month, place);
  return Number.isNaN(value) ? words.noValue : view.series.text(value);
}

function placeName(place) {
  const { name, municipality } = view.atlas.areas[place];
  return name.includes(municipality) ? name : `${name}, ${municipality}`;
}

function showTip() {
  const place = view.hovered ?? view.place;
  byId("tip").hidden = place === null;
  if (place === null) return;
  byId("tip").replaceChildren(`${placeName(place)}: `, html("b", {}, valueText(place)));
}

function showReading() {
  const { sheet, atlas, series, month } = view;
  const lines = [{ place: atlas.areas.length, colour: METRO_COLOUR, name: words.metro }];
  if (view.place !== null) {
    lines.push({ place: view.place, colour: PLACE_COLOUR, name: placeName(view.place) });
  }
  const { place, name } = lines.at(-1);
  const [value, margin] = [series.value(month, place), series.margin(month, place)];
  const notes = series.isUnsure(month, place) ? [words.unsure] : [];
  if (Number.isFinite(margin)) {
    const [low, high] = [value - margin, value + margin].map((end) => series.text(end));
    notes.unshift(words.interval.replace("{low}", () => low).replace("{high}", () => high));
  }
  byId("reading").replaceChildren(
    html("span", {}, `${name}, ${sheet.months[month]}`),
    html("b", {}, valueText(place)),
    html("span", { class: "note" }, notes.join("; ")),
  );
  drawChart(sheet, series, lines, month, data);
  byId("chart").setAttribute("aria-label", `${series.label}: ${name}`);
  byId("lines").replaceChildren(...lines.map((line) => keyItem(line.colour, line.name, "line")));
}

/** Stops share one line, and so does any kind with more than a few features. */
function showLayers(time) {
  const { features } = view.sheet;
  const items = [...new Set(features.map((feature) => feature.kind))].flatMap((kind) => {
    const alike = features.filter((feature) => feature.kind === kind);
    const { colour, kindName } = alike[0];
    if (kind === "stops" || alike.length > 8) {
      return keyItem(colour, `${kindName} (${alike.length})`, kind);
    }
    return alike.map(({ summary, starts }) => {
      const state = time < starts ? ` (${words.pending})` : "";
      return keyItem(colour, `${kindName} · ${summary}${state}`, kind);
    });
  });
  byId("layers").replaceChildren(...items);
}

function show() {
  const { sheet, series, month, place } = view;
  const time = sheet.times[month];
  map.paint(series, month, time, place, data.noValueColour);
  byId("month").value = month;
  byId("month").setAttribute("aria-valuetext", sheet.months[month]);
  byId("date").textContent = sheet.months[month];
  byId("assumed").hidden = time < (sheet.assumedFrom ?? Infinity);
  showTip();
  showReading();
  showLayers(time);
}

function pause() {
  clearInterval(player);
  player = null;
  byId("play").textContent = words.play;
  byId("reading").setAttribute("aria-live", "polite");
}

function play() {
  const atEnd = () => view.month === view.sheet.times.length - 1;
  byId("play").textContent = words.pause;
  byId("reading").setAttribute("aria-live", "off"); // A screen reader would never catch up.
  if (atEnd()) chooseMonth(0);
  const step = Math.min(SLOWEST_STEP_MS, PLAY_MS / view.sheet.times.length);
  player = setInterval(() => (atEnd() ? pause() : chooseMonth(view.month + 1)), step);
}

byId("scenario").addEventListener("change", chooseSheet);
byId("indicator").addEventListener("change", chooseSeries);
byId("money").addEventListener("change", chooseSeries);
byId("place").addEventListener("change", ({ target }) => {
  choosePlace(target.value === "" ? null : Number(target.value));
});
byId("month").addEventListener("input", ({ target }) => {
  pause();
  chooseMonth(Number(target.value));
});
byId("play").addEventListener("click", () => (player ? pause() : play()));
byId("zoom-in").addEventListener("click", () => map.viewport.zoom(ZOOM_STEP));
byId("zoom-out").addEventListener("click", () => map.viewport.zoom(1 / ZOOM_STEP));
byId("zoom-home").addEventListener("click", () => map.viewport.reset());

offer("scenario", data.sheets.map((sheet, at) => [at, sheet.title]));
byId("scenario-choice").hidden = !data.hasScenarios;
byId("money").value = data.real ? "real" : "nominal";
pause();
chooseSheet();
