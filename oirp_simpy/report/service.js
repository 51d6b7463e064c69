// The table of retailers: details under the strategy on show, and the fill rate under each.
const DETAILS = ["Demand / week", "Lost / week", "Visits / week", "Mean stock", "Run-outs"], FILL_RATE = DETAILS.length;
const sorting = { column: null, rising: true };
// A thousand rows would slow every change of strategy.
let mostRows = 100;

// Rounded down, so that only no loss at all shows as 100.
const fillText = (rate) => (rate >= 1 ? "100" : (Math.floor(rate * 1000 + 1e-6) / 10).toFixed(1));

const group = (text, span) => Object.assign(element("th", text), { colSpan: span });

function fillCell(rate) {
  const cell = element("td", fillText(rate));
  cell.style.background = `rgba(204, 102, 119, ${Math.min(2 * Math.sqrt(1 - rate), 1) * 0.6})`;
  return cell;
}

function serviceRow(site) {
  const fillRates = data.runs.map((run) => run.service[site][FILL_RATE]);
  return [data.names[site], ...view.run.service[site].slice(0, FILL_RATE), ...fillRates];
}

function sortedSites() {
  const wanted = byId("find").value.trim().toLowerCase();
  const rows = data.names.map((_, site) => ({ site, values: serviceRow(site) }));
  const found = rows.filter(({ values }) => values[0].toLowerCase().includes(wanted));
  // Until a heading is clicked, the worst served come first.
  const column = sorting.column ?? 1 + FILL_RATE + data.runs.indexOf(view.run);
  const order = column ? (a, b) => a - b : new Intl.Collator(undefined, { numeric: true }).compare;
  return found.sort((a, b) => (sorting.rising ? 1 : -1) * order(a.values[column], b.values[column]));
}

function serviceHead() {
  const groups = [element("th"), group(`Under ${view.run.label}`, FILL_RATE), group("Fill rate, %", data.runs.length)];
  const titles = [data.products.length ? "Tank" : "Retailer", ...DETAILS, ...data.runs.map((run) => run.label)].map((title, column) => {
    const button = element("button", title + (column === sorting.column ? (sorting.rising ? " ↑" : " ↓") : ""));
    button.onclick = () => {
      Object.assign(sorting, { column, rising: column !== sorting.column || !sorting.rising });
      listService();
    };
    return element("th", button);
  });
  return element("thead", element("tr", ...groups), element("tr", ...titles));
}

function listService() {
  const sites = sortedSites(), more = byId("more");
  more.hidden = sites.length <= mostRows;
  more.textContent = `Show all ${figure(sites.length)}`;
  more.onclick = () => {
    mostRows = Infinity;
    listService();
  };
  const rows = sites.slice(0, mostRows).map(({ site, values: [name, ...figures] }) => {
    const button = Object.assign(element("button", name), { title: name });
    button.onclick = () => {
      show({ site });
      byId("stock").scrollIntoView({ block: "nearest" });
    };
    const cells = figures.map((value, column) => (column < FILL_RATE ? element("td", figure(value)) : fillCell(value)));
    return element("tr", element("th", button), ...cells);
  });
  byId("service").replaceChildren(serviceHead(), element("tbody", ...rows));
}
