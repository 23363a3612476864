// <clip-player>: one clip. Only one sounds at a time, and only after a click or a key.
// It sends a bubbling "listening" event whenever anything about it changes.

import { takePrefetched } from "./prefetch.js";

const PATIENCE_MS = 8000;

const minutesAndSeconds = (seconds) =>
  `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

class ClipPlayer extends HTMLElement {
  /** Playback in all, replays included. */
  playedMs = 0;
  /** How much of the clip was heard before this page, or this source, was loaded. */
  coveredBeforeMs = 0;
  failed = false;
  #audio;
  #url;
  #position;
  #countedUpToS = 0;
  #watchdog;

  connectedCallback() {
    if (this.#audio) return; // htmx carries a query's player over to the next trial
    const audio = (this.#audio = this.querySelector("audio"));
    this.#position = this.querySelector(".position");
    this.#url = audio.getAttribute("src");
    audio.preload = "auto";
    audio.src = takePrefetched(this.#url) ?? this.#url;

    this.querySelector(".play").addEventListener("click", () => this.toggle());
    this.querySelector(".replay")?.addEventListener("click", () => this.replay());
    this.#position.addEventListener("input", () => {
      if (audio.duration) this.#seek((this.#position.value / 100) * audio.duration);
    });
    audio.addEventListener("play", () => this.#silenceOthers());
    audio.addEventListener("seeking", () => (this.#countedUpToS = audio.currentTime));
    audio.addEventListener("waiting", () => this.#expectSound());
    audio.addEventListener("playing", () => this.#setFailed(false));
    // Safari sends no "playing" after a seek, so time that moves on counts as well.
    audio.addEventListener("timeupdate", () => {
      if (!audio.seeking && audio.currentTime > this.#countedUpToS) this.#setFailed(false);
    });
    audio.addEventListener("ended", () => this.#setFailed(false));
    audio.addEventListener("error", () => this.#setFailed(true));
    for (const name of ["loadedmetadata", "canplaythrough", "play", "timeupdate", "pause", "ended"]) {
      audio.addEventListener(name, () => this.#update());
    }
  }

  disconnectedCallback() {
    // Browsers free a decoder only when its source is dropped. Wait, in case this is only a move.
    setTimeout(() => {
      if (this.isConnected) return;
      clearTimeout(this.#watchdog);
      this.#dropBlob();
      this.#audio.removeAttribute("src");
      this.#audio.load();
    });
  }

  /** How much of the clip has really sounded. Seeking adds nothing, nor does replaying a part. */
  get coveredMs() {
    const { played } = this.#audio;
    let seconds = 0;
    for (let i = 0; i < played.length; i++) seconds += played.end(i) - played.start(i);
    return this.coveredBeforeMs + seconds * 1000;
  }

  /** Whether it can do without the connection. Phones load nothing until the first play. */
  get ready() {
    return this.#audio.readyState === HTMLMediaElement.HAVE_ENOUGH_DATA || this.playedMs > 0;
  }

  hasHeard(ms) {
    return this.coveredMs >= ms && this.playedMs >= ms;
  }

  toggle() {
    if (this.#audio.paused || this.failed) this.#play();
    else this.pause();
  }

  replay() {
    this.#seek(0);
    this.#play();
  }

  pause() {
    clearTimeout(this.#watchdog);
    this.#audio.pause();
    this.#count();
  }

  #play() {
    if (this.failed) this.#reload();
    if (this.#audio.ended) this.#seek(0);
    this.#silenceOthers();
    this.dispatchEvent(new Event("started", { bubbles: true }));
    this.#expectSound();
    this.#audio.play().catch((error) => {
      if (error.name !== "AbortError") this.#setFailed(true); // an abort is only a quick pause
    });
  }

  #seek(seconds) {
    this.#count();
    this.#audio.currentTime = this.#countedUpToS = seconds;
  }

  #reload() {
    this.coveredBeforeMs = this.coveredMs;
    this.#dropBlob();
    this.#audio.src = this.#url;
    this.#countedUpToS = 0;
  }

  #dropBlob() {
    if (this.#audio.src.startsWith("blob:")) URL.revokeObjectURL(this.#audio.src);
  }

  #silenceOthers() {
    for (const other of document.querySelectorAll("clip-player")) if (other !== this) other.pause();
  }

  /** A stalled download raises no error, so silence that lasts counts as one. */
  #expectSound() {
    clearTimeout(this.#watchdog);
    this.#watchdog = setTimeout(() => this.#setFailed(true), PATIENCE_MS);
  }

  #setFailed(failed) {
    clearTimeout(this.#watchdog);
    this.failed = failed;
    this.querySelector(".trouble").hidden = !failed;
    this.#update();
  }

  /** Add the stretch since the last count, if the browser's own record shows that it sounded. */
  #count() {
    const { currentTime, played, seeking } = this.#audio;
    const from = this.#countedUpToS;
    this.#countedUpToS = currentTime;
    if (seeking) return;
    for (let i = 0; i < played.length; i++) {
      const overlap = Math.min(currentTime, played.end(i)) - Math.max(from, played.start(i));
      this.playedMs += Math.max(overlap, 0) * 1000;
    }
  }

  #update() {
    this.#count();
    const { currentTime, duration, paused } = this.#audio;
    this.querySelector(".play").setAttribute("aria-pressed", String(!paused && !this.failed));
    if (duration) {
      const clock = `${minutesAndSeconds(currentTime)} / ${minutesAndSeconds(duration)}`;
      this.#position.value = (100 * currentTime) / duration;
      this.#position.setAttribute("aria-valuetext", clock);
      this.querySelector(".clock")?.replaceChildren(duration >= 1 ? clock : "");
    }
    this.dispatchEvent(new Event("listening", { bubbles: true }));
  }
}

customElements.define("clip-player", ClipPlayer);
