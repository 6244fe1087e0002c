// Which part of the layout is in view, and where a node is on the screen.

const PADDING = 34;
const ZOOM_RANGE = [0.5, 400];

export class Viewport {
  width = 0;
  height = 0;
  zoom = 1;
  #centre = { x: 0.5, y: 0.5 };
  #bounds = { left: 0, top: 0, right: 1, bottom: 1 };

  get #scale() {
    const { left, top, right, bottom } = this.#bounds;
    const fitting = (pixels, span) => Math.max(pixels - 2 * PADDING, 1) / Math.max(span, 0.01);
    return this.zoom * Math.min(fitting(this.width, right - left), fitting(this.height, bottom - top));
  }

  frame(nodes) {
    const extreme = (choose, axis, none) =>
      nodes.reduce((value, node) => choose(value, node[axis]), nodes[0]?.[axis] ?? none);
    const [left, right] = [extreme(Math.min, "x", 0), extreme(Math.max, "x", 1)];
    this.#bounds = { left, right, top: extreme(Math.min, "y", 0), bottom: extreme(Math.max, "y", 1) };
    this.fit();
  }

  fit() {
    const { left, top, right, bottom } = this.#bounds;
    this.zoom = 1;
    this.#centre = { x: (left + right) / 2, y: (top + bottom) / 2 };
  }

  project({ x, y }) {
    const scale = this.#scale;
    return { x: this.width / 2 + (x - this.#centre.x) * scale, y: this.height / 2 + (y - this.#centre.y) * scale };
  }

  contains({ x, y }, margin = 0) {
    return x >= margin && y >= margin && x <= this.width - margin && y <= this.height - margin;
  }

  pan(right, down) {
    this.#centre = { x: this.#centre.x - right / this.#scale, y: this.#centre.y - down / this.#scale };
  }

  /** What is at `anchor` on the screen stays there. */
  zoomBy(factor, anchor = { x: this.width / 2, y: this.height / 2 }) {
    const [right, down] = [anchor.x - this.width / 2, anchor.y - this.height / 2];
    this.pan(-right, -down);
    this.zoom = Math.min(Math.max(this.zoom * factor, ZOOM_RANGE[0]), ZOOM_RANGE[1]);
    this.pan(right, down);
  }

  reveal(node) {
    if (!this.contains(this.project(node), PADDING / 2)) this.#centre = { x: node.x, y: node.y };
  }
}
