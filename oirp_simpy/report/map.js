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
const siteRadius = () => clamp((110 * Math.sqrt(camera.zoom)) / Math.sqrt(siteCount), 3.5, 11);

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
    const [siteX, siteY] = onScreen(data.points[site]), distance = Math.hypot(siteX - x, siteY - y);
    if (distance < reach) [nearest, reach] = [site, distance];
  }
  return nearest;
}

function truckAt(legs, hour) {
  const index = countUpTo(legs, (leg) => leg.start, hour) - 1, leg = legs[index];
  if (!leg) return { index, point: pointOf(DEPOT), load: data.truckCapacity, driving: false };
  const driving = hour < leg.end, share = driving ? (hour - leg.start) / (leg.end - leg.start) : 1;
  const handled = driving ? 0 : (leg.quantity ?? 0) * (leg.aim === DEPOT ? 1 : -1);
  const point = leg.from.map((from, axis) => from + share * (leg.to[axis] - from));
  return { index, leg, point, load: leg.load + handled, driving };
}

function drawMap() {
  const { pen, width, height } = penFor(byId("map"));
  const [across, up] = bounds.map(({ low, high }) => high - low || 1e-3);
  Object.assign(camera, { width, height, scale: camera.zoom * Math.min((width - 120) / across, (height - 80) / up) });
  const trucks = view.run.trucks.map((legs) => truckAt(legs, view.hour));
  trucks.forEach((truck, number) => drawTrail(pen, view.run.trucks[number], truck, colourOf(number)));
  for (let site = 0; site < siteCount; site++) drawSite(pen, site);
  const [depotX, depotY] = onScreen(pointOf(DEPOT));
  pen.fillStyle = INK;
  pen.fillRect(depotX - 7, depotY - 7, 14, 14);
  drawNames(pen);
  let parked = 0;
  trucks.forEach((truck, number) => {
    const [x, y] = onScreen(truck.point), atDepot = !truck.driving && (truck.leg?.aim ?? DEPOT) === DEPOT;
    if (!atDepot) drawTruck(pen, x, y, truck, colourOf(number));
    else if (parked < 4) drawTruck(pen, x - 20 - 20 * parked++, y, truck, colourOf(number));
  });
  drawScale(pen);
}

// The trip so far, and the way that the truck means to go.
function drawTrail(pen, legs, truck, colour) {
  if (!truck.leg || (!truck.driving && truck.leg.aim === DEPOT)) return;
  const trail = [onScreen(truck.point)];
  for (let index = truck.index; index >= 0; index--) {
    const [x, y] = onScreen(legs[index].from), previous = legs[index - 1];
    trail.push([x, y]);
    if (previous?.turnsTo !== undefined) {
      line(pen, [[x - 5, y - 5], [x + 5, y + 5]], colour, 2);
      line(pen, [[x - 5, y + 5], [x + 5, y - 5]], colour, 2);
    } else if (previous?.aim === DEPOT) break;
  }
  line(pen, trail, `${colour}88`, 2);
  if (truck.driving) line(pen, [trail[0], onScreen(pointOf(truck.leg.aim))], colour, 1, [4, 4]);
}

function drawSite(pen, site) {
  const [x, y] = onScreen(data.points[site]), radius = siteRadius();
  const share = clamp(stockAt(view.run, site, view.hour) / data.top[site], 0, 1);
  const sample = Math.min(Math.floor(view.hour / data.step), view.run.samples - 1);
  const losing = losesInSample(view.run, site, sample);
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
function drawNames(pen) {
  const inView = ([x, y]) => x > 0 && x < camera.width && y > 0 && y < camera.height;
  const visible = data.names.map((_, site) => site).filter((site) => inView(onScreen(data.points[site])));
  const boxes = [];
  pen.textAlign = "center";
  for (const facility of [view.site, DEPOT, ...(visible.length <= 60 ? visible : [])]) {
    const name = facility === DEPOT ? "depot" : data.names[facility];
    const text = name.length > 24 ? `${name.slice(0, 23)}…` : name, half = pen.measureText(text).width / 2 + 2;
    const [x, centre] = onScreen(pointOf(facility)), y = centre + Math.max(siteRadius(), 7) + 10;
    if (boxes.some((box) => Math.abs(box.x - x) < box.half + half && Math.abs(box.y - y) < 13)) continue;
    boxes.push({ x, y, half });
    Object.assign(pen, { strokeStyle: "#fafaf8", lineWidth: 3, lineJoin: "round", fillStyle: INK });
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  }
}

function drawTruck(pen, x, y, truck, colour) {
  const [from, to] = truck.driving ? [truck.leg.from, truck.leg.to] : [[0, 0], [0, 1]];
  pen.save();
  pen.translate(x, y);
  pen.fillStyle = "#ccc";
  pen.fillRect(-9, -18, 18, 4);
  pen.fillStyle = colour;
  pen.fillRect(-9, -18, 18 * clamp(truck.load / data.truckCapacity, 0, 1), 4);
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

function happening(leg) {
  if (leg.turnsTo !== undefined) return `diverts from ${nameOf(leg.aim)} to ${nameOf(leg.turnsTo)}`;
  if (leg.aim === DEPOT) return `refills ${figure(leg.quantity)} at the depot`;
  return `delivers ${figure(leg.quantity)} to ${nameOf(leg.aim)}`;
}

function listHappenings() {
  const { endings } = view.run, count = countUpTo(endings, (leg) => leg.end, view.hour);
  const items = endings.slice(Math.max(count - 12, 0), count).reverse().map((leg) => {
    const item = element("li", element("small", clockText(leg.end)), `Truck ${leg.truck} ${happening(leg)}`);
    item.style.borderColor = colourOf(leg.truck);
    return item;
  });
  byId("happenings").replaceChildren(...(count ? items : [element("small", "Deliveries are listed here as they happen.")]));
}
