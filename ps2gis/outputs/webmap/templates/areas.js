// The map itself: coloured areas, a scenario's layers, names and the scale bar.

const LETTER_PIXELS = 7.4;
const LINE_PIXELS = 19;

class AreaMap {
  /** Both callbacks get an area's position in the atlas, or null. */
  constructor(onPick, onHover) {
    const element = byId("map");
    const areaOf = (found) => (this.areas.includes(found) ? this.areas.indexOf(found) : null);
    const pick = (x, y) => onPick(areaOf(document.elementFromPoint(x, y)));
    this.viewport = new Viewport(element, () => this.place(), pick);
    element.addEventListener("mouseover", (event) => onHover(areaOf(event.target)));
    element.addEventListener("mouseleave", () => onHover(null));
  }

  /** The view is kept if the atlas is the same, so that scenarios can be compared. */
  load(atlas, features) {
    this.plans = features.map((feature) => {
      const style = { class: feature.kind, color: feature.colour };
      const d = feature.path;
      const radius = feature.kind === "stops" ? 4 : 8;
      return {
        feature,
        lines: svg("g", style, svg("path", { d, class: "casing" }), svg("path", { d })),
        dots: svg("g", style, ...feature.points.map(() => svg("circle", { r: radius }))),
      };
    });
    byId("plans").replaceChildren(...this.plans.map((plan) => plan.lines));
    byId("markers").replaceChildren(...this.plans.map((plan) => plan.dots));
    if (atlas === this.atlas) return this.place();
    this.atlas = atlas;
    this.areas = atlas.areas.map((area) => svg("path", { d: area.path }));
    this.hatches = atlas.areas.map((area) => svg("path", { d: area.path }));
    byId("areas").replaceChildren(...this.areas);
    byId("hatching").replaceChildren(...this.hatches);
    byId("borders").setAttribute("d", atlas.borders);
    this.viewport.reset(atlas);
  }

  paint(series, month, time, chosen, noValueColour) {
    this.areas.forEach((area, at) => {
      const value = series.value(month, at);
      area.setAttribute("fill", Number.isNaN(value) ? noValueColour : series.colour(value));
      this.hatches[at].toggleAttribute("hidden", !series.isUnsure(month, at));
    });
    byId("chosen").setAttribute("d", this.atlas.areas[chosen]?.path ?? "");
    for (const { feature, lines, dots } of this.plans) {
      for (const part of [lines, dots]) part.classList.toggle("pending", time < feature.starts);
    }
  }

  /** Follows the viewport. Names, markers and hatching keep their size on the screen. */
  place() {
    const { scale, origin, box } = this.viewport;
    if (!scale) return;
    const onScreen = (x, y) => [origin[0] + x * scale, origin[1] + y * scale];
    byId("ground").setAttribute("transform", `translate(${origin}) scale(${scale})`);
    byId("hatch").setAttribute("patternTransform", `scale(${1 / scale}) rotate(45)`);
    const sites = [];
    for (const { feature, dots } of this.plans) {
      const points = feature.points.map((point) => onScreen(...point));
      points.forEach((point, at) => dots.children[at].setAttribute("transform", `translate(${point})`));
      if (feature.kind === "projects") sites.push(...points);
    }

    const shown = [];
    for (const label of this.atlas.labels) {
      const [x, level] = onScreen(label.x, label.y);
      const half = (label.text.length * LETTER_PIXELS) / 2;
      const covered = sites.find((site) => Math.abs(site[0] - x) < half && Math.abs(site[1] - level) < 14);
      const y = covered ? covered[1] + 22 : level;
      const fits = x > half && x < box.width - half && y > LINE_PIXELS && y < box.height;
      const touches = (other) =>
        Math.abs(x - other.x) < half + other.half + 4 && Math.abs(y - other.y) < LINE_PIXELS;
      if (fits && !shown.some(touches)) shown.push({ text: label.text, x, y, half });
    }
    byId("labels").replaceChildren(...shown.map(({ text, x, y }) => svg("text", { x, y }, text)));

    const metres = roundDown(120 / scale);
    byId("scale").style.width = `${metres * scale}px`;
    byId("scale").textContent = `${(metres / 1000).toLocaleString(language)} km`;
  }
}
