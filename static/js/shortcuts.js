// A trial's keyboard shortcuts. They can be turned off, since single keys disturb speech input.

const PLAYERS = { a: "left", b: "right" };
let enabled = true;

/** The Latin letter or digit on the key, also where the layout or Shift makes it type another. */
function symbolOf({ key, code }) {
  if (/^[a-z0-9]$/i.test(key)) return key.toLowerCase();
  return code.match(/^(?:Key|Digit)(.)$/)?.[1].toLowerCase();
}

/** Digits answer the first open question, and after that the one in focus. */
function choose(form, digit) {
  const questions = [...form.querySelectorAll(".answers:enabled .points")];
  const question =
    questions.find((points) => !points.querySelector(":checked")) ??
    questions.find((points) => points.contains(document.activeElement)) ??
    questions.at(-1);
  const point = question?.querySelector(`[value="${digit}"]`);
  point?.focus();
  point?.click();
}

document.addEventListener("keydown", (event) => {
  const form = document.querySelector("form[data-trial]");
  if (!form || !enabled || event.repeat || event.ctrlKey || event.altKey || event.metaKey) return;
  const symbol = symbolOf(event);
  if (symbol in PLAYERS) {
    const player = form.querySelector(`[data-side=${PLAYERS[symbol]}]`);
    if (event.shiftKey) player.replay();
    else player.toggle();
  } else if (/^\d$/.test(symbol)) {
    choose(form, symbol);
  } else if (event.key === "Enter" && !event.target.closest("a, button, summary")) {
    form.querySelector("[type=submit]").click();
  } else {
    return;
  }
  event.preventDefault();
});

document.addEventListener("change", ({ target }) => {
  if (target.matches("[data-shortcuts]")) enabled = target.checked;
});

document.addEventListener("htmx:afterSettle", () => {
  for (const box of document.querySelectorAll("[data-shortcuts]")) box.checked = enabled;
});
