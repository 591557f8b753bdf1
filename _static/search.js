// Answers search.html?q=... with passages, which tools/building/search.py lists.
// Stemmer and stopwords are Sphinx's, from language_data.js.
document.addEventListener("DOMContentLoaded", () => {
  if (!window.searchedPages || !window.MiniSearch) return;

  const RESULTS_AT_ONCE = 20;
  const EXCERPT_LENGTH = 260;
  const WEIGHTS = { heading: 1.5, caption: 1, text: 1, solution: 0.6, code: 0.3 };
  // These pages speak of the chapters' topics, but are not where a student learns them.
  const SECONDARY_PAGE = /\/(teaching|contributing|accuracy-and-speed|bibliography|paper|api)\.html$/;
  const WORD = /\d+(?:\.\d+)+|[\p{L}\p{N}]+/gu; // "7.4" is one word
  const NUMBERED_ITEM = /^(figur|tabl|equat) s?[\d.]+$/; // as stems
  const ABBREVIATIONS = new Map([["fig", "figure"], ["eq", "equation"], ["eqn", "equation"]]);
  const IGNORED = new Set([...stopwords, ..."an can do does how my should what when which why".split(" ")]);

  const stemmer = new Stemmer();
  const stems = new Map();
  function stem(word) {
    if (!stems.has(word)) {
      const plain = word.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "");
      const british = (ABBREVIATIONS.get(plain) ?? plain).replace(/([iy])z(e|ing|ation)/, "$1s$2");
      stems.set(word, IGNORED.has(plain) ? null : stemmer.stemWord(british));
    }
    return stems.get(word);
  }
  const terms = (text) => (text.match(WORD) ?? []).map(stem).filter(Boolean);

  const passages = Object.entries(searchedPages).flatMap(([page, { title, passages }]) =>
    passages.map((passage) => ({ page, title, ...passage })),
  );
  const index = new MiniSearch({
    fields: ["text", "defines", "heading", "title"],
    tokenize: terms,
    processTerm: (term) => term,
    searchOptions: {
      boost: { defines: 1.5, heading: 0.5, title: 0.5 },
      bm25: { k: 1.2, b: 0.3, d: 0.5 }, // a small b, so that a table's short rows do not lead
      combineWith: "AND",
    },
  });
  index.addAll(passages.map((passage, id) => ({ id, ...passage })));

  // Favours the query's words in their order, and above all the function or figure that it names.
  function weight(passage, query, phrase) {
    const isFunction = passage.kind === "heading" && /[_.]/.test(query);
    if (isFunction && `.${passage.text}`.endsWith(`.${query}`)) return 100;
    const base = WEIGHTS[passage.kind] * (SECONDARY_PAGE.test(passage.page) ? 0.3 : 1);
    const position = ` ${terms(passage.text).join(" ")} `.indexOf(` ${phrase} `);
    if (position < 0) return base;
    const captioned = passage.kind === "caption" && NUMBERED_ITEM.test(phrase);
    if (!captioned) return 3 * base;
    return (position === 0 ? 100 : 30) * base;
  }

  function find(query) {
    const hasLetters = (term) => /^\p{L}{4,}$/u.test(term);
    const loose = { prefix: hasLetters, fuzzy: (term) => hasLetters(term) && 0.2 };
    let matches = index.search(query);
    const exact = matches.length > 0;
    if (!exact) matches = index.search(query, loose);
    if (!matches.length) matches = index.search(query, { ...loose, combineWith: "OR" });
    const phrase = terms(query).join(" ");
    const results = matches
      .map((match) => ({ ...passages[match.id], score: match.score, matched: match.terms }))
      .map((result) => ({ ...result, score: result.score * weight(result, query, phrase) }))
      // A word in a title finds the title, and not every passage under it.
      .filter((result) => terms(result.text).some((term) => result.matched.includes(term)))
      .sort((first, second) => second.score - first.score);
    return { results, exact };
  }

  function element(name, properties, ...children) {
    const made = Object.assign(document.createElement(name), properties);
    made.append(...children);
    return made;
  }

  // The text from just before its first matching word, with those words marked.
  function excerpt({ text, kind, matched }) {
    const words = [...text.matchAll(WORD)].filter(([word]) => matched.includes(stem(word)));
    const start = words[0].index < 140 ? 0 : text.lastIndexOf(" ", words[0].index - 60) + 1;
    const space = text.indexOf(" ", start + EXCERPT_LENGTH);
    const end = space < 0 || kind === "caption" ? text.length : space; // a caption ends in its source
    const parts = [start ? "… " : ""];
    let done = start;
    for (const { 0: word, index } of words.filter(({ index }) => index < end)) {
      parts.push(text.slice(done, index), element("mark", {}, word));
      done = index + word.length;
    }
    return [...parts, text.slice(done, end), end < text.length ? " …" : ""];
  }

  function listItem(result) {
    const place = [result.title, result.heading].filter(Boolean).join(" › ");
    const link = element("a", { href: `${result.page}#${result.anchor}` }, place);
    // The excerpt of a solution would give an exercise away.
    const words = result.kind === "solution" ? ["In the solution of an exercise."] : excerpt(result);
    return element("li", {}, link, element("p", { className: `found-${result.kind}` }, ...words));
  }

  const output = document.querySelector("#search-results");
  const form = document.querySelector(".bd-search-container form");
  const status = element("p", {});
  status.setAttribute("role", "status");
  const list = element("ol", { className: "found" });
  const more = element("button", { className: "btn btn-outline-primary" }, "Show more");
  output.append(status, list, more);

  function answerAddress() {
    const query = (new URLSearchParams(location.search).get("q") ?? "").trim();
    form.elements.q.value = query;
    const { results, exact } = find(query);
    const count = `${results.length} ${results.length === 1 ? "passage" : "passages"}`;
    if (!query) status.textContent = "Type a term, or a name such as “Figure S2”.";
    else if (!results.length) status.textContent = `Nothing was found for “${query}”.`;
    else if (exact) status.textContent = `${count} for “${query}”.`;
    else status.textContent = `No passage has exactly “${query}”. These are the nearest.`;
    more.onclick = () => {
      list.append(...results.splice(0, RESULTS_AT_ONCE).map(listItem));
      more.hidden = !results.length;
    };
    list.replaceChildren();
    more.onclick();
  }

  // Another search uses the same index, with no new load of the page.
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    history.pushState(null, "", `?${new URLSearchParams(new FormData(form))}`);
    answerAddress();
  });
  addEventListener("popstate", answerAddress);
  answerAddress();
});
