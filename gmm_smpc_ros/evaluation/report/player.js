// The bird's-eye view. Lengths are centimetres and angles milliradians; y points up.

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

function slotColour(colours, slot) {
  return slot === null ? colours.ego : colours.modes[slot % colours.modes.length];
}

function percent(probability) {
  return `${Math.round(100 * probability)} %`;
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

class Player {
  constructor(canvas, data, followBox) {
    Object.assign(this, { canvas, data, followBox });
    this.lanes = data.lanes.map((lane) => ({ width: lane.width, path: pathThrough(lane.path) }));
    this.egoNumber = data.users.findIndex((user) => user.id === "ego");
    this.track = data.frames.map(
      (frame) => frame.poses.find((pose) => pose[0] === this.egoNumber)?.slice(1, 3) ?? [0, 0],
    );
    this.centre = [0, 0];
    this.scale = Math.min(canvas.clientHeight / 4400, canvas.clientWidth / 6400); // Pixels per centimetre.
    this.index = 0;
    canvas.addEventListener("wheel", (event) => this.zoom(event), { passive: false });
    canvas.addEventListener("pointermove", (event) => this.pan(event));
  }

  zoom(event) {
    event.preventDefault();
    this.scale = Math.min(Math.max(this.scale * (event.deltaY < 0 ? 1.15 : 1 / 1.15), 0.005), 1);
    this.draw(this.index);
  }

  pan(event) {
    if (!event.buttons) return;
    this.followBox.checked = false;
    this.centre[0] -= event.movementX / this.scale;
    this.centre[1] += event.movementY / this.scale;
    this.draw(this.index);
  }

  /** The middle of the ego's next three seconds or so, which moves smoothly and shows what comes. */
  lookAhead(index) {
    const near = this.track.slice(index, index + 60);
    const ahead = [0, 1].map((axis) => near.reduce((sum, p) => sum + p[axis], 0) / near.length);
    const room = [this.canvas.clientWidth, this.canvas.clientHeight].map((s) => (0.3 * s) / this.scale);
    return this.track[index].map((own, axis) =>
      Math.min(Math.max(ahead[axis], own - room[axis]), own + room[axis]),
    );
  }

  draw(index) {
    this.index = index;
    if (this.followBox.checked) this.centre = this.lookAhead(index);
    const frame = this.data.frames[index];
    const context = (this.context = freshContext(this.canvas));
    context.save();
    context.translate(this.canvas.clientWidth / 2, this.canvas.clientHeight / 2);
    context.scale(this.scale, -this.scale);
    context.translate(-this.centre[0], -this.centre[1]);
    context.lineJoin = "round";
    this.drawRoad();
    this.drawRules(frame.signals);
    this.stroke(pathThrough(this.track.slice(0, index + 1).flat()), this.data.colours.ego, 2, 0.45);
    frame.mixtures.forEach((mixture) => this.drawMixture(mixture));
    frame.poses.forEach((pose) => this.drawUser(pose));
    if (frame.plan) this.drawPlan(frame.plan);
    context.restore();
    this.drawLabels(frame);
    this.drawScale();
  }

  stroke(path, colour, pixels, alpha = 1, dashes = []) {
    Object.assign(this.context, { strokeStyle: colour, lineWidth: pixels / this.scale, globalAlpha: alpha });
    this.context.setLineDash(dashes.map((length) => length / this.scale));
    this.context.stroke(path);
  }

  fill(path, colour, alpha = 1) {
    Object.assign(this.context, { fillStyle: colour, globalAlpha: alpha });
    this.context.fill(path, "evenodd");
  }

  drawRoad() {
    // The second pass covers the first, but for the kerbs and the lines between lanes.
    for (const [colour, extra] of [["#4a5566", 16], ["#272f3b", -12]]) {
      for (const lane of this.lanes) this.stroke(lane.path, colour, (lane.width + extra) * this.scale);
    }
    const goal = new Path2D();
    this.data.goal.forEach((ring) => goal.addPath(pathThrough(ring)));
    this.fill(goal, "#4cc38a", 0.16);
    this.stroke(goal, "#4cc38a", 1, 0.7);
    this.stroke(pathThrough(this.data.reference), "#c5cfdc", 1, 0.7, [7, 6]);
  }

  drawRules(signals) {
    for (const outline of this.data.crosswalks) {
      this.fill(pathThrough(outline), "#c5cfdc", 0.14);
      this.stroke(pathThrough(outline), "#c5cfdc", 1, 0.6, [3, 3]);
    }
    for (const { ends, kind, lights } of this.data.lines) {
      const dashes = kind === "give_way" ? [50 * this.scale, 35 * this.scale] : [];
      this.stroke(pathThrough(ends), "#dde3ec", 40 * this.scale, 0.9, dashes);
      lights.forEach((light, i) => {
        const colour = this.data.colours.signals[signals[light]];
        if (!colour) return; // It has never had a state.
        const at = (share) => [0, 1].map((axis) => ends[axis] + (share / lights.length) * (ends[axis + 2] - ends[axis]));
        this.stroke(pathThrough([...at(i), ...at(i + 1)]), colour, 40 * this.scale);
        const lamp = new Path2D();
        lamp.arc(...at(i + 0.5), Math.max(55, 3 / this.scale), 0, 2 * Math.PI);
        this.fill(lamp, colour);
        this.stroke(lamp, "#0e1218", 1.5);
      });
    }
  }

  drawRings(rings, colour, weight) {
    for (let i = 0; i < rings.length; i += 5) {
      const [x, y, major, minor, angle] = rings.slice(i, i + 5);
      const ring = new Path2D();
      ring.ellipse(x, y, major, minor, angle / 1000, 0, 2 * Math.PI);
      this.fill(ring, colour, 0.04 + 0.12 * weight);
      this.stroke(ring, colour, 1, 0.3 + 0.55 * weight);
    }
  }

  drawMixture(mixture) {
    this.context.save();
    this.context.translate(...mixture.at);
    for (const mode of [...mixture.modes].reverse()) {
      const colour = slotColour(this.data.colours, mode.slot);
      this.drawRings(mode.rings, colour, mode.p);
      this.stroke(pathThrough(mode.path), colour, 2, 0.5 + 0.5 * mode.p, [1, 5]);
    }
    this.context.restore();
  }

  drawUser([number, x, y, yaw]) {
    const { kind, size: [length, width] } = this.data.users[number];
    const vulnerable = kind === "pedestrian" || kind === "bicycle";
    const own = kind === "obstacle" ? "#6b7686" : vulnerable ? "#fff1b8" : "#c5cfdc";
    this.context.save();
    this.context.translate(x, y);
    this.context.rotate(yaw / 1000);
    const body = new Path2D();
    body.roundRect(-length / 2, -width / 2, length, width, width / 7);
    this.fill(body, number === this.egoNumber ? this.data.colours.ego : own);
    this.stroke(body, "#0e1218", 1);
    if (kind !== "obstacle") {
      const nose = [0.22 * length, 0.34 * width, 0.4 * length, 0, 0.22 * length, -0.34 * width];
      this.fill(pathThrough(nose), "#0e1218", 0.55);
    }
    this.context.restore();
  }

  drawPlan(plan) {
    // Branches often share a path and differ in speed: the longest lies widest and lowest.
    const travel = (branch) => branch.speeds.reduce((sum, speed) => sum + speed, 0);
    const branches = [...plan.branches].sort((a, b) => travel(b) - travel(a));
    branches.forEach((branch, rank) => {
      const colour = slotColour(this.data.colours, branch.slot);
      this.drawRings(branch.rings, colour, 0.4 + 0.6 * branch.p);
      this.stroke(pathThrough(branch.path), colour, 2 + (4 * (branches.length - 1 - rank)) / branches.length);
    });
    for (const { path, slot } of branches) {
      const end = new Path2D();
      end.arc(path.at(-2), path.at(-1), 5 / this.scale, 0, 2 * Math.PI);
      this.fill(end, slotColour(this.data.colours, slot));
      this.stroke(end, "#0e1218", 1);
    }
    for (const [branch, step] of plan.forks) {
      const [x, y] = plan.branches[branch].path.slice(2 * step);
      const diamond = diamondAt(x, y, 7 / this.scale);
      this.fill(diamond, "#fff");
      this.stroke(diamond, "#0e1218", 1.5);
    }
  }

  /** The first few targets' ids, and each mode's probability at its end, where there is room. */
  drawLabels(frame) {
    const context = this.context;
    const taken = [];
    Object.assign(context, { font: `600 12px ${FONT}`, textAlign: "center", strokeStyle: "#0e1218", lineWidth: 4, lineJoin: "round" });
    const label = (text, colour, east, north, lift) => {
      const x = this.canvas.clientWidth / 2 + (east - this.centre[0]) * this.scale;
      const y = this.canvas.clientHeight / 2 - (north - this.centre[1]) * this.scale - lift;
      if (taken.some(([u, v]) => Math.abs(u - x) < 36 && Math.abs(v - y) < 14)) return;
      taken.push([x, y]);
      context.fillStyle = colour;
      context.strokeText(text, x, y);
      context.fillText(text, x, y);
    };
    for (const { id, at, modes } of frame.mixtures.slice(0, 4)) {
      if (frame.mixtures.length > 1) label(id.slice(0, 12), "#e6ebf2", ...at, -4);
      for (const { p, slot, path } of modes) {
        const colour = slotColour(this.data.colours, slot);
        label(percent(p), colour, at[0] + path.at(-2), at[1] + path.at(-1), 9);
      }
    }
  }

  drawScale() {
    const metres = roundStep(0.7 / this.scale);
    const bottom = this.canvas.clientHeight - 14;
    Object.assign(this.context, { font: `12px ${FONT}`, textAlign: "left", fillStyle: "#97a3b4" });
    this.context.fillRect(14, bottom, 100 * metres * this.scale, 2);
    this.context.fillText(`${metres} m`, 14, bottom - 6);
  }
}
