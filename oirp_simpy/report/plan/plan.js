// Conveniences only. Their controls are hidden until this has run. The board replaces parts of the page, so
// nothing here holds on to an element of one.
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
document.body.classList.add("scripted");

// Some browsers return from print() before they print, so the choice lasts until the next.
function choose(sheets) {
  document.body.classList.toggle("only-chosen", sheets.length > 0);
  for (const sheet of all(".sheet")) sheet.classList.toggle("chosen", sheets.includes(sheet));
}
window.addEventListener("afterprint", () => choose([]));
document.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-print]");
  if (!button) return;
  choose(all(button.dataset.print));
  window.print();
});

const finder = all("#finder input")[0];
function findTanks() {
  const wanted = finder.value.trim().toLowerCase();
  for (const tank of all(".tanks li")) tank.hidden = !tank.firstChild.textContent.toLowerCase().includes(wanted);
  for (const rest of all("#tanks details")) rest.open = wanted !== "";
  all("#tanks")[0].classList.toggle("searching", wanted !== "");
}
finder.oninput = findTanks;

// Pointing at a shift beside the map fades the others on it.
document.addEventListener("pointerover", ({ target }) => {
  const sheet = target.closest(".legend li")?.dataset.sheet;
  for (const mark of all(".route-map [data-sheet]")) {
    mark.classList.toggle("faded", sheet !== undefined && mark.dataset.sheet !== sheet);
  }
});
