// Conveniences only. Their controls are hidden until this has run.
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
for (const control of all("button[hidden], #finder")) control.hidden = false;

// Some browsers return from print() before they print, so the choice lasts until the next.
function choose(sheets) {
  document.body.classList.toggle("only-chosen", sheets.length > 0);
  for (const sheet of all(".sheet")) sheet.classList.toggle("chosen", sheets.includes(sheet));
}
function printOnly(sheets) {
  choose(sheets);
  window.print();
}
window.addEventListener("afterprint", () => choose([]));
all("#print-sheets")[0].onclick = () => printOnly(all(".current .sheet"));
for (const button of all("#sheets button")) {
  const part = button.closest("header").parentElement;
  button.onclick = () => printOnly(all(".sheet").filter((sheet) => part.contains(sheet)));
}

all("#finder input")[0].oninput = ({ target }) => {
  const wanted = target.value.trim().toLowerCase();
  for (const tank of all(".tanks li")) tank.hidden = !tank.firstChild.textContent.toLowerCase().includes(wanted);
  for (const rest of all("#tanks details")) rest.open = wanted !== "";
  all("#tanks")[0].classList.toggle("searching", wanted !== "");
};

// Pointing at a shift beside the map fades the others on it.
for (const entry of all(".legend li")) {
  const others = all(`.route-map [data-sheet]:not([data-sheet="${entry.dataset.sheet}"])`, entry.closest(".panel"));
  entry.onpointerenter = () => others.forEach((other) => other.classList.add("faded"));
  entry.onpointerleave = () => others.forEach((other) => other.classList.remove("faded"));
}
