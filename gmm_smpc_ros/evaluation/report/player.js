// The bird's-eye view, which paints the shapes of gmm_smpc_ros.drawing. Lengths are metres; y points up.

const FONT = "system-ui, sans-serif";

/** A canvas's context, cleared, that draws in CSS pixels at the screen's resolution. */
function freshContext(canvas) {
  const ratio = window.devicePixelRatio;
  canvas.width = Math.round(canvas.clientWidth * ratio);
  canvas.height = Math.round(canvas.clientHeight * ratio);
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  return context;
}

const inkColours = new Map();

/** An ink's colour in the system's present theme. */
function ink(name) {
  if (!inkColours.has(name)) inkColours.set(name, getComputedStyle(document.body).getPropertyValue(`--${name}`).trim());
  return inkColours.get(name);
}

function percent(probability) {
  return probability > 0 && probability < 0.005 ? "<1 %" : `${Math.round(100 * probability)} %`;
}

/** A path through [x0, y0, x1, y1, …]. */
function pathThrough(flat) {
  const path = new Path2D();
  for (let i = 0; i < flat.length; i += 2) path.lineTo(flat[i], flat[i + 1]);
  return path;
}

function diamondAt(x, y, r) {
  return pathThrough([x + r, y, x, y + r, x - r, y, x, y - r, x + r, y]);
}

/** A shape from the data, with its outline or its centre line as a path. */
function traced([form, layer, inkName, centimetres, size, alpha]) {
  const points = centimetres.map((value) => value / 100);
  let path = new Path2D();
  if (form === "dashes") {
    for (let i = 0; i < points.length; i += 4) path.addPath(pathThrough(points.slice(i, i + 4)));
  } else if (form === "triangles") {
    for (let i = 0; i < points.length; i += 6) path.addPath(pathThrough(points.slice(i, i + 6)));
  } else if (form === "ellipse") {
    path.ellipse(...points, size[0] / 2, size[1] / 2, size[2], 0, 2 * Math.PI);
  } else if (form === "box") {
    const box = new Path2D();
    box.rect(-size[0] / 2, -size[1] / 2, size[0], size[1]);
    path.addPath(box, new DOMMatrix().translate(...points).rotate((size[2] * 180) / Math.PI));
  } else {
    path = pathThrough(points);
  }
  return { path, layer, inkName, alpha, width: size.length === 1 ? size[0] : 0 };
}

class Player {
  constructor(canvas, data, followBox) {
    Object.assign(this, { canvas, data, followBox, centre: [0, 0], magnification: 1, index: 0 });
    this.road = data.road.map(traced);
    canvas.addEventListener("wheel", (event) => this.zoom(event), { passive: false });
    canvas.addEventListener("pointermove", (event) => this.pan(event));
  }

  /** Pixels per metre. Unless the user has zoomed, the view that the labels were laid out for fits. */
  get scale() {
    const { width, height } = this.data.view;
    return this.magnification * Math.min(this.canvas.clientWidth / width, this.canvas.clientHeight / height);
  }

  zoom(event) {
    event.preventDefault();
    this.magnification = Math.min(Math.max(this.magnification * (event.deltaY < 0 ? 1.15 : 1 / 1.15), 0.05), 12);
    this.draw(this.index);
  }

  pan(event) {
    if (!event.buttons) return;
    this.followBox.checked = false;
    this.centre[0] -= event.movementX / this.scale;
    this.centre[1] += event.movementY / this.scale;
    this.draw(this.index);
  }

  draw(index) {
    this.index = index;
    const frame = this.data.frames[index];
    if (this.followBox.checked) this.centre = [...frame.centre];
    const context = (this.context = freshContext(this.canvas));
    context.save();
    context.translate(this.canvas.clientWidth / 2, this.canvas.clientHeight / 2);
    context.scale(this.scale, -this.scale);
    context.translate(-this.centre[0], -this.centre[1]);
    context.lineJoin = "round";
    const shapes = [...this.road, ...frame.shapes.map(traced)];
    shapes.sort((a, b) => this.data.layers.indexOf(a.layer) - this.data.layers.indexOf(b.layer));
    for (const { path, inkName, alpha, width } of shapes) {
      Object.assign(context, { fillStyle: ink(inkName), strokeStyle: ink(inkName), globalAlpha: alpha, lineWidth: width });
      context[width ? "stroke" : "fill"](path);
    }
    context.restore();
    frame.labels.forEach((label) => this.drawLabel(label));
    this.drawScale();
  }

  drawLabel([, , [east, north], rows]) {
    const context = this.context;
    const size = (this.data.view.text * this.scale) / Math.max(this.magnification, 1);
    Object.assign(context, { font: `${size}px ${FONT}`, textBaseline: "middle" });
    const width = Math.max(...rows.map(([text]) => context.measureText(text).width));
    const x = this.canvas.clientWidth / 2 + (east / 100 - this.centre[0]) * this.scale;
    const y = this.canvas.clientHeight / 2 - (north / 100 - this.centre[1]) * this.scale;
    rows.forEach(([text, inkName], row) => {
      context.fillStyle = ink(inkName);
      context.fillText(text, x - width / 2, y + (row - (rows.length - 1) / 2) * this.data.view.line * size);
    });
  }

  drawScale() {
    const metres = roundStep(60 / this.scale);
    const bottom = this.canvas.clientHeight - 14;
    Object.assign(this.context, { font: `12px ${FONT}`, textBaseline: "alphabetic", fillStyle: ink("quiet") });
    this.context.fillRect(14, bottom, metres * this.scale, 2);
    this.context.fillText(`${metres} m`, 14, bottom - 6);
  }
}
