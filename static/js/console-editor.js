// The study editor: adding and removing rows, showing the chosen variant, and guarding unsaved work.

const editor = () => document.querySelector(".editor");
const markEdited = () => editor().toggleAttribute("data-edited", true);

function addRow(button) {
  const template = button.previousElementSibling;
  const key = template.dataset.next++;
  template.insertAdjacentHTML("beforebegin", template.innerHTML.replaceAll("__row__", key));
  template.previousElementSibling.querySelector("input:not([type=hidden])").focus();
}

function removeRow(button) {
  button.closest("[data-rows]").querySelector("[data-add]").focus();
  button.closest("[data-row]").remove();
}

function showChosenVariants() {
  for (const variant of document.querySelectorAll("[data-either] > [data-variant]")) {
    variant.hidden = variant.dataset.variant !== variant.parentElement.querySelector("select").value;
  }
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-add], [data-remove]");
  if (!button) return;
  (button.matches("[data-add]") ? addRow : removeRow)(button);
  markEdited();
});

document.addEventListener("input", () => {
  markEdited();
  showChosenVariants();
});

// On a slow connection, a choice may be made before this script arrives.
showChosenVariants();

document.addEventListener("htmx:beforeOnLoad", ({ detail }) => {
  if (detail.xhr.getResponseHeader("HX-Redirect")) editor().removeAttribute("data-edited");
});

window.addEventListener("beforeunload", (event) => {
  if (editor().matches("[data-edited]:not(:has(.running))")) event.preventDefault();
});
