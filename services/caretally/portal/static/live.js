// Keeps an open page current. Every page works without this.
"use strict";
(() => {
  const { changes } = document.body.dataset;
  const pause = changes ? 1000 : 5000;
  const button = document.getElementById("live");
  let { stamp } = document.body.dataset;
  let paused = false;

  const show = (state) => (button.textContent = button.dataset.state = state);
  const regions = (page) => new Map([...page.querySelectorAll("[data-live]")].map((e) => [e.id, e]));
  // What the server last sent, since the page itself changes as details are opened.
  const sent = new Map([...regions(document)].map(([id, region]) => [id, region.innerHTML]));

  async function get(address) {
    const response = await fetch(address, { headers: { "X-CareTally-Refresh": "1" } });
    // The session has ended, or this is no longer ours to see: take it off the screen.
    if ([401, 403, 404].includes(response.status)) location.reload();
    if (!response.ok) throw new Error(response.statusText);
    return response.text();
  }

  function watched(region) {
    const seen = new Map();
    for (const element of region.querySelectorAll("[data-watch]")) {
      let name = element.dataset.watch;
      while (seen.has(name)) name += "+";
      seen.set(name, element);
    }
    return seen;
  }

  // Returns what changed among the headline figures, in words.
  function replace(old, fresh) {
    const before = watched(old);
    const focusable = (region) => [...region.querySelectorAll("a, summary, button, textarea")];
    const focused = focusable(old).indexOf(document.activeElement);
    const href = document.activeElement.getAttribute("href");
    const opened = new Map([...old.querySelectorAll("details[id]")].map((e) => [e.id, e.open]));
    const typed = old.querySelector("textarea")?.value;
    old.replaceChildren(...fresh.childNodes);
    for (const details of old.querySelectorAll("details[id]")) details.open = opened.get(details.id) ?? details.open;
    if (typed) old.querySelectorAll("textarea").forEach((box) => (box.value = typed));
    if (focused >= 0) {
      const all = focusable(old);
      const same = [all[focused], ...all].find((e) => e && e.getAttribute("href") === href);
      (same ?? document.getElementById("main")).focus({ preventScroll: true });
    }
    const news = [];
    for (const [name, element] of watched(old)) {
      if (before.has(name) && before.get(name).textContent !== element.textContent) {
        element.classList.add("changed");
        if (element.closest(".tile")) news.push(`${element.dataset.watch} is now ${element.textContent}.`);
      }
    }
    return news;
  }

  async function refresh() {
    if (changes && (await get(changes)) === stamp) return false;
    const page = new DOMParser().parseFromString(await get(location.href), "text/html");
    const news = [];
    for (const [id, fresh] of regions(page)) {
      if (sent.has(id) && sent.get(id) !== fresh.innerHTML) {
        sent.set(id, fresh.innerHTML);
        news.push(...replace(document.getElementById(id), fresh));
      }
    }
    if (news.length) document.getElementById("announcer").textContent = news.join(" ");
    stamp = page.body.dataset.stamp;
    return true;
  }

  async function step() {
    let wait = pause;
    if (!paused && !document.hidden) {
      try {
        // Each load of a list is audited, so a flood of changes is followed at a slower pace.
        if (await refresh()) wait = Math.max(pause, 2500);
        if (!paused) show("Live");
      } catch {
        show("Reconnecting");
        wait = 5000;
      }
    }
    setTimeout(step, wait);
  }

  button.hidden = false;
  button.addEventListener("click", () => show((paused = !paused) ? "Paused" : "Live"));
  show("Live");
  setTimeout(step, pause);
})();
