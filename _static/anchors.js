// Brings the element that the address names into view, and opens the folds around it.
(() => {
  function unfoldTarget() {
    const named = document.getElementById(location.hash.slice(1));
    const target = named ?? document.querySelector(":target"); // which decodes the address
    for (let element = target; element; element = element.parentElement) {
      if (element.matches("details")) element.open = true;
    }
    return target;
  }
  const showTarget = () => unfoldTarget()?.scrollIntoView();

  document.addEventListener("DOMContentLoaded", unfoldTarget);
  addEventListener("hashchange", showTarget);

  // Typesetting the mathematics moves the target, so it is shown again afterwards. A reader who
  // has begun to scroll, or who has reloaded or come back to the page, keeps their place.
  const [visit] = performance.getEntriesByType("navigation");
  let keepPlace = ["reload", "back_forward"].includes(visit?.type);
  for (const action of ["wheel", "touchmove", "keydown", "pointerdown"]) {
    addEventListener(action, () => (keepPlace = true), { once: true, passive: true });
  }
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    if (!keepPlace) showTarget();
    await document.fonts.ready;
    if (!keepPlace) showTarget();
  });

  // A link to the present address neither loads the page nor changes the hash. This passes the
  // click on as a change, so that a fold opens again and an explorer returns to the link's settings.
  addEventListener("click", (event) => {
    if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.shiftKey) return;
    if (event.target.closest("a")?.href === location.href) {
      dispatchEvent(new HashChangeEvent("hashchange"));
    }
  });
})();
