// What console pages need beyond links and forms: saying when a request failed, upload progress,
// copying, and one player for a list of clips.

const connection = document.getElementById("connection");
const DOUBLE_CLICK_MS = 1500;
const KEPT = "What you entered is still here.";
const FAILURES = {
  0: `The server cannot be reached. ${KEPT}`,
  401: `You are logged out. Log in from another tab, and try again. ${KEPT}`,
  404: "This no longer exists, or is no longer open to you.",
};

function on(type, selector, handle) {
  document.addEventListener(type, (event) => {
    const element = event.target.closest?.(selector);
    if (element) handle(element, event);
  });
}

// Requests

on("htmx:configRequest", "form", (_, { detail }) => {
  // Logging in again changes the token, and this page should outlive that.
  const token = document.cookie.match(/(?:^|; )csrftoken=([^;]+)/)?.[1];
  if (token && detail.verb === "post") detail.parameters.csrfmiddlewaretoken = token;
});

function setBusy(form, busy) {
  form.setAttribute("aria-busy", busy);
  form.querySelector(".uploading")?.toggleAttribute("hidden", !busy);
}

on("htmx:beforeRequest", "form", (form, event) => {
  if (event.target !== form) return;
  if (form.querySelector(".running")) return event.preventDefault(); // its job is still at work
  form.querySelector("#outcome")?.replaceChildren();
  setBusy(form, true);
});

on("htmx:beforeRequest", "[hx-get]", (_, event) => {
  if (document.hidden) event.preventDefault(); // Nobody is looking, so polling can wait.
});

// A double click should not invite everyone twice.
on("submit", "form[method=post]:not([hx-post])", (form, event) => {
  if (event.timeStamp - form.dataset.sentAt < DOUBLE_CLICK_MS) event.preventDefault();
  else form.dataset.sentAt = event.timeStamp;
});

on("htmx:xhr:progress", "form", (form, { target, detail }) => {
  const bar = form.querySelector(".uploading progress");
  if (bar && target === form && detail.total) bar.value = detail.loaded / detail.total;
});

document.addEventListener("htmx:afterRequest", ({ target, detail: { xhr } }) => {
  if (target.matches("form")) setBusy(target, false);
  const explained = xhr.getResponseHeader("Content-Type")?.startsWith("text/plain") && xhr.responseText;
  const failure = FAILURES[xhr.status] ?? `${explained || `The server gave error ${xhr.status}.`} ${KEPT}`;
  const text = xhr.status === 200 ? "" : failure;
  if (connection.textContent !== text) connection.textContent = text;
});

on("htmx:afterSettle", "#outcome", (outcome) => {
  const failure = outcome.querySelector(".error");
  if (!failure) return;
  // Unfold the fields that the message names.
  for (const label of outcome.closest("form").querySelectorAll("details label")) {
    if (failure.textContent.includes(`“${label.textContent.trim()}”`)) label.closest("details").open = true;
  }
  failure.scrollIntoView({ block: "nearest" });
});

// Files

on("change", "[type=file]", (input, { detail: paths }) => {
  const { files, form, dataset } = input;
  if (dataset.most && form.elements.paths) form.elements.paths.value = paths ? JSON.stringify(paths) : "";
  const tooMany = dataset.most && files.length > Number(dataset.most);
  input.setCustomValidity(tooMany ? `Pack more than ${dataset.most} files in a ZIP.` : "");
  const name = form.elements.name ?? form.elements.slug;
  const tops = new Set(paths?.map((path) => path.split("/")[0]));
  if (!input.required || !name || name.value) return;
  if (tops.size === 1) [name.value] = tops;
  else if (files.length === 1) name.value = files[0].name.replace(/\.[^.]*$/, "");
});

// A file is sent without its folders, so they go along in a field of their own.
function takeFiles(input, found) {
  const transfer = new DataTransfer();
  for (const { file } of found) transfer.items.add(file);
  input.files = transfer.files;
  input.dispatchEvent(new CustomEvent("change", { bubbles: true, detail: found.map(({ path }) => path) }));
}

async function filesUnder(entry) {
  if (entry.isFile) {
    return [{ file: await new Promise(entry.file.bind(entry)), path: entry.fullPath.replace(/^\//, "") }];
  }
  const reader = entry.createReader();
  const found = [];
  // A folder is listed in batches, and an empty batch ends it.
  for (let batch; (batch = await new Promise(reader.readEntries.bind(reader))).length; ) {
    found.push(...(await Promise.all(batch.map(filesUnder))).flat());
  }
  return found;
}

on("click", "[data-choose-folder]", (button) => {
  const chooser = Object.assign(document.createElement("input"), { type: "file", webkitdirectory: true });
  chooser.addEventListener("change", () => {
    const found = [...chooser.files].map((file) => ({ file, path: file.webkitRelativePath }));
    takeFiles(document.getElementById(button.dataset.chooseFolder), found);
  });
  chooser.click();
});

on("drop", "[type=file]", async (input, event) => {
  const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
  if (!input.form.elements.paths || !input.multiple || !entries.some((entry) => entry.isDirectory)) return;
  event.preventDefault();
  try {
    takeFiles(input, (await Promise.all(entries.map(filesUnder))).flat());
  } catch {
    connection.textContent = "That folder cannot be read. Pack it in a ZIP.";
  }
});
on("dragenter", "[type=file]", (input) => input.classList.add("dropping"));
for (const type of ["dragleave", "drop"]) on(type, "[type=file]", (input) => input.classList.remove("dropping"));

// A browser cannot point at a field that is folded away.
document.addEventListener("invalid", (event) => event.target.closest("details")?.setAttribute("open", ""), true);

on("click", "[data-copy]", async (button) => {
  button.previousElementSibling.select();
  try {
    await navigator.clipboard.writeText(button.dataset.copy);
  } catch {
    if (!document.execCommand("copy")) return; // Only https and localhost have the clipboard API.
  }
  button.dataset.label ??= button.textContent;
  button.textContent = "Copied";
  setTimeout(() => (button.textContent = button.dataset.label), 2000);
});

document.addEventListener("click", (event) => {
  if (!event.target.closest(".menu")) document.querySelector(".menu").open = false;
});

// Listening

const audio = document.querySelector("#listening audio");
let playing = null;

on("click", "[data-play]", (button) => {
  if (button === playing && !audio.paused) return audio.pause();
  if (button !== playing || audio.error) {
    playing?.setAttribute("aria-pressed", "false");
    playing = button;
    audio.src = button.dataset.play;
  }
  audio.parentElement.hidden = false;
  connection.textContent = "";
  audio.play().catch((error) => {
    if (error.name === "AbortError") return;
    button.setAttribute("aria-pressed", "false");
    connection.textContent = "This clip will not play.";
  });
});
for (const type of ["play", "pause"]) {
  audio?.addEventListener(type, () => playing.setAttribute("aria-pressed", !audio.paused));
}
