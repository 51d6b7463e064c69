// The map at one hour, and the list of what happened just before it.
const camera = { x: 0, y: 0, zoom: 1, scale: 1, width: 1, height: 1 };
const bounds = [0, 1].map((axis) => {
  const values = data.points.map((point) => point[axis]);
  return { low: Math.min(...values), high: Math.max(...values) };
});
const typicalLeg = (() => {
  const hours = data.runs.flatMap((run) => run.legs.flat().map((leg) => leg[1] - leg[0])).filter((h) => h > 0);
  return hours.sort((a, b) => a - b)[hours.length >> 1] ?? 1;
})();

const onScreen = ([x, y]) => [
  camera.width / 2 + (x - camera.x) * camera.scale,
  camera.height / 2 - (y - camera.y) * camera.scale,
];
const shortened = (name) => (name.length > 24 ? `${name.slice(0, 23)}…` : name);
const siteRadius = () => clamp((110 * Math.sqrt(camera.zoom)) / Math.sqrt(siteCount), 3.5, 11);

const sharedLocation = new Map(data.locations.flatMap((location) => location.tanks.map((tank) => [tank, location])));

// The tanks of a location stand in a row, so that none hides another.
function siteOnScreen(site) {
  const [x, y] = onScreen(data.points[site]), tanks = sharedLocation.get(site)?.tanks ?? [site];
  return [x + (tanks.indexOf(site) - (tanks.length - 1) / 2) * (2.5 * siteRadius() + 2), y];
}

function fitMap() {
  [camera.x, camera.y] = bounds.map(({ low, high }) => (low + high) / 2);
  camera.zoom = 1;
}

function zoomMap(factor) {
  const fromMiddle = (point) => Math.hypot(point[0] - camera.x, point[1] - camera.y) * camera.scale;
  // One far site leaves the middle of the map empty, so turn to the depot.
  if (factor > 1 && camera.zoom <= 1 && data.points.every((point) => fromMiddle(point) > camera.height / 4)) {
    [camera.x, camera.y] = pointOf(DEPOT);
  }
  camera.zoom = clamp(camera.zoom * factor, 0.5, 5000);
  drawMap();
}

function siteNear(x, y) {
  let nearest = null, reach = siteRadius() + 6;
  for (let site = 0; site < siteCount; site++) {
    const [siteX, siteY] = siteOnScreen(site), distance = Math.hypot(siteX - x, siteY - y);
    if (distance < reach) [nearest, reach] = [site, distance];
  }
  return nearest;
}

function truckAt(truck, hour) {
  const index = countUpTo(truck.legs, (leg) => leg.start, hour) - 1, leg = truck.legs[index];
  const { load } = truck.acts[countUpTo(truck.acts, (act) => act.hour, hour) - 1] ?? truck;
  if (!leg) return { ...truck, index, load, point: pointOf(truck.garage), parkedAt: truck.garage, driving: false };
  const driving = hour < leg.end, share = driving ? (hour - leg.start) / (leg.end - leg.start) : 1;
  const point = leg.from.map((from, axis) => from + share * (leg.to[axis] - from));
  return { ...truck, index, leg, load, point, parkedAt: !driving && leg.aim <= DEPOT ? leg.aim : null, driving };
}

function drawMap() {
  const { pen, width, height } = penFor(byId("map"));
  const [across, up] = bounds.map(({ low, high }) => high - low || 1e-3);
  Object.assign(camera, { width, height, scale: camera.zoom * Math.min((width - 120) / across, (height - 80) / up) });
  const ground = calendar && during(calendar.nights, view.hour) ? "#e0e4f0" : "#fafaf8";
  byId("map").style.background = ground;
  const trucks = view.run.trucks.map((truck) => truckAt(truck, view.hour));
  for (const truck of trucks) drawTrail(pen, truck);
  for (let site = 0; site < siteCount; site++) drawSite(pen, site);
  for (const [x, y] of GARAGES.map((garage) => onScreen(pointOf(garage)))) {
    line(pen, [[x, y - 11], [x + 11, y], [x, y + 11], [x - 11, y], [x, y - 11]], INK, 2);
  }
  pen.fillStyle = INK;
  for (const [x, y] of BASES.filter((place) => !GARAGES.includes(place)).map((depot) => onScreen(pointOf(depot)))) {
    pen.fillRect(x - 7, y - 7, 14, 14);
  }
  drawNames(pen, ground);
  const parked = {};
  for (const truck of trucks) {
    const [x, y] = onScreen(truck.point);
    const place = truck.parkedAt === null ? 0 : (parked[truck.parkedAt] = (parked[truck.parkedAt] ?? 0) + 1);
    if (place <= 4) drawTruck(pen, x - 21 * place, y, truck);
    if (calendar && !place && trucks.length <= TRUCK_COLOURS.length) pen.fillText(shortened(truck.name), x, y - 27);
  }
  drawScale(pen);
}

// The trip so far, and the way that the truck means to go.
function drawTrail(pen, truck) {
  if (truck.parkedAt !== null) return;
  const { legs, colour } = truck, trail = [onScreen(truck.point)];
  for (let index = truck.index; index >= 0; index--) {
    const [x, y] = onScreen(legs[index].from), previous = legs[index - 1];
    trail.push([x, y]);
    if (previous?.turnsTo !== undefined) {
      line(pen, [[x - 5, y - 5], [x + 5, y + 5]], colour, 2);
      line(pen, [[x - 5, y + 5], [x + 5, y - 5]], colour, 2);
    } else if (previous?.aim <= DEPOT) break;
  }
  line(pen, trail, `${colour}88`, 2);
  if (truck.driving) line(pen, [trail[0], onScreen(pointOf(truck.leg.aim))], colour, 1, [4, 4]);
}

function drawSite(pen, site) {
  const [x, y] = siteOnScreen(site), radius = siteRadius();
  const share = clamp(stockAt(view.run, site, view.hour) / data.top[site], 0, 1);
  const sample = Math.min(Math.floor(view.hour / data.step), view.run.samples - 1);
  const losing = losesInSample(view.run, site, sample);
  if (calendar && during(closureOf(site), view.hour)) {
    pen.beginPath();
    pen.arc(x, y, radius * 1.25 + 2, 0, 2 * Math.PI);
    pen.fillStyle = "#efc566";
    pen.fill();
  }
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fillStyle = losing ? RED : "#fff";
  pen.fill();
  pen.strokeStyle = site === view.site ? INK : losing ? RED : GREY;
  pen.lineWidth = site === view.site ? 4 : 1.5;
  pen.stroke();
  const angle = Math.acos(1 - 2 * share);
  pen.beginPath();
  pen.arc(x, y, radius, Math.PI / 2 - angle, Math.PI / 2 + angle);
  pen.fillStyle = BLUE;
  pen.fill();
}

// As many names as fit without touching, and only the chosen one while many sites are in view.
function drawNames(pen, ground) {
  const inView = ([x, y]) => x > 0 && x < camera.width && y > 0 && y < camera.height;
  const leads = (site) => (sharedLocation.get(site)?.tanks[0] ?? site) === site;
  const visible = data.names.map((_, site) => site).filter((site) => leads(site) && inView(onScreen(data.points[site])));
  const boxes = [];
  pen.textAlign = "center";
  for (const facility of [view.site, ...BASES, ...(visible.length <= 60 ? visible : [])]) {
    const name = sharedLocation.get(facility)?.name ?? nameOf(facility);
    const text = facility === DEPOT && !(DEPOT in data.depots) ? "depot" : shortened(name), half = pen.measureText(text).width / 2 + 2;
    const [x, centre] = onScreen(pointOf(facility)), y = centre + Math.max(siteRadius(), 7) + 10;
    if (boxes.some((box) => Math.abs(box.x - x) < box.half + half && Math.abs(box.y - y) < 13)) continue;
    boxes.push({ x, y, half });
    Object.assign(pen, { strokeStyle: ground, lineWidth: 3, lineJoin: "round", fillStyle: INK });
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  }
}

function drawTruck(pen, x, y, truck) {
  const [from, to] = truck.driving ? [truck.leg.from, truck.leg.to] : [[0, 0], [0, 1]];
  pen.save();
  pen.translate(x, y);
  pen.fillStyle = "#ccc";
  pen.fillRect(-9, -18, 18, 4);
  pen.fillStyle = truck.colour;
  pen.fillRect(-9, -18, 18 * clamp(truck.load / truck.capacity, 0, 1), 4);
  pen.rotate(Math.atan2(from[1] - to[1], to[0] - from[0]));
  line(pen, [[11, 0], [-8, 8], [-4, 0], [-8, -8], [11, 0]], "#fff", 2);
  pen.fill();
  pen.restore();
}

function drawScale(pen) {
  const perPixel = data.extent / camera.scale, length = roundStep(120 * perPixel), y = 20;
  line(pen, [[14, y - 4], [14, y], [14 + length / perPixel, y], [14 + length / perPixel, y - 4]], GREY);
  Object.assign(pen, { fillStyle: GREY, textAlign: "left" });
  pen.fillText(`${figure(length)} ${data.unit}`, 20 + length / perPixel, y - 2);
}

function happening({ kind, place, quantity, turnsTo, driver }) {
  const by = driver === undefined ? "" : `, driven by ${data.drivers[driver]}`;
  if (kind === "deliver") return `delivers ${figure(quantity)} to ${nameOf(place)}`;
  const where = place in data.depots ? ` at ${nameOf(place)}` : "";
  if (Array.isArray(quantity)) return (quantity.length ? `loads ${cargoText(quantity)}` : "gives back its load") + where;
  if (kind === "refill") return `refills ${figure(quantity)} at ${nameOf(place)}`;
  if (kind === "break" || kind === "layover") return `stops for a ${kind} of ${figure(quantity)} h`;
  if (kind === "divert") return `diverts from ${nameOf(place)} to ${nameOf(turnsTo)}`;
  if (kind === "skip") return `skips ${nameOf(place)}`;
  return `${kind === "shift_start" ? "starts" : "ends"} a shift at ${nameOf(place)}${by}`;
}

function listHappenings() {
  const { happenings } = view.run, count = countUpTo(happenings, (act) => act.hour, view.hour);
  const items = happenings.slice(Math.max(count - 12, 0), count).reverse().map((act) => {
    const item = element("li", element("small", clockText(act.hour)), `${act.truck.name} ${happening(act)}`);
    item.style.borderColor = act.truck.colour;
    return item;
  });
  byId("happenings").replaceChildren(...(count ? items : [element("small", "Deliveries are listed here as they happen.")]));
}
