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
  const named = failure.textContent.match(/--[a-z-]+/g) ?? [];
  for (const help of outcome.closest("form").querySelectorAll("details .help")) {
    if (named.some((option) => help.textContent.includes(option))) help.closest("details").open = true;
  }
  failure.scrollIntoView({ block: "nearest" });
});

// Files

on("change", "[type=file]", (input) => {
  const { files, form, dataset } = input;
  const tooMany = dataset.most && files.length > Number(dataset.most);
  input.setCustomValidity(tooMany ? `Pack more than ${dataset.most} files in a ZIP.` : "");
  const name = form.elements.name ?? form.elements.slug;
  if (input.required && name && !name.value && files.length === 1) {
    name.value = files[0].name.replace(/\.[^.]*$/, "");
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
