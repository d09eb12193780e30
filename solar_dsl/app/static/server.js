// Talks to the server, and shows the progress of its work in the bar at the foot of the page.
"use strict";

const $ = (selector) => document.querySelector(selector);
const $$ = (selector) => [...document.querySelectorAll(selector)];

/** Thrown by work that was cancelled, or that newer work has taken the place of. */
class Cancelled extends Error {}

const bar = {
  /** Show what is going on. A screen reader hears each new label, but not each step. */
  working(label, done = 0, total = null) {
    this.show(total ? `${label}, ${done} of ${total}` : `${label}…`, true);
    if (total) $("#progress").value = done / total;
    else $("#progress").removeAttribute("value");
    this.speak(label);
  },

  /** Show a sentence that stays until it is closed, or until more work starts. */
  tell(text, isFault = false) {
    this.show(text, false);
    $("#bar").classList.toggle("fault", isFault);
    this.speak(text);
  },

  show(text, isWorking) {
    $("#status").textContent = text;
    $("#bar").hidden = false;
    $("#bar").classList.remove("fault");
    $("#progress").hidden = $("#cancel").hidden = !isWorking;
    $("#dismiss").hidden = isWorking;
    this.holdButtons(isWorking);
  },

  /** A second click must not cut the work short. Unlike `disabled`, this keeps the focus. */
  holdButtons(isHeld) {
    for (const button of $$("#record button, #result button")) {
      button.setAttribute("aria-disabled", isHeld);
    }
  },

  speak(text) {
    if ($("#spoken").textContent !== text) $("#spoken").textContent = text;
  },

  close() {
    $("#bar").hidden = true;
    this.holdButtons(false);
    this.speak("");
  },
};

const server = {
  address(path) {
    const token = new URLSearchParams(location.search).get("token");
    return `${path}?token=${encodeURIComponent(token)}`;
  },

  /** The response to a request. A refusal becomes an error that holds the server's sentence. */
  async fetch(path, { method = "GET", json, body, signal } = {}) {
    const headers = json ? { "Content-Type": "application/json" } : {};
    let response;
    try {
      const content = json ? JSON.stringify(json) : body;
      response = await fetch(this.address(path), { method, headers, body: content, signal });
    } catch {
      if (signal?.aborted) throw new Cancelled();
      throw new Error("The app does not answer. If it was stopped, start it again.");
    }
    if (!response.ok) throw new Error(await response.text());
    return response;
  },

  async ask(path, options) {
    return (await this.fetch(path, options)).json();
  },

  /** Follow a job to its end. If the signal comes first, the job is stopped. */
  async follow(path, signal) {
    for (;;) {
      const news = await this.ask(path, { method: signal.aborted ? "DELETE" : "GET" });
      if (news.state === "cancelled" || (signal.aborted && news.state !== "running")) {
        throw new Cancelled();
      }
      if (news.state !== "running") return news;
      if (!signal.aborted) bar.working(...news.progress);
    }
  },
};

/** A tab does one thing at a time, so a new file cancels the work on the one before it. */
const work = {
  current: null,

  async start(label, steps) {
    this.current?.abort();
    const own = (this.current = new AbortController());
    bar.working(label);
    try {
      await steps(own.signal);
      if (this.current === own) bar.close();
    } catch (error) {
      if (this.current !== own) return;
      const hadFocus = document.activeElement === $("#cancel");
      if (error instanceof Cancelled) bar.tell("The work was cancelled.");
      else bar.tell(error.message, true);
      if (hadFocus) $("#dismiss").focus();
    }
  },

  cancel() {
    this.current?.abort();
  },
};
