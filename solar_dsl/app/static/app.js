// The page's behaviour. The server writes all the HTML, and escapes every text in it.
"use strict";

/** What this tab has on show. It is kept in the tab's own storage, so a reload loses nothing. */
let tab = JSON.parse(sessionStorage.getItem("solar-dsl")) ?? {};

function remember(changes) {
  tab = { ...tab, ...changes };
  sessionStorage.setItem("solar-dsl", JSON.stringify(tab));
}

/** The values of a form's controls, without the empty ones. */
function valuesOf(form) {
  const entries = $(form) ? [...new FormData($(form))] : [];
  return Object.fromEntries(entries.filter(([, value]) => value.trim()));
}

const allValues = () => ({ ...valuesOf("#task"), ...valuesOf("#corrections") });
const isCorrected = () => JSON.stringify(valuesOf("#corrections")) !== tab.applied;

async function startJob(command, values, download = "") {
  const jobs = `/workspaces/${tab.workspace}/jobs`;
  const { job } = await server.ask(jobs, { method: "POST", json: { command, values, download } });
  return `${jobs}/${job}`;
}

function reveal(element) {
  element.focus({ preventScroll: true });
  element.scrollIntoView({ block: "start" });
}

// The steps: upload, read, run and download.

async function upload(files, signal) {
  const { limit, tooLarge } = $("#files").dataset;
  if (files.reduce((sum, file) => sum + file.size, 0) > Number(limit)) throw new Error(tooLarge);
  const body = new FormData();
  for (const file of files) {
    await file.slice(0, 1).arrayBuffer().catch(() => {
      throw new Error(`${file.name} cannot be opened. If it is a folder, drop the files in it.`);
    });
    body.append("files", file);
  }
  const { workspace } = await server.ask("/workspaces", { method: "POST", body, signal });
  $("#record").replaceChildren();
  remember({ workspace, read: {} });
  await read({}, signal);
}

/** Read the files with some corrections. Any result goes, because it was of other data. */
async function read(values, signal) {
  showResult("");
  remember({ result: null });
  const news = await server.follow(await startJob("inspect", values), signal);
  $("#record").innerHTML = news.html;
  remember({ read: values, applied: JSON.stringify(valuesOf("#corrections")) });
  showChoices();
  reveal($("#reading") ?? $("#record"));
  return news.state === "done";
}

async function run(signal) {
  if (isCorrected() && !(await read(allValues(), signal))) return;
  const values = allValues();
  showResult("");
  remember({ read: values, result: { values, path: await startJob(values.command, values) } });
  await awaitResult(signal);
}

async function awaitResult(signal) {
  const { path } = tab.result;
  try {
    showResult((await server.follow(path, signal)).html);
  } catch (error) {
    if (error instanceof Cancelled && tab.result?.path === path) remember({ result: null });
    throw error;
  }
  reveal($("#result"));
}

function showResult(html) {
  $("#result").innerHTML = html;
  $("#result").hidden = !html;
  showChanges();
}

/** Say where the controls have moved on from what is shown, which could else pass for current. */
function showChanges() {
  if ($("#pending")) {
    $("#pending").hidden = !isCorrected();
    $("#apply").classList.toggle("primary", isCorrected());
  }
  const text = (values) => JSON.stringify(Object.entries(values).sort());
  if ($("#outdated")) $("#outdated").hidden = text(allValues()) === text(tab.result.values);
}

async function download(kind, signal) {
  const { values } = tab.result;
  const path = await startJob(values.command, values, kind);
  const news = await server.follow(path, signal);
  $("#written").innerHTML = news.html;
  if (!news.file) return $("#written").focus();
  const link = { href: server.address(`${path}/file`), download: news.file };
  Object.assign(document.createElement("a"), link).click();
}

// The controls.

/** Show the controls that belong to the chosen command, and the formula that it would fit. */
function showChoices() {
  if (!$("#task")) return;
  const { command, source } = valuesOf("#task");
  for (const part of $$("[data-for]")) {
    part.hidden = !part.dataset.for.split(" ").some((name) => [command, source].includes(name));
  }
  $("#run").textContent = command[0].toUpperCase() + command.slice(1);
  if (command === "fit") preview();
}

let previewing;

function preview() {
  clearTimeout(previewing);
  const own = (previewing = setTimeout(async () => {
    const values = valuesOf("#task");
    const isBlank = values.source === "typed" && !values.formula;
    try {
      const asked = { method: "POST", json: { values } };
      const { html } = isBlank ? { html: "" } : await server.ask("/formula", asked);
      if (own !== previewing || !$("#preview")) return;
      $("#preview").innerHTML = html;
      $("#formula").setAttribute("aria-invalid", Boolean($("#preview .refusal")));
    } catch (error) {
      bar.tell(error.message, true);
    }
  }, 250));
}

/** The control of a name. One that the page lacks is added, and is in the list once it is read. */
function controlFor(name) {
  const found = $("#corrections").elements.namedItem(name) ?? $("#task")?.elements.namedItem(name);
  const added = Object.assign(document.createElement("input"), { type: "hidden", name });
  return found ?? $("#corrections").appendChild(added);
}

function give(control, value) {
  if (control.type === "checkbox") return (control.checked = true);
  if (control.options && ![...control.options].some((option) => option.value === value)) {
    control.add(new Option(value, value));
  }
  // A second remedy adds to the first, as when two spells are to be left out.
  const earlier = control.value;
  if (earlier && earlier !== value && control.name === "where") value = `(${earlier}) and (${value})`;
  if (earlier && ["missing", "constants"].includes(control.name)) value = `${earlier}; ${value}`;
  control.value = value;
}

/** Do what a message suggests or, if it leaves the value to the user, lead to the control. */
function accept(button) {
  const settings = Object.entries(JSON.parse(button.dataset.offer));
  for (const [name, value] of settings) if (value !== null) give(controlFor(name), value);
  showChoices();
  if ("open" in button.dataset) {
    const control = controlFor(settings[0][0]);
    control.closest("details")?.setAttribute("open", "");
    control.focus();
    control.scrollIntoView({ block: "center" });
  } else if (button.closest("#result, #task")) work.start("Starting", run);
  else work.start("Reading", (signal) => read(allValues(), signal));
}

// The events.

function choose(files) {
  if (files.length) work.start("Reading", (signal) => upload(files, signal));
}

const CLICKS = {
  "#example": () =>
    work.start("Reading", async (signal) => {
      const content = await (await server.fetch("/example", { signal })).blob();
      await upload([new File([content], "station.csv")], signal);
    }),
  "#cancel": () => work.cancel(),
  "#dismiss": () => {
    bar.close();
    ($("#run") ?? $("#files")).focus({ preventScroll: true });
  },
  "#copy": async (button) => {
    getSelection().selectAllChildren($("#command"));
    await navigator.clipboard.writeText($("#command").textContent);
    button.textContent = "Copied";
  },
  "[data-offer]": accept,
  "[data-download]": (button) =>
    work.start("Writing the file", (signal) => download(button.dataset.download, signal)),
};

document.addEventListener("click", (event) => {
  const { target } = event;
  // This also stops Enter in a field, which acts as a click on its form's button.
  if (target.closest('[aria-disabled="true"]')) return event.preventDefault();
  for (const [selector, act] of Object.entries(CLICKS)) {
    if (target.closest(selector)) act(target.closest(selector));
  }
});

document.addEventListener("submit", (event) => {
  event.preventDefault();
  if (event.target === $("#task")) work.start("Starting", run);
  else work.start("Reading", (signal) => read(allValues(), signal));
});

document.addEventListener("input", ({ target }) => {
  if (target.closest("#task")) showChoices();
  showChanges();
});

document.addEventListener("keydown", ({ key }) => key === "Escape" && work.cancel());

$("#files").addEventListener("change", ({ target }) => {
  choose([...target.files]);
  target.value = ""; // The same file may be chosen again, once it has been edited.
});

for (const kind of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    $("#drop").classList.toggle("over", kind === "dragover");
    if (kind === "drop") choose([...event.dataTransfer.files]);
  });
}

if (tab.workspace && tab.token === location.search) {
  work.start("Reading", async (signal) => {
    const { result } = tab;
    await read(tab.read, signal);
    remember({ result });
    if (result) await awaitResult(signal);
  });
} else {
  tab = {}; // What an earlier run of the app held is gone.
  remember({ token: location.search });
}
