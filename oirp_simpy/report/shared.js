// The data, what is on show, and helpers. Names reach the page only as text nodes or canvas text.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const DEPOT = -1, FULL = 127, LOST = 128;
const INK = "#222", GREY = "#777", BLUE = "#3d8fc4", RED = "#c8323c";
const TRUCK_COLOURS = ["#332288", "#d55e00", "#117733", "#aa4499", "#997700", "#0072b2", "#882255"];
const siteCount = data.names.length;
const view = { run: null, hour: 0, site: 0, span: data.until };

const pointOf = (facility) => data.points.at(facility);
const nameOf = (facility) => (facility === DEPOT ? "the depot" : data.names[facility]);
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
  run.trucks = run.legs.map((rows, truck) => {
    let to = pointOf(DEPOT);
    return rows.map(([start, end, aim, turn, load, quantity, stock], index) => {
      const from = to;
      to = turn || pointOf(aim);
      return { truck, start, end, aim, from, to, load, quantity, stock, turnsTo: turn ? rows[index + 1]?.[2] : undefined };
    });
  });
  run.endings = run.trucks.flat().filter((leg) => leg.quantity !== null || leg.turnsTo !== undefined);
  run.endings.sort((a, b) => a.end - b.end);
  run.deliveries = data.names.map(() => []);
  for (const leg of run.endings) if (leg.stock !== null) run.deliveries[leg.aim].push(leg);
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
  for (const leg of run.deliveries[site]) {
    points.push([leg.end, Math.max(leg.stock - leg.quantity, 0)], [leg.end, leg.stock]);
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
