// Line plots against time, with a cursor at the player's tick.

/** The first of 1, 2, 5, 10, … times a power of ten that is at least `least`. */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((digit) => digit * power).find((step) => step >= least);
}

/** Round values that span [low, high] in about `count` steps. */
function axisTicks(low, high, count) {
  const step = roundStep((high - low) / count);
  const first = Math.floor(low / step);
  const length = Math.ceil(high / step) - first + 1;
  return Array.from({ length }, (_, i) => Number(((first + i) * step).toPrecision(6)));
}

/** A new element. Strings among the children stay text. */
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

function swatch(inkName) {
  const node = element("i", "swatch");
  node.style.background = `var(--${inkName})`;
  return node;
}

const MARGIN = { left: 44, right: 8, top: 8, bottom: 19 };

function plotWidth(canvas) {
  return canvas.clientWidth - MARGIN.left - MARGIN.right;
}

/** A line at each level, and seconds along the foot. `x` and `y` give pixels. */
function drawAxes(context, canvas, levels, duration, x, y) {
  Object.assign(context, { font: `11px ${FONT}`, textBaseline: "middle", textAlign: "right" });
  for (const level of levels) {
    context.fillStyle = ink(level === 0 ? "marking" : "road");
    context.fillRect(MARGIN.left, Math.round(y(level)), plotWidth(canvas), 1);
    context.fillStyle = ink("quiet");
    context.fillText(level, MARGIN.left - 6, y(level));
  }
  context.textAlign = "center";
  for (const time of axisTicks(0, duration, 8).filter((t) => t < 0.99 * duration)) {
    context.fillText(`${time} s`, x(time), canvas.clientHeight - 7);
  }
}

class Plot {
  /** `lines` are {name, ink, values, dashes}; `seek` gets the time that the user points at. */
  constructor(parent, title, times, lines, seek) {
    Object.assign(this, { times, lines });
    this.canvas = element("canvas", "");
    this.readings = element("span", "quiet");
    const caption = element("figcaption", "", element("b", "", title), this.readings);
    parent.append(element("figure", "card", caption, this.canvas));
    this.duration = Math.max(times.at(-1), 0.1);
    for (const type of ["pointerdown", "pointermove"]) {
      this.canvas.addEventListener(type, (event) => {
        if (event.buttons) seek(((event.offsetX - MARGIN.left) / plotWidth(this.canvas)) * this.duration);
      });
    }
  }

  draw(tick) {
    const values = this.lines.flatMap((line) => line.values);
    const low = values.reduce((a, b) => Math.min(a, b), 0);
    const high = values.reduce((a, b) => Math.max(a, b), low + 0.01);
    const levels = axisTicks(low, high, 4);
    const height = this.canvas.clientHeight - MARGIN.top - MARGIN.bottom;
    const x = (time) => MARGIN.left + (time / this.duration) * plotWidth(this.canvas);
    const y = (value) => MARGIN.top + (height * (levels.at(-1) - value)) / (levels.at(-1) - levels[0]);
    const context = freshContext(this.canvas);
    drawAxes(context, this.canvas, levels, this.duration, x, y);
    for (const line of this.lines) this.drawLine(context, line, x, y);
    context.fillStyle = ink("text");
    context.fillRect(x(this.times[tick]) - 0.5, MARGIN.top, 1, height);
    this.readings.replaceChildren(
      ...this.lines.filter((line) => !line.hideZero || line.values[tick]).flatMap((line) => [
        " ",
        element("span", "reading", swatch(line.ink), `${line.name} ${line.values[tick]?.toFixed(2).replace(/^-(0.00)$/, "$1") ?? "–"}`),
      ]),
    );
  }

  drawLine(context, { ink: inkName, values, dashes = [] }, x, y) {
    Object.assign(context, { strokeStyle: ink(inkName), lineWidth: 1.6, lineJoin: "round" });
    context.setLineDash(dashes);
    context.beginPath();
    values.forEach((value, i) => {
      if (value === null) return;
      const joined = i > 0 && values[i - 1] !== null;
      context[joined ? "lineTo" : "moveTo"](x(this.times[i]), y(value));
    });
    context.stroke();
  }
}
