// The data, what is on show, and helpers. Names reach the page only as text nodes or canvas text.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const DEPOT = -1, FULL = 127, LOST = 128;
const INK = "#222", GREY = "#777", BLUE = "#3d8fc4", RED = "#c8323c";
const TRUCK_COLOURS = ["#332288", "#d55e00", "#117733", "#aa4499", "#997700", "#0072b2", "#882255"];
const siteCount = data.names.length;
const view = { run: null, hour: 0, site: 0, span: data.until };

const pointOf = (facility) => data.points.at(facility);
// Garages count down from the depot.
const BASES = [DEPOT, ...data.garages.map((_, garage) => DEPOT - 1 - garage)];
const GARAGES = BASES.filter((place) => place !== DEPOT && !(place in data.depots));
const nameOf = (place) => (place === DEPOT ? (data.depots[DEPOT] ?? "the depot") : (data.names[place] ?? data.garages[DEPOT - 1 - place]));
const colourOf = (truck) => TRUCK_COLOURS[truck % TRUCK_COLOURS.length];
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const SHORT = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const figure = (value) => (value >= 100 ? WHOLE : SHORT).format(value);

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function clockText(hour) {
  if (data.calendar) return `${dateText(hour)} ${momentAt(hour).getUTCFullYear()}, ${timeText(hour)}`;
  const week = Math.floor(hour / data.hoursPerWeek), inWeek = hour - week * data.hoursPerWeek;
  const day = Math.floor(inWeek / data.hoursPerDay), inDay = inWeek - day * data.hoursPerDay;
  return `Week ${week + 1}, day ${day + 1}, hour ${(Math.floor(inDay * 10 + 1e-9) / 10).toFixed(1)}`;
}

// How many of the ascending items have key(item) <= hour.
function countUpTo(items, key, hour) {
  let low = 0, high = items.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (key(items[middle]) <= hour) low = middle + 1;
    else high = middle;
  }
  return low;
}

// 1, 2 or 5 times a power of ten, and at most `limit`.
function roundStep(limit) {
  const power = 10 ** Math.floor(Math.log10(limit));
  return [5, 2, 1].map((digit) => digit * power).find((step) => step <= limit) ?? power;
}

// A cleared context that draws in CSS pixels.
function penFor(canvas) {
  const ratio = window.devicePixelRatio || 1, width = canvas.clientWidth, height = canvas.clientHeight;
  canvas.width = width * ratio;
  canvas.height = height * ratio;
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";
  return { pen, width, height };
}

function line(pen, points, colour, width = 1, dashes = []) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.setLineDash(dashes);
  pen.stroke();
  pen.setLineDash([]);
}

// Unpacks a run when it is first shown.
function opened(run) {
  if (run.trucks) return run;
  run.bytes = Uint8Array.from(atob(run.stock), (letter) => letter.charCodeAt(0));
  run.samples = run.bytes.length / siteCount;
  run.trucks = run.fleet.map((truck, number) => {
    let to = pointOf(truck.garage);
    const legs = run.legs[number].map(([start, end, aim, turn], index, rows) => {
      const from = to;
      to = turn || pointOf(aim);
      return { start, end, aim, from, to, turnsTo: turn ? rows[index + 1]?.[2] : undefined };
    });
    return { ...truck, colour: colourOf(number), legs, acts: [] };
  });
  run.deliveries = data.names.map(() => []);
  run.happenings = run.acts.map(([hour, kind, truck, place, load, quantity, stock, driver]) => {
    const act = { hour, kind: data.kinds[kind], truck: run.trucks[truck], place, load, quantity, stock, driver };
    act.truck.acts.push(act);
    if (act.kind === "deliver") run.deliveries[place].push(act);
    return act;
  });
  for (const truck of run.trucks) {
    for (const { end, aim, turnsTo } of truck.legs) {
      if (turnsTo !== undefined) run.happenings.push({ hour: end, kind: "divert", truck, place: aim, turnsTo });
    }
  }
  run.happenings.sort((a, b) => a.hour - b.hour);
  run.curves = [];
  return run;
}

// A retailer's [hour, stock] points: the samples, and the jump at each delivery.
function stockCurve(run, site) {
  if (run.curves[site]) return run.curves[site];
  const points = [];
  for (let sample = 0; sample < run.samples; sample++) {
    points.push([sample * data.step, ((run.bytes[sample * siteCount + site] & FULL) / FULL) * data.top[site]]);
  }
  for (const { hour, stock, quantity } of run.deliveries[site]) {
    points.push([hour, Math.max(stock - quantity, 0)], [hour, stock]);
  }
  return (run.curves[site] = points.sort((a, b) => a[0] - b[0]));
}

function stockAt(run, site, hour) {
  const curve = stockCurve(run, site), index = countUpTo(curve, (point) => point[0], hour);
  const [before, after] = [curve[index - 1], curve[index]];
  if (!after) return before[1];
  return before[1] + ((after[1] - before[1]) * (hour - before[0])) / (after[0] - before[0]);
}

const losesInSample = (run, site, sample) => (run.bytes[sample * siteCount + site] & LOST) > 0;
