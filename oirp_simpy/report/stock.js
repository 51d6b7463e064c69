// One retailer's stock, over the stretch of time that holds the replay's hour.
const MARGIN = { left: 76, right: 14, top: 12, bottom: 26 };

function stockWindow() {
  const start = Math.min(Math.floor(view.hour / view.span) * view.span, data.until - view.span);
  return [start, start + view.span];
}

function hourUnder(x) {
  const share = (x - MARGIN.left) / (byId("stock").clientWidth - MARGIN.left - MARGIN.right);
  return stockWindow()[0] + clamp(share, 0, 0.9999) * view.span;
}

// Nights and closed hours are left out when a day is too narrow to show them.
function shadeHours(pen, x, floor, right) {
  const [start, end] = stockWindow(), roomy = x(24) - x(0) >= 8;
  const shade = (recurring, colour, top, bottom) => {
    pen.fillStyle = colour;
    for (const [from, to] of spellsBetween(recurring, start, end)) {
      const left = Math.max(x(from), MARGIN.left);
      pen.fillRect(left, top, Math.min(x(to), right) - left, bottom - top);
    }
  };
  byId("shading-key").hidden = !roomy;
  if (!roomy) return;
  shade(closureOf(view.site), "#fbeecf", MARGIN.top, floor);
  shade(calendar.nights, "#e0e4f0", MARGIN.top + 16, floor);
  shade(calendar.shifts, "#117733", MARGIN.top - 8, MARGIN.top - 4);
}

function drawStock() {
  const { pen, width, height } = penFor(byId("stock")), { run, site } = view;
  const [start, end] = stockWindow(), right = width - MARGIN.right, floor = height - MARGIN.bottom;
  const capacity = data.capacity[site], showsCapacity = capacity !== null && capacity <= 2 * data.top[site];
  const top = showsCapacity ? capacity : data.top[site];
  const x = (hour) => MARGIN.left + ((hour - start) / view.span) * (right - MARGIN.left);
  const y = (stock) => floor - (stock / top) * (floor - MARGIN.top);

  if (calendar) shadeHours(pen, x, floor, right);
  Object.assign(pen, { fillStyle: GREY, textAlign: "right" });
  for (let stock = 0, step = roundStep(top / 3); stock <= top; stock += step) {
    line(pen, [[MARGIN.left, y(stock)], [right, y(stock)]], "#e4e4e4");
    pen.fillText(figure(stock), MARGIN.left - 8, y(stock));
  }
  pen.textAlign = "left";
  const inDays = view.span <= 1.5 * data.hoursPerWeek, unit = inDays ? data.hoursPerDay : data.hoursPerWeek;
  const every = Math.ceil(view.span / unit / ((right - MARGIN.left) / 80));
  const origin = calendar ? firstMonday() : 0;
  for (let count = Math.ceil((start - origin) / unit - 1e-9); origin + count * unit < end; count += every) {
    const hour = origin + count * unit - clockGain(origin + count * unit);
    const text = calendar ? dateText(hour) : `${inDays ? "day" : "week"} ${count + 1}`;
    line(pen, [[x(hour), floor], [x(hour), floor + 18]], "#bbb");
    if (x(hour) + 4 + pen.measureText(text).width <= width) pen.fillText(text, x(hour) + 4, floor + 14);
  }

  pen.save();
  pen.beginPath();
  pen.rect(MARGIN.left, 0, right - MARGIN.left, height);
  pen.clip();
  if (showsCapacity) line(pen, [[MARGIN.left, y(capacity)], [right, y(capacity)]], GREY, 1, [5, 4]);
  const minimum = data.minimum[site];
  if (minimum) line(pen, [[MARGIN.left, y(minimum)], [right, y(minimum)]], RED, 1, [2, 3]);
  const curve = stockCurve(run, site), upTo = (hour) => countUpTo(curve, (point) => point[0], hour);
  const shown = curve.slice(Math.max(upTo(start) - 3, 0), upTo(end) + 1);
  line(pen, shown.map(([hour, stock]) => [x(hour), y(stock)]), BLUE, 1.5);
  pen.fillStyle = RED;
  for (let sample = Math.floor(start / data.step); sample < run.samples && sample * data.step < end; sample++) {
    const left = x(sample * data.step), wide = Math.max(x((sample + 1) * data.step) - left, 2);
    if (losesInSample(run, site, sample)) pen.fillRect(left, floor - 3, wide, 7);
  }
  pen.restore();
  line(pen, [[x(view.hour), MARGIN.top], [x(view.hour), floor]], INK);
  const limit = capacity === null ? "" : `; capacity ${figure(capacity)}${showsCapacity ? " (dashed)" : ""}`;
  const least = minimum ? `; minimum ${figure(minimum)} (dotted)` : "", open = calendar && closureOf(site).open;
  byId("stock-title").textContent = `Under ${run.label}${limit}${least}${open ? `; open ${open}` : ""}`;
}
