// Joins the slider, the player, the diagram, the side panel and the plots.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { frames, series } = data;
const frameTimes = frames.map((frame) => series.time[frame.tick]);
const slider = byId("time");
const player = new Player(byId("map"), data, byId("follow"));
const diagram = new Diagram(byId("diagram"));
const plots = makePlots();
let playback = null;

function makePlots() {
  const plot = (title, ...lines) => new Plot(byId("plots"), title, series.time, lines, seek);
  const main = (name, values) => ({ name, values, ink: "ego" });
  const faint = (name, values) => ({ name, values, ink: "quiet", dashes: [4, 3] });
  return [
    plot("Speed, m/s", faint("reference", series.referenceSpeed), main("ego", series.speed)),
    plot("Acceleration, m/s²", main("command", series.acceleration)),
    plot("Steering, rad", main("command", series.steer)),
    plot("Distance, m", faint("centres", series.distance), main("gap", series.gap)),
    withTargetChoice(plot("Probability")),
    plot("Solve time, ms", faint("tick", series.tick), main("solver", series.solve)),
  ];
}

function withTargetChoice(plot) {
  if (!series.modes.length) return plot;
  const choice = element("select", "", ...series.modes.map((target) => new Option(target.id)));
  const choose = () => {
    plot.lines = series.modes[choice.selectedIndex].lines.map((line) => ({ ...line, hideZero: true }));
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
function segment(share, inkName) {
  const node = element("span", "");
  Object.assign(node.style, { flex: `${share} 1 0`, background: inkName && `var(--${inkName})` });
  return node;
}

/** Fills a strip under the slider with an ink for each tick. */
function showStrip(id, tickInks) {
  const runs = [];
  for (const inkName of tickInks) {
    if (runs.at(-1)?.inkName !== inkName) runs.push({ inkName, ticks: 0 });
    runs.at(-1).ticks += 1;
  }
  byId(id).append(...runs.map((run) => segment(run.ticks, run.inkName)));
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
  byId("status").style.color = plan ? `var(--${plan.status})` : "";
  byId("detail").textContent = plan?.detail ?? "";
  byId("branching").textContent = describeBranching(plan);
  const row = (inkName, p, text) => element("li", "", swatch(inkName), element("span", "share", percent(p)), text);
  byId("branches").replaceChildren(
    ...(plan?.branches ?? []).map((b) => row(b.ink, b.p, b.intention ? `if ${b.intention}: ${b.action}` : b.action)),
  );
  byId("mixtures").replaceChildren(
    ...mixtures.flatMap(({ id, modes }) => [
      element("li", "name", id),
      ...modes.map(([p, intention, inkName]) => row(inkName, p, intention)),
    ]),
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

/** Goes to the time in an address such as report.html#t=2.5. */
function followAddress() {
  seek(Number(new URLSearchParams(location.hash.slice(1)).get("t")));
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
  window.addEventListener("hashchange", followAddress);
  document.querySelectorAll("a.badge").forEach((link) => link.addEventListener("click", () => setTimeout(followAddress)));
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
    inkColours.clear();
    show();
  });
  showStrip("statuses", series.status.filter(Boolean));
  showStrip("interventions", series.intervention.slice(0, -1).map((words) => (words ? "alarm" : "")));
  show();
  followAddress();
}
