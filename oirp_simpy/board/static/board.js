// Sends forms, and swaps in the parts of the page that have changed. All the wording comes from the server.
const one = (selector) => document.querySelector(selector);
const marks = JSON.parse(document.currentScript.dataset.marks);
const dialog = one("dialog"), toast = one("#toast"), picker = one("#file");
const SILENT = "The board does not answer. When it is back, look in the journal for this entry.";
let table = null, sending = false, acting = false, actions = 0, opener = null, fading = null, wake = () => {};

async function ask(address, body) {
  let response;
  try {
    response = await fetch(address, body && { method: "POST", body });
  } catch {
    return { fault: SILENT };
  }
  if (response.status === 403) return { fault: SILENT };
  return response.json().catch(() => ({ fault: `The board has failed (${response.status}); see its terminal.` }));
}

// What the dispatcher has opened, chosen or is on outlasts the elements that held it.
function swap({ parts, marks: changed }) {
  const focused = document.activeElement, proposal = one("#proposal")?.dataset.name;
  for (const [name, html] of Object.entries(parts)) {
    const part = one(`#part-${name}`);
    const folds = all("details[id]", part).map(({ id, open }) => [id, { open }]);
    const tabs = all(":checked[id]", part).map(({ id }) => [id, { checked: true }]);
    part.innerHTML = html;
    for (const [id, state] of [...folds, ...tabs]) Object.assign(document.getElementById(id) ?? {}, state);
  }
  Object.assign(marks, changed);
  if (parts.stock && finder.value) findTanks();
  if (!focused.isConnected) refocus(focused);
  const arrived = one("#proposal")?.dataset.name;
  if (arrived && arrived !== proposal && document.activeElement.id === "plan") {
    one("#new-plan").focus({ preventScroll: true });
    scrollTo(0, 0);
  }
}

function refocus(old) {
  const twin = old.id ? document.getElementById(old.id) : all("[data-tank]").find((a) => a.dataset.tank === old.dataset.tank);
  twin?.focus({ preventScroll: true });
}

async function keepFresh() {
  for (;;) {
    const before = actions, answer = await ask(`parts?${new URLSearchParams(marks)}`);
    // An answer that was asked for before an action may be older than what the action has shown.
    if (before !== actions) continue;
    one("#offline").hidden = !answer.fault;
    if (answer.fault && answer.fault !== SILENT) tell(answer.fault, { bad: true });
    if (answer.parts) swap(answer);
    document.body.ariaBusy = acting;
    await new Promise((resolve) => {
      wake = resolve;
      setTimeout(resolve, one("progress") ? 300 : 1500);
    });
  }
}

function tell(text, { undo = [], bad = false }) {
  const form = toast.querySelector("form");
  toast.hidden = !text;
  toast.classList.toggle("bad", bad);
  toast.querySelector("p").textContent = text;
  form.hidden = undo.length === 0;
  [form.first.value, form.last.value] = undo;
  clearTimeout(fading);
  if (!bad) fading = setTimeout(() => (toast.hidden = true), 30_000);
}

function refuse(fault, form) {
  if (!form || !dialog.contains(form)) return tell(fault, { bad: true });
  for (const old of all("[role=alert]", dialog)) old.remove();
  const message = Object.assign(document.createElement("p"), { className: "whole alert danger fault", role: "alert" });
  form.append(message);
  message.textContent = fault;
  message.scrollIntoView({ block: "nearest" });
}

function show({ dialog: html, fault }) {
  if (fault) {
    dialog.close();
    return refuse(fault);
  }
  if (!dialog.open) opener = document.activeElement;
  one("#dialog").innerHTML = html;
  tell("", {});
  if (!dialog.open) dialog.showModal();
  const first = one("#dialog [autofocus]") ?? one("#dialog form :is(input:not([type=hidden]), select, button)");
  (first ?? one("dialog .close")).focus();
  if (first?.type === "number") first.select();
}
dialog.addEventListener("close", () => opener?.isConnected === false && refocus(opener));

async function send(form, action) {
  const body = new FormData(form);
  const garbled = all("input", form).find((input) => input.validity.badInput);
  if (garbled) return refuse(garbled.type === "number" ? "That is no number." : "Give both a date and a time.", form);
  if (action === "table") body.set("file", table);
  document.body.ariaBusy = acting = true;
  const answer = await ask(`do/${action}?${new URLSearchParams(marks)}`, body);
  if (answer.fault) refuse(answer.fault, form);
  else {
    dialog.close();
    tell(answer.said, answer);
    swap(answer);
  }
  actions += 1;
  acting = false;
  wake();
}

document.addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = event.target;
  if (sending) return;
  sending = true;
  try {
    if (form.dataset.do) return await send(form, event.submitter?.dataset.do ?? form.dataset.do);
    show(await ask(`${form.dataset.ask}?${new URLSearchParams(new FormData(form))}`));
    if (dialog.open) form.reset();
  } finally {
    sending = false;
  }
});

// The second click of two would fall on whatever the first has brought up.
const dropRepeat = (event) => {
  if (event.detail < 2 || !event.target.closest("button, a")) return;
  event.preventDefault();
  event.stopPropagation();
};
document.addEventListener("click", dropRepeat, true);

document.addEventListener("click", async (event) => {
  const control = event.target.closest("[data-open], [data-tank], [data-choose], [data-close]");
  if (!control) return;
  event.preventDefault();
  const { open, tank } = control.dataset;
  if (open || tank) show(await ask(open ?? `dialog/named?${new URLSearchParams({ name: tank, tank: "" })}`));
  else if ("choose" in control.dataset) picker.click();
  else if (toast.contains(control)) tell("", {});
  else dialog.close();
});

document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.matches("input") || dialog.open) return;
  event.preventDefault();
  one("#find input").focus();
});

async function preview(kind = "") {
  const body = new FormData();
  body.set("kind", kind);
  body.set("file", table);
  if (!dialog.open) tell(`Reading ${table.name}…`, {});
  show(await ask("preview", body));
}

// A copy is kept, so that what is added is what was shown, even if the export is written again meanwhile.
async function take(file) {
  if (file.size > picker.dataset.mostBytes) return show({ fault: picker.dataset.tooLarge });
  const bytes = await file.arrayBuffer().catch(() => null);
  if (!bytes) return show({ fault: `${file.name} cannot be read; give a file.` });
  table = new File([bytes], file.name);
  preview();
}
picker.onchange = async () => {
  await take(picker.files[0]);
  picker.value = "";
};
dialog.addEventListener("change", async ({ target }) => {
  if (target.id !== "kind") return;
  await preview(target.value);
  one("#kind")?.focus();
});
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  const { files } = event.dataTransfer;
  if (files.length === 0) return;
  event.preventDefault();
  if (files.length > 1) show({ fault: "Drop one file at a time." });
  else take(files[0]);
});

keepFresh();
