// Making the page's elements. A string among the children is always text, never markup.
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const button = (label, onclick) => element("button", { type: "button", onclick }, label);

// A screen reader reads out whatever is put into this element.
export function liveRegion(tag, className) {
  const region = element(tag, { className });
  region.setAttribute("aria-live", "polite");
  return region;
}

const loading = {};

export function loadScript(src) {
  loading[src] ??= new Promise((onload, onerror) => {
    document.head.append(element("script", { src, onload, onerror }));
  }).catch((error) => {
    delete loading[src];
    throw error;
  });
  return loading[src];
}
