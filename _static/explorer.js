// Swaps the frames that mmcm/widgets/web.py drew. They are listed with the last control
// changing fastest.
document.addEventListener("DOMContentLoaded", () => {
  for (const explorer of document.querySelectorAll(".explorer[data-frames]")) {
    const frames = JSON.parse(explorer.dataset.frames);
    const picture = explorer.querySelector("img");
    const controls = [...explorer.querySelectorAll(".explorer-control")].map((element) => {
      const slider = element.querySelector("[type=range]");
      const count = slider ? Number(slider.max) + 1 : element.querySelectorAll("input").length;
      const position = () => Number((slider ?? element.querySelector(":checked")).value);
      const move = (index) => {
        if (slider) slider.value = index;
        else element.querySelectorAll("input")[index].checked = true;
      };
      return { element, slider, count, position, move };
    });

    // The frame for the present setting, or for that setting with one control moved.
    const frame = (moved, position) => {
      let index = 0;
      for (const control of controls) {
        index = index * control.count + (control === moved ? position : control.position());
      }
      return frames[index];
    };

    const show = () => {
      for (const { element, slider } of controls.filter((control) => control.slider)) {
        const text = JSON.parse(slider.dataset.texts)[slider.value];
        slider.setAttribute("aria-valuetext", text);
        element.querySelector(".explorer-value").textContent = text;
      }
      const [source, sentence] = frame();
      picture.src = source;
      picture.alt = sentence;
      explorer.querySelector(".explorer-sentence").textContent = sentence;
    };

    // Reaching for a control fetches the frames that it leads to, and no others.
    const fetched = {};
    for (const control of controls) {
      const fetchFrames = () => {
        for (let position = 0; position < control.count; position++) {
          const [src] = frame(control, position);
          fetched[src] ??= Object.assign(new Image(), { src });
        }
      };
      control.element.addEventListener("pointerenter", fetchFrames);
      control.element.addEventListener("focusin", fetchFrames);
    }

    explorer.addEventListener("input", show);
    const defaults = controls.map((control) => control.position());
    const followLink = () => {
      if (location.hash !== `#${explorer.id}`) return;
      controls.forEach((control, index) => control.move(defaults[index]));
      followAddress(explorer, controls);
      show();
    };
    followLink();
    addEventListener("hashchange", followLink);
    for (const input of explorer.querySelectorAll("input")) input.disabled = false;
  }
});

// Sets the controls as in "page.html?maf=0.12&pattern=additive#favoured_contrast", and says which
// of those settings have no frame.
function followAddress(explorer, controls) {
  const settings = new Map(Object.entries(JSON.parse(explorer.dataset.settings)));
  const moving = [...settings.values()].filter(({ values }) => values.length > 1);
  const problems = [];
  for (const [name, written] of settingsInAddress()) {
    const setting = settings.get(name);
    if (!setting) {
      problems.push(`There is no setting called “${name}”.`);
      continue;
    }
    const same = (spelling) =>
      spelling === written || (written.trim() !== "" && Number(spelling) === Number(written));
    const index = setting.values.findIndex((spellings) => spellings.some(same));
    const control = controls[moving.indexOf(setting)];
    if (index >= 0) {
      control?.move(index);
    } else {
      const [, shown] = setting.values[control?.position() ?? 0];
      problems.push(`This page has no picture for “${setting.label}” at ${written}, so it shows ${shown}.`);
    }
  }
  explorer.querySelector(".explorer-problem")?.remove();
  if (problems.length) {
    const notice = document.createElement("p");
    notice.className = "explorer-problem";
    notice.setAttribute("role", "alert");
    notice.textContent = problems.join(" ");
    explorer.querySelector(".explorer-controls").prepend(notice);
    explorer.addEventListener("input", () => notice.remove(), { once: true });
  }
}
