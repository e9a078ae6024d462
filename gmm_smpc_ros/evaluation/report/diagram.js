// The distance-time diagram of one tick: what blocks the plan's path, and how its branches pass.

const REGION_INKS = ["quiet", "alarm"]; // By whether the region binds.
const MAX_LABELS = 8;
const LABEL_HEIGHT = 18;

/** [seconds, metres] pairs from an edge's centiseconds and decimetres. */
function edgePoints(flat) {
  return Array.from({ length: flat.length / 2 }, (_, i) => [flat[2 * i] / 100, flat[2 * i + 1] / 10]);
}

/** The distance of an edge at a time within it. */
function edgeAt(points, time) {
  const next = points.findIndex(([t]) => t >= time);
  if (next <= 0) return points.at(next)[1];
  const [[t0, s0], [t1, s1]] = points.slice(next - 1);
  return s0 + ((s1 - s0) * (time - t0)) / (t1 - t0);
}

/** [seconds, metres] along a branch: the integral of its speed. */
function travelled(times, speeds) {
  let distance = 0;
  return times.map((time, k) => {
    if (k) distance += ((time - times[k - 1]) * (speeds[k] + speeds[k - 1])) / 2;
    return [time, distance];
  });
}

class Diagram {
  constructor(canvas) {
    Object.assign(this, { canvas, labels: [] });
  }

  draw(plan) {
    const regions = (plan?.regions ?? []).map((r) => ({ ...r, low: edgePoints(r.low), high: edgePoints(r.high) }));
    const branches = (plan?.branches ?? []).map((b) => ({ ...b, points: travelled(plan.times, b.speeds) }));
    const context = (this.context = freshContext(this.canvas));
    this.chooseScale(regions, branches);
    const { x, y, duration, bottom, top } = this;
    drawAxes(context, this.canvas, axisTicks(0, top, 6).filter((s) => s <= top), duration, x, y);
    context.save();
    context.beginPath();
    context.rect(x(0), y(top), x(duration) - x(0), y(bottom) - y(top));
    context.clip();
    [...regions].reverse().forEach((region) => this.drawRegion(region));
    context.restore();
    this.drawBranches(branches, plan?.forks ?? []);
    this.drawLabels(regions, branches);
  }

  /** Room for every branch, and for the nearest binding region ahead. */
  chooseScale(regions, branches) {
    const ends = branches.length ? branches.map((b) => b.points.at(-1)) : regions.map((r) => [r.low.at(-1)[0], 0]);
    const reach = Math.max(15, ...ends.map(([, s]) => s));
    const starts = regions.filter((r) => r.binding && r.low[0][1] > 0).map((r) => r.low[0][1]);
    const nearest = Math.min(...starts) < 4 * reach ? Math.min(...starts) : 0;
    this.top = axisTicks(0, 1.25 * Math.max(reach, nearest), 6).at(-1);
    this.bottom = -0.1 * this.top;
    this.duration = Math.max(1, ...ends.map(([t]) => t));
    const height = this.canvas.clientHeight - MARGIN.top - MARGIN.bottom;
    this.x = (time) => MARGIN.left + (time / this.duration) * plotWidth(this.canvas);
    this.y = (distance) => MARGIN.top + (height * (this.top - distance)) / (this.top - this.bottom);
  }

  path(points) {
    return pathThrough(points.flatMap(([t, s]) => [this.x(t), this.y(s)]));
  }

  drawRegion({ low, high, p, binding }) {
    const outline = this.path([...low, ...[...high].reverse(), low[0]]);
    const colour = ink(REGION_INKS[binding]);
    Object.assign(this.context, { fillStyle: colour, strokeStyle: colour, lineWidth: binding ? 1.5 : 1 });
    this.context.globalAlpha = binding ? 0.08 + 0.37 * p : 0.04 + 0.14 * p;
    this.context.fill(outline);
    this.context.globalAlpha = binding ? 0.4 + 0.6 * p : 0.3 + 0.3 * p;
    this.context.setLineDash(binding ? [] : [4, 3]);
    this.context.stroke(outline);
  }

  drawBranches(branches, forks) {
    const context = this.context;
    for (const { points, ink: inkName, p } of [...branches].sort((a, b) => b.p - a.p)) {
      Object.assign(context, { strokeStyle: ink(inkName), lineWidth: 1.5 + 2 * p, lineJoin: "round" });
      context.stroke(this.path(points));
    }
    context.fillStyle = ink("text");
    for (const [branch, step] of forks) {
      const [t, s] = branches[branch].points[step];
      context.fill(diamondAt(this.x(t), this.y(s), 6));
    }
  }

  /** Pixels inside the part of a region that is on show, from its middle outwards. */
  anchors({ low, high }) {
    const [start, end] = [Math.max(low[0][0], 0), Math.min(low.at(-1)[0], this.duration)];
    return [0.5, 0.3, 0.7, 0.1, 0.9].flatMap((share) => {
      const time = start + share * (end - start);
      const [from, to] = [Math.max(edgeAt(low, time), this.bottom), Math.min(edgeAt(high, time), this.top)];
      return start <= end && from <= to ? [[this.x(time), this.y((from + to) / 2)]] : [];
    });
  }

  /** The nearest place to an anchor that covers no other label, nor a branch if that can be helped. */
  place(region, width, branches) {
    const [start, end] = [region.low[0], region.low.at(-1)].map(([t]) => this.x(t));
    // A label would hide a region that is narrower than itself, so it goes to its left.
    const wanted = (anchor) => (end - start < width ? start - width - 14 : anchor[0] - width / 2);
    const anchors = this.anchors(region);
    const [left, right] = [this.x(0) + 2, this.x(this.duration) - width - 2];
    const boxes = [0, -1, 1, -2, 2, -3, 3, -4, 4].flatMap((row) =>
      anchors.map((anchor) => ({
        anchor,
        width,
        x: Math.max(Math.min(wanted(anchor), right), left),
        y: anchor[1] + row * (LABEL_HEIGHT + 3) - LABEL_HEIGHT / 2,
      })),
    );
    const apart = (a, b) => a.x > b.x + b.width || b.x > a.x + a.width || Math.abs(a.y - b.y) > LABEL_HEIGHT;
    const onShow = (box) => box.y >= this.y(this.top) && box.y + LABEL_HEIGHT <= this.y(this.bottom);
    const free = boxes.filter((box) => onShow(box) && this.labels.every((label) => apart(box, label)));
    const dots = branches.flatMap((b) => b.points.map(([t, s]) => ({ x: this.x(t), y: this.y(s) - LABEL_HEIGHT / 2, width: 0 })));
    return free.find((box) => dots.every((dot) => apart(box, dot))) ?? free[0];
  }

  drawLabels(regions, branches) {
    const context = this.context;
    const fontOf = (binding) => `${binding ? 600 : 400} 12px ${FONT}`;
    this.labels = [];
    for (const region of regions) {
      const { reason, p, binding } = region;
      if (this.labels.length >= MAX_LABELS || this.labels.some((label) => label.reason === reason)) continue;
      const text = (reason.length > 44 ? `${reason.slice(0, 43)}…` : reason) + (p < 1 ? ` · ${percent(p)}` : "");
      context.font = fontOf(binding);
      const box = this.place(region, context.measureText(text).width + 10, branches);
      if (box) this.labels.push({ ...box, reason, text, binding });
    }
    Object.assign(context, { textAlign: "left", textBaseline: "middle", lineWidth: 1 });
    for (const { anchor, x, y, width, binding } of this.labels) {
      context.fillStyle = context.strokeStyle = ink(REGION_INKS[binding]);
      context.stroke(pathThrough([...anchor, Math.min(Math.max(anchor[0], x), x + width), y + LABEL_HEIGHT / 2]));
      context.fillRect(anchor[0] - 2, anchor[1] - 2, 4, 4);
    }
    for (const { x, y, width, text, binding } of this.labels) {
      context.fillStyle = ink("page");
      context.beginPath();
      context.roundRect(x, y, width, LABEL_HEIGHT, 4);
      context.fill();
      Object.assign(context, { fillStyle: ink(binding ? "text" : "quiet"), font: fontOf(binding) });
      context.fillText(text, x + 5, y + LABEL_HEIGHT / 2 + 1);
    }
  }
}
