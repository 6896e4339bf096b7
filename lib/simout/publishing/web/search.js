// Finds sections in the index that search.py writes, and marks the words on the page that is opened.
const SMALL_WORDS = /^(a|an|and|are|be|can|do|does|for|how|i|in|is|my|need|of|should|the|to|what|when|which|why)$/;

// A word matches its plural and other endings, with or without hyphens, and with -ise or -ize.
function wordPattern(word) {
  const stem = word.length > 3 ? word.replace(/ies$|(?<!s)s$|y$/, "") : word;
  const letters = [...stem].join("-?").replace(/[sz]/g, "[sz]");
  return letters + (word.length > 2 ? "\\p{L}*" : "(?!\\p{L})");
}

function patternsOf(query) {
  const all = query.toLowerCase().replace(/['’]s\b/g, "").match(/[\p{L}\p{N}]+(\.\d+)?/gu) ?? [];
  const main = all.filter((word) => !SMALL_WORDS.test(word));
  const pattern = (words, between) =>
    new RegExp(`(?<![\\p{L}\\p{N}])(?:${words.map(wordPattern).join(between).replaceAll(".", "\\.")})`, "giu");
  const words = main.length ? main : all;
  return words.length && {
    words: words.map((word) => pattern([word], "")),
    any: pattern(words, "|"),
    phrase: pattern(all, "(?:['’]s)?[\\s_/-]*"),
  };
}

const count = (pattern, text) => text.match(pattern)?.length ?? 0;

// The phrase counts more than its scattered words, and a title counts more than the text.
function relevance({ title, text }, { words, phrase }) {
  const inTitle = words.every((word) => count(word, title));
  const rarest = Math.min(...words.map((word) => count(word, `${title} ${text}`)));
  const share = (title.match(phrase)?.[0].length ?? 0) / (title.length || 1);
  return rarest && 2 * inTitle + 6 * share + Math.log1p(count(phrase, text)) + Math.log1p(rarest) / 4;
}

function search(query, patterns) {
  return searchIndex
    .map((page) => {
      const sections = page.sections
        .map((section) => ({ ...section, score: relevance(section, patterns) }))
        .filter((section) => section.score)
        .sort((a, b) => b.score - a.score);
      // A page's second section counts half, its third a third, and so on.
      const total = sections.reduce((sum, section, place) => sum + section.score / (place + 1), 0);
      const teaches = /^notebooks\/\d/.test(page.address) && !page.address.includes("review");
      const name = page.title.toLowerCase().replace(/^[\d. ]+|\?/g, "");
      const named = count(patterns.phrase, name) || query.toLowerCase().includes(name);
      const score = total * (teaches ? 1 : 0.6) * (named ? 3 : 1);
      return { ...page, sections, score };
    })
    .filter((page) => page.score)
    .sort((a, b) => b.score - a.score);
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function marked(text, pattern) {
  const pieces = text.split(new RegExp(`(${pattern.source})`, "iu"));
  return pieces.map((piece, place) => (place % 2 ? element("mark", {}, piece) : piece));
}

function snippet(text, { phrase, any }) {
  const place = text.search(count(phrase, text) ? phrase : any);
  const start = place > 80 ? text.lastIndexOf(" ", place - 80) + 1 : 0;
  const end = text.indexOf(" ", start + 220);
  return `${start ? "… " : ""}${end < 0 ? text.slice(start) : `${text.slice(start, end)} …`}`;
}

function showResults(box, query) {
  document.querySelector("article input[name=q]").value = query;
  const patterns = patternsOf(query);
  if (!patterns) return box.append(element("p", {}, "Type a term, such as half-width."));
  const pages = search(query, patterns);
  if (!pages.length) box.append(element("p", {}, "No section contains all these words. Try fewer words."));
  for (const page of pages) {
    const link = (section, text) =>
      element("a", { href: `${page.address}?find=${encodeURIComponent(query)}#${section.anchor}` }, ...marked(text, patterns.any));
    const items = page.sections.slice(0, 3).map((section) =>
      element("li", {}, link(section, section.title), element("p", {}, ...marked(snippet(section.text, patterns), patterns.any))));
    box.append(element("h2", {}, page.title), element("ul", {}, ...items));
  }
}

// Marks the words in the section that the link leads to, and shows the first of them.
function highlight(query) {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  const section = target?.closest("section, dl"), patterns = patternsOf(query);
  if (!section || !patterns) return;
  const pattern = count(patterns.phrase, section.textContent) ? patterns.phrase : patterns.any;
  const walker = document.createTreeWalker(section, NodeFilter.SHOW_TEXT), texts = [];
  while (walker.nextNode()) texts.push(walker.currentNode);
  for (const text of texts.filter((text) => !text.parentElement.closest(".math, .cell"))) {
    text.replaceWith(...marked(text.data, pattern));
  }
  const first = section.querySelector("mark");
  first?.closest("details")?.setAttribute("open", "");
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise; // formulas change the height of the page
    (first ?? target).scrollIntoView({ block: "center", behavior: "instant" });
  });
}

document.addEventListener("DOMContentLoaded", () => {
  const given = new URLSearchParams(location.search), box = document.getElementById("search-results");
  if (box) showResults(box, given.get("q") ?? "");
  else if (given.has("find")) highlight(given.get("find"));
});
