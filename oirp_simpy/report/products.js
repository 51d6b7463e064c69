// Where there are products: the fill rate of each, and what the trucks load under the strategy on show.
const headings = (titles) => element("tr", ...titles.map((title) => element("th", title)));

function listProducts() {
  const rows = data.products.map(({ name, fillRates }) => element("tr", element("th", name), ...fillRates.map(fillCell)));
  const head = headings(["Product", ...data.runs.map((run) => run.label)]);
  byId("products").replaceChildren(element("thead", head), element("tbody", ...rows));
}

function listLoads() {
  const names = data.products.map(({ name }) => name);
  const groups = [group("", 2), group("Mean load", names.length), group("Of which delivered", names.length)];
  const rows = view.run.loads.map(({ loadings, loaded, delivered }, truck) => {
    const cells = [loadings, ...loaded, ...delivered].map((value) => element("td", figure(value)));
    return element("tr", element("th", view.run.fleet[truck].name), ...cells);
  });
  const head = element("thead", element("tr", ...groups), headings(["Truck", "Loadings / week", ...names, ...names]));
  byId("loads-title").textContent = `What each truck loads under ${view.run.label}`;
  byId("loads").replaceChildren(head, element("tbody", ...rows));
}

// As in "diesel 9,000 + 6,000, petrol 9,000", with a figure for each compartment.
function cargoText(cargo) {
  const parts = data.products.map(({ name }, product) => {
    const amounts = cargo.filter(([own]) => own === product).map(([, amount]) => figure(amount));
    return amounts.length ? `${name} ${amounts.join(" + ")}` : "";
  });
  return parts.filter(Boolean).join(", ");
}
