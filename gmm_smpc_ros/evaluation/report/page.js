// Joins the slider, the player, the diagram, the side panel and the plots.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { colours, frames, series } = data;
const frameTimes = frames.map((frame) => series.time[frame.tick]);
const slider = byId("time");
const player = new Player(byId("map"), data, byId("follow"));
const diagram = new Diagram(byId("diagram"), colours);
const plots = makePlots();
let playback = null;

function makePlots() {
  const plot = (title, ...lines) => new Plot(byId("plots"), title, series.time, lines, seek);
  const main = (name, values) => ({ name, values, colour: colours.ego });
  const faint = (name, values) => ({ name, values, colour: "#97a3b4", dashes: [4, 3] });
  return [
    plot("Speed, m/s", faint("reference", series.referenceSpeed), main("ego", series.speed)),
    plot("Acceleration, m/s²", main("command", series.acceleration)),
    plot("Steering, rad", main("command", series.steer)),
    plot("Distance, m", faint("centres", series.distance), main("gap", series.gap)),
    withTargetChoice(plot("Mode probability")),
    plot("Solve time, ms", faint("tick", series.tick), main("solver", series.solve)),
  ];
}

function withTargetChoice(plot) {
  if (!series.modes.length) return plot;
  const choice = element("select", "", ...series.modes.map((target) => new Option(target.id)));
  const choose = () => {
    const { slots } = series.modes[choice.selectedIndex];
    plot.lines = slots.map((values, slot) => ({ name: "", values, colour: slotColour(colours, slot) }));
  };
  choice.setAttribute("aria-label", "Target");
  choice.addEventListener("change", () => {
    choose();
    show();
  });
  plot.readings.before(choice);
  choose();
  return plot;
}

/** A piece of a bar, `share` wide. */
function segment(share, colour, text = "") {
  const node = element("span", "", text);
  Object.assign(node.style, { flex: `${share} 1 0`, background: colour });
  return node;
}

/** Fills a strip under the slider with a colour for each tick. */
function showStrip(id, tickColours) {
  const runs = [];
  for (const colour of tickColours) {
    if (runs.at(-1)?.colour !== colour) runs.push({ colour, ticks: 0 });
    runs.at(-1).ticks += 1;
  }
  byId(id).append(...runs.map((run) => segment(run.ticks, run.colour)));
}

function showDiagram({ plan, tick }) {
  diagram.draw(plan);
  byId("waiting").textContent = plan?.waitingFor ? `Waiting for: ${plan.waitingFor}` : "";
  byId("hidden").textContent = plan?.hidden ? `${plan.hidden} more not drawn` : "";
  byId("guard").textContent = series.intervention[tick] ? `Guard: ${series.intervention[tick]}` : "";
}

function describeBranching(plan) {
  if (!plan) return "";
  if (!plan.branches.length) return "None: the car brakes.";
  if (!plan.forks.length) return "No branching within the horizon.";
  const step = plan.forks[0][1];
  return `Branches ${plan.times[step].toFixed(1)} s ahead (step ${step}), on ${plan.targets.join(" and ")}.`;
}

function showPanel({ plan, mixtures }) {
  byId("status").textContent = plan?.status ?? "no plan";
  byId("status").style.color = colours.status[plan?.status] ?? "";
  byId("detail").textContent = plan?.detail ?? "";
  byId("branching").textContent = describeBranching(plan);
  byId("branches").replaceChildren(
    ...(plan?.branches ?? []).map((branch) => {
      const ending = element("span", "quiet", `ends at ${branch.speeds.at(-1).toFixed(1)} m/s`);
      const share = element("span", "name", percent(branch.p));
      return element("li", "", swatch(slotColour(colours, branch.slot)), share, ending);
    }),
  );
  byId("mixtures").replaceChildren(
    ...mixtures.map(({ id, modes }) => {
      const pieces = [...modes]
        .sort((a, b) => a.slot - b.slot)
        .map(({ p, slot }) => segment(100 * p, slotColour(colours, slot), p > 0.16 ? percent(p) : ""));
      return element("li", "", element("span", "name", id), element("span", "bar", ...pieces));
    }),
  );
}

function show() {
  const index = Number(slider.value);
  byId("clock").textContent = `${frameTimes[index].toFixed(2)} s`;
  player.draw(index);
  showDiagram(frames[index]);
  showPanel(frames[index]);
  plots.forEach((plot) => plot.draw(frames[index].tick));
}

function showTime(time) {
  const index = Math.max(frameTimes.findLastIndex((t) => t <= time + 1e-6), 0);
  if (index === Number(slider.value)) return;
  slider.value = index;
  show();
}

function seek(time) {
  pause();
  showTime(time);
}

function pause() {
  cancelAnimationFrame(playback?.request);
  playback = null;
  byId("play").textContent = "Play";
}

function play() {
  const start = slider.value === slider.max ? 0 : frameTimes[slider.value];
  const advance = (now) => {
    playback.time += ((now - (playback.wall ?? now)) / 1000) * byId("rate").value;
    playback.wall = now;
    showTime(playback.time);
    if (playback.time >= frameTimes.at(-1)) pause();
    else playback.request = requestAnimationFrame(advance);
  };
  playback = { time: start, wall: null, request: requestAnimationFrame(advance) };
  byId("play").textContent = "Pause";
}

function toggle() {
  if (playback) pause();
  else play();
}

if (frames.length) {
  slider.max = frames.length - 1;
  slider.addEventListener("input", () => {
    pause();
    show();
  });
  byId("play").addEventListener("click", toggle);
  byId("follow").addEventListener("change", show);
  window.addEventListener("resize", show);
  showStrip("statuses", series.status.filter(Boolean).map((status) => colours.status[status]));
  showStrip("interventions", series.intervention.slice(0, -1).map((words) => (words ? colours.status.failed : "")));
  show();
  showTime(Number(new URLSearchParams(location.hash.slice(1)).get("t")));
}
