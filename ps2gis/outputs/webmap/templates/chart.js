// The plot of a place's history. A time is twelve times the year, plus the month from 0.

const PLOT = { left: 56, right: 326, top: 10, bottom: 168 };
const TIME_STEPS = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600];

/** Maps `low` to `from`, and `high` to `to`. */
function linear(low, high, from, to) {
  return (value) => from + (to - from) * (high > low ? (value - low) / (high - low) : 0.5);
}

function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => (first + n) * step);
}

/** The stretches of neighbouring points that pass a test. A gap breaks a line. */
function stretches(points, test) {
  const found = [[]];
  for (const point of points) {
    if (test(point)) found.at(-1).push(point);
    else found.push([]);
  }
  return found.filter((stretch) => stretch.length);
}

function valueAxis(series, low, high, y) {
  const ticks = high > low ? multiples(roundDown((high - low) / 2.5), low, high) : [low];
  return ticks.flatMap((value) => {
    const number = (value + 0).toLocaleString(language, { maximumSignificantDigits: 6 });
    const stroke = value === 0 ? "#4b5563" : "#e5e7eb";
    const at = { x: PLOT.left - 5, y: y(value) + 4, "text-anchor": "end" };
    return [
      svg("path", { d: `M${PLOT.left} ${y(value)}H${PLOT.right}`, stroke }),
      svg("text", at, number + series.suffix),
    ];
  });
}

function timeAxis(first, last, x, monthNames) {
  const step = TIME_STEPS.find((months) => (last - first) / months < 6);
  return multiples(step, first, last).map((time) => {
    const text = time % 12 ? monthNames[time % 12] : String(time / 12);
    return svg("text", { x: x(time), y: PLOT.bottom + 16, "text-anchor": "middle" }, text);
  });
}

/** Each of `lines` has a place and a colour. The last is drawn on top, with its 95% band. */
function drawChart(sheet, series, lines, month, { monthNames, words }) {
  const histories = lines.map(({ place }, line) =>
    sheet.times.map((time, at) => {
      const value = series.value(at, place);
      const margin = line === lines.length - 1 ? series.margin(at, place) : NaN;
      return { time, value, low: value - margin, high: value + margin };
    }),
  );
  const numbers = histories.flat().flatMap(({ value, low, high }) => [value, low, high]);
  const known = [...numbers.filter(Number.isFinite), ...(series.compared ? [0] : [])];
  if (!known.length) return byId("chart").replaceChildren();
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const [first, last] = [sheet.times[0], sheet.times.at(-1)];
  const x = linear(first, last, PLOT.left, PLOT.right);
  const y = linear(low, high, PLOT.bottom, PLOT.top);
  const trace = (points, field) => points.map((p) => `${x(p.time)} ${y(p[field])}`).join("L");

  const parts = [...valueAxis(series, low, high, y), ...timeAxis(first, last, x, monthNames)];
  if (sheet.assumedFrom !== null) {
    const d = `M${x(Math.max(first, sheet.assumedFrom))} ${PLOT.top}H${PLOT.right}V${PLOT.bottom}`;
    const corner = { x: PLOT.right - 3, y: PLOT.bottom - 4, "text-anchor": "end" };
    parts.push(
      svg("path", { d: `${d}H${x(Math.max(first, sheet.assumedFrom))}Z`, fill: "#92400e22" }),
      svg("text", { ...corner, fill: "#92400e" }, words.assumed),
    );
  }
  histories.forEach((history, line) => {
    const { colour } = lines[line];
    for (const points of stretches(history, (point) => Number.isFinite(point.low))) {
      const d = `M${trace(points, "low")}L${trace([...points].reverse(), "high")}Z`;
      parts.push(svg("path", { d, fill: colour, opacity: 0.16, class: "band" }));
    }
    for (const points of stretches(history, (point) => Number.isFinite(point.value))) {
      const pen = { fill: "none", stroke: colour, "stroke-width": 1.8, "stroke-linecap": "round" };
      parts.push(svg("path", { d: `M${trace(points, "value")}h0`, class: "course", ...pen }));
    }
    const { time, value } = history[month];
    if (Number.isFinite(value)) {
      parts.push(svg("circle", { cx: x(time), cy: y(value), r: 4, fill: colour }));
    }
  });
  byId("chart").replaceChildren(...parts);
}
