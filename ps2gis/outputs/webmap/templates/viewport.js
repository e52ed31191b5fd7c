// Which part of the map is in view, and moving it by mouse, touch and keyboard.

const ZOOM_STEP = 1.6;
const CLOSEST = 20; // Times the first view.
const KEY_PIXELS = 40;
const TAP_PIXELS = 6; // A pointer that moves further is dragging.

class Viewport {
  /** `onMove` is called after any change of view, and `onPick` with a point of the window. */
  constructor(element, onMove, onPick) {
    Object.assign(this, { element, onMove, onPick });
    this.listenToPointers();
    element.addEventListener("keydown", (event) => this.press(event));
    element.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(ZOOM_STEP ** -Math.max(-1, Math.min(1, event.deltaY / 120)), this.inside(event));
    });
    new ResizeObserver(() => this.atlas && this.move(0, 0)).observe(element);
  }

  get box() {
    return this.element.getBoundingClientRect();
  }

  /** Pixels for each metre. */
  get scale() {
    return (this.closeness * Math.min(this.box.width, this.box.height)) / this.atlas.frame[2];
  }

  /** Where on the map's element the origin of the atlas's metres falls. */
  get origin() {
    const { width, height } = this.box;
    return [width / 2 - this.x * this.scale, height / 2 - this.y * this.scale];
  }

  reset(atlas = this.atlas) {
    const [left, top, side] = atlas.frame;
    Object.assign(this, { atlas, x: left + side / 2, y: top + side / 2, closeness: 1 });
    this.onMove();
  }

  /** Shifts the view by some pixels, but never off the study area. */
  move(right, down) {
    const [left, top, side] = this.atlas.whole;
    this.x = Math.max(left, Math.min(left + side, this.x + right / this.scale));
    this.y = Math.max(top, Math.min(top + side, this.y + down / this.scale));
    this.onMove();
  }

  /** The point `about`, in pixels from the middle, stays where it is. */
  zoom(factor, about = [0, 0]) {
    const widest = Math.min(1, this.atlas.frame[2] / this.atlas.whole[2]);
    const before = this.closeness;
    this.closeness = Math.max(widest, Math.min(CLOSEST, before * factor));
    this.move(...about.map((pixels) => pixels * (this.closeness / before - 1)));
  }

  inside({ clientX, clientY }) {
    const { left, top, width, height } = this.box;
    return [clientX - left - width / 2, clientY - top - height / 2];
  }

  press(event) {
    const { left, top, width, height } = this.box;
    const action = {
      ArrowLeft: () => this.move(-KEY_PIXELS, 0),
      ArrowRight: () => this.move(KEY_PIXELS, 0),
      ArrowUp: () => this.move(0, -KEY_PIXELS),
      ArrowDown: () => this.move(0, KEY_PIXELS),
      "+": () => this.zoom(ZOOM_STEP),
      "=": () => this.zoom(ZOOM_STEP),
      "-": () => this.zoom(1 / ZOOM_STEP),
      Home: () => this.reset(),
      Enter: () => this.onPick(left + width / 2, top + height / 2),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }

  /** One pointer drags or taps; two pinch. */
  listenToPointers() {
    const pointers = new Map();
    const gap = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    let travelled = 0;
    this.element.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      travelled = pointers.size ? Infinity : 0;
      pointers.set(event.pointerId, this.inside(event));
      this.element.setPointerCapture(event.pointerId);
    });
    this.element.addEventListener("pointermove", (event) => {
      const [from, to] = [pointers.get(event.pointerId), this.inside(event)];
      if (!from) return;
      const other = [...pointers.values()].find((point) => point !== from);
      pointers.set(event.pointerId, to);
      travelled += gap(from, to);
      if (other) this.zoom(gap(to, other) / (gap(from, other) || 1), other);
      else this.move(from[0] - to[0], from[1] - to[1]);
    });
    this.element.addEventListener("pointerup", (event) => {
      if (pointers.delete(event.pointerId) && travelled < TAP_PIXELS) {
        this.onPick(event.clientX, event.clientY);
      }
    });
    this.element.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  }
}
