// Buttons, pointer and clock. Every change goes through show().
let nextFrame = null;

function show(changes = {}) {
  Object.assign(view, changes);
  byId("scrub").value = view.hour;
  byId("retailer").value = view.site;
  byId("clock").textContent = clockText(Math.min(view.hour, data.until - 1e-6));
  drawMap();
  listHappenings();
  drawStock();
  if (changes.run) listService();
  if (changes.run && data.products.length) listLoads();
}

function offer(id, options, chosen, onChange) {
  byId(id).append(...options.map(([text, value]) => new Option(text, value, false, value === chosen)));
  byId(id).onchange = () => onChange?.(Number(byId(id).value));
}

// While every truck stands still, the clock hurries on to the next departure at two days a second.
function hourAfter(seconds) {
  const steady = view.hour + seconds * Number(byId("speed").value);
  const departures = view.run.trucks.map((truck) => {
    const { driving, index } = truckAt(truck, view.hour);
    return driving ? view.hour : (truck.legs[index + 1]?.start ?? Infinity);
  });
  return Math.max(steady, Math.min(view.hour + seconds * 2 * data.hoursPerDay, ...departures));
}

function setPlaying(on) {
  let last = null;
  const frame = (now) => {
    const seconds = Math.min((now - (last ?? now)) / 1000, 0.25);
    last = now;
    show({ hour: Math.min(hourAfter(seconds), data.until) });
    if (view.hour < data.until) nextFrame = requestAnimationFrame(frame);
    else setPlaying(false);
  };
  cancelAnimationFrame(nextFrame);
  nextFrame = on ? requestAnimationFrame(frame) : null;
  byId("play").textContent = on ? "Pause" : "Play";
}

function watchPointer(canvas) {
  let dragged = null;
  canvas.onpointerdown = (event) => {
    dragged = { x: event.offsetX, y: event.offsetY, distance: 0 };
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = ({ offsetX: x, offsetY: y }) => {
    if (!dragged) {
      canvas.title = data.names[siteNear(x, y)] ?? "";
      return;
    }
    camera.x -= (x - dragged.x) / camera.scale;
    camera.y += (y - dragged.y) / camera.scale;
    dragged = { x, y, distance: dragged.distance + Math.hypot(x - dragged.x, y - dragged.y) };
    drawMap();
  };
  canvas.onpointerup = (event) => {
    if (dragged?.distance < 4) show({ site: siteNear(event.offsetX, event.offsetY) ?? view.site });
    dragged = null;
  };
  canvas.onpointercancel = () => (dragged = null);
}

const spans = [1, 4, 13].map((weeks) => [weeks > 1 ? `${weeks} weeks` : "1 week", weeks * data.hoursPerWeek]);
const speeds = [0.25, 0.5, 1, 2, 4, 12, 24, 100];
// At first a typical leg takes about half a second.
const speed = speeds.findLast((hours) => hours <= 2 * typicalLeg) ?? speeds[0];
// Nights need room to be seen.
view.span = Math.min(data.until, (calendar && window.innerWidth < 760 ? 1 : 4) * data.hoursPerWeek);
offer("strategy", data.runs.map((run, index) => [run.label, index]), data.first, (index) => show({ run: opened(data.runs[index]) }));
offer("retailer", data.names.map((name, site) => [name, site]), 0, (site) => show({ site }));
offer("span", [...spans.filter(([, hours]) => hours < data.until), ["all", data.until]], view.span, (span) => show({ span }));
offer("speed", speeds.map((hours) => [`${hours} h a second`, hours]), speed);

byId("garage-note").hidden = !GARAGES.length;
byId("tanks-note").hidden = !data.locations.length;
byId("by-product").hidden = !data.products.length;
if (data.products.length) byId("service-title").textContent = "Service per tank";
listProducts();
byId("scrub").max = data.until;
byId("scrub").oninput = () => show({ hour: Number(byId("scrub").value) });
byId("play").onclick = () => {
  if (view.hour >= data.until) view.hour = 0;
  setPlaying(nextFrame === null);
};
byId("stock").onclick = (event) => show({ hour: hourUnder(event.offsetX) });
byId("find").oninput = listService;
byId("zoom-in").onclick = () => zoomMap(2);
byId("zoom-out").onclick = () => zoomMap(0.5);
byId("zoom-fit").onclick = () => {
  fitMap();
  drawMap();
};
watchPointer(byId("map"));
window.onresize = () => show();

fitMap();
show({ run: opened(data.runs[data.first]) });
