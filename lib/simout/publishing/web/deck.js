window.MathJax = {
  svg: { fontCache: "none" }, // each formula is whole, so the notes and the handout can copy it
  options: { enableMenu: false },
  startup: { pageReady: () => MathJax.startup.defaultPageReady().then(startDeck) },
};

function startDeck() {
  document.querySelectorAll(".notes mjx-assistive-mml").forEach((copy) => copy.remove());
  document.querySelectorAll(".sliders").forEach((sliders) => {
    sliders.setAttribute("data-prevent-swipe", "");
    sliders.addEventListener("keydown", shareKeys);
    sliders.addEventListener("input", sendSliders);
  });
  addEventListener("pointerup", () => setTimeout(releaseFocus));
  addEventListener("message", receive);
  // A copy keeps asking, because the projector's window forgets it when that window is reloaded.
  const wantsSliders = Math.random(); // tells this copy from one that it has replaced
  if (projector) setInterval(() => projector.postMessage({ wantsSliders }, "*"), 300);
  return Reveal.initialize({
    width: 1280, height: 720, margin: 0, maxScale: 4, center: false, view: "slides", scrollActivationWidth: null,
    hash: true, controls: false, transition: "none", defaultTiming: 90, plugins: [RevealNotes],
  });
}

// After a drag or a click, every key goes to the deck again. Some clickers send the arrow keys.
function releaseFocus() {
  if (document.activeElement.closest(".sliders")) document.activeElement.blur();
}

// A slider that was reached by Tab keeps its arrow keys, and a play button its space bar.
function shareKeys(event) {
  const own = event.target.matches("button") ? /^( |Enter)$/ : /^(Arrow|Home|End)/;
  if (own.test(event.key) || /^(Tab|Shift)$/.test(event.key)) event.stopPropagation();
  else event.target.blur();
}

// The speaker's window holds copies of the deck. They and the projector's keep their sliders alike.
const allSliders = () => [...document.querySelectorAll(".reveal .slider input")];
const projector = parent !== window && parent.opener;
const otherDecks = new Set(projector ? [projector] : []), copiesSeen = new Set();

function sendSliders() {
  const positions = allSliders().map((slider) => slider.value);
  otherDecks.forEach((deck) => deck.postMessage({ positions }, "*"));
}

function receive({ data, source }) {
  if (data?.wantsSliders && !copiesSeen.has(data.wantsSliders)) {
    copiesSeen.add(data.wantsSliders);
    otherDecks.add(source);
    sendSliders();
  } else if (data?.positions) {
    allSliders().forEach((slider, number) => (slider.value = data.positions[number]));
    document.querySelectorAll(".reveal [data-panel]").forEach(showFrame);
  }
}

// Printing gives a page for each slide, with every step shown and each panel as it was left.
addEventListener("beforeprint", () => {
  const sheets = [...document.querySelectorAll(".reveal .sheet")];
  document.querySelector(".handout").replaceChildren(...sheets.map((sheet) => sheet.cloneNode(true)));
});
addEventListener("afterprint", () => document.querySelector(".handout").replaceChildren());
