// One trial: unlocks the rating once both clips were heard, times it, and keeps a draft.

import { dropDraft, loadDraft, saveDraft } from "./drafts.js";

const SIDES = ["left", "right"];
const THUMB_PX = 26;
const SLIDER_KEYS = /^(Arrow|Page|Home|End)/;

/** A slider has no name, and so no value, until it has been touched. */
function touch(slider) {
  slider.name = slider.dataset.name;
  slider.removeAttribute("aria-valuetext");
  slider.parentElement.querySelector(".reading").textContent = slider.value;
}

function valueAt(slider, x) {
  const { left, width } = slider.getBoundingClientRect();
  const fromLeft = (x - left - THUMB_PX / 2) / (width - THUMB_PX);
  const share = getComputedStyle(slider).direction === "rtl" ? 1 - fromLeft : fromLeft;
  return Number(slider.min) + share * (slider.max - slider.min);
}

class Trial {
  #form;
  #players;
  #needsMs;
  #shownAt = performance.now();
  #responseMs = null;
  #firstPlayed = "";
  #unplayable = false;
  #delivered = false;

  constructor(form) {
    this.#form = form;
    this.#players = SIDES.map((side) => form.querySelector(`[data-side=${side}]`));
    this.#needsMs = [form.dataset.needsLeftMs, form.dataset.needsRightMs].map(Number);
    for (const player of this.#players) player.playedMs = 0;
  }

  start() {
    const form = this.#form;
    for (const slider of form.querySelectorAll(".slider input")) this.#watchSlider(slider);
    form.addEventListener("started", ({ target }) => (this.#firstPlayed ||= target.dataset.side));
    form.addEventListener("listening", () => this.#update());
    form.addEventListener("change", () => this.#update());
    form.addEventListener("htmx:configRequest", (event) => this.#send(event));
    form.addEventListener("delivered", () => {
      this.#delivered = true;
      dropDraft(form);
    });
    form.querySelector(".way-on button").addEventListener("click", () => {
      this.#unplayable = true;
      form.dispatchEvent(new Event("retry"));
    });
    // Saving a rating overrules a skip that is still waiting for the connection.
    form.addEventListener("submit", () => (this.#unplayable = false), { capture: true });

    const draft = loadDraft(form);
    if (draft) this.#restore(draft);
    this.#update();
    if (draft?.sent) form.dispatchEvent(new Event("retry"));
  }

  #watchSlider(slider) {
    const touched = () => {
      if (slider.matches(":disabled")) return;
      touch(slider);
      this.#update();
    };
    let moved = false;
    slider.addEventListener("pointerdown", () => (moved = false));
    slider.addEventListener("input", () => {
      moved = true;
      touched();
    });
    // iOS does not move the thumb to a tap, and no browser does if the hidden thumb is there.
    slider.addEventListener("click", (event) => {
      if (!moved && event.detail) slider.value = valueAt(slider, event.clientX);
      touched();
    });
    slider.addEventListener("keyup", ({ key }) => SLIDER_KEYS.test(key) && touched());
  }

  #restore({ fields, coveredMs, sent }) {
    for (const input of this.#form.querySelectorAll(".answers input")) {
      const value = fields[input.name || input.dataset.name];
      if (input.type !== "range") input.checked = value === input.value;
      else if (value !== undefined) {
        input.value = value;
        touch(input);
      }
    }
    this.#players.forEach((player, index) => {
      player.playedMs = fields[`heard_${SIDES[index]}_ms`];
      player.coveredBeforeMs = coveredMs[index];
    });
    this.#firstPlayed = fields.first_played;
    this.#unplayable = "unplayable" in fields;
    this.#shownAt -= fields.response_ms;
    if (sent) this.#responseMs = fields.response_ms;
  }

  #fields() {
    const fields = {
      response_ms: this.#responseMs ?? Math.round(performance.now() - this.#shownAt),
      heard_left_ms: Math.ceil(this.#players[0].playedMs),
      heard_right_ms: Math.ceil(this.#players[1].playedMs),
      first_played: this.#firstPlayed,
    };
    for (const input of this.#form.querySelectorAll(".answers :checked, .slider [name]")) {
      fields[input.name] = input.value;
    }
    return this.#unplayable ? { ...fields, unplayable: "1" } : fields;
  }

  #update() {
    if (this.#delivered) return;
    const form = this.#form;
    const heard = this.#players.map((player, index) => player.hasHeard(this.#needsMs[index]));
    this.#players.forEach((player, index) => {
      player.classList.toggle("was-heard", heard[index] && player.coveredMs > 0);
    });
    const unlocked = heard.every(Boolean);
    const answered = [...form.querySelectorAll(".question")].every((question) =>
      question.querySelector(":checked, .slider [name]"),
    );
    form.querySelector(".answers").disabled = !unlocked;
    form.querySelector("[type=submit]").disabled = !(unlocked && answered);
    form.querySelector(".way-on").hidden = !this.#players.some((player) => player.failed);
    const hint = form.querySelector(".hint");
    const words = unlocked ? hint.dataset.unlocked : hint.dataset.locked;
    if (hint.textContent !== words) hint.textContent = words;
    this.#keepDraft();
  }

  #keepDraft() {
    const sent = this.#responseMs !== null;
    // An idle second tab must not replace an answer that the first is still trying to send.
    if (!sent && loadDraft(this.#form)?.sent) return;
    const coveredMs = this.#players.map((player) => player.coveredMs);
    saveDraft(this.#form, { fields: this.#fields(), coveredMs, sent });
  }

  #send(event) {
    if (this.#responseMs === null) for (const player of this.#players) player.pause();
    this.#responseMs ??= this.#fields().response_ms;
    // Stopping now would take the retries away from this answer.
    document.querySelector(".stopping button")?.setAttribute("disabled", "");
    Object.assign(event.detail.parameters, this.#fields());
    this.#keepDraft();
  }
}

export function startTrial(form) {
  new Trial(form).start();
}
