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
  otherDecks.forEach((deck) => deck.postMessage({ wantsSliders: true }, "*"));
  return Reveal.initialize({
    width: 1280, height: 720, margin: 0, maxScale: 4, center: false, view: "slides", scrollActivationWidth: null,
    hash: true, controls: false, transition: "none", defaultTiming: 90, plugins: [RevealNotes],
  });
}

// A slider keeps its arrow keys, and a play button its space bar. Other keys go back to the deck,
// so that a presenter's clicker, which sends Page Down, still turns the slide.
function shareKeys(event) {
  const own = event.target.matches("button") ? /^( |Enter)$/ : /^(Arrow|Home|End)/;
  if (own.test(event.key) || /^(Tab|Shift)$/.test(event.key)) event.stopPropagation();
  else event.target.blur();
}

// The speaker's window holds copies of the deck. They and the projector's keep their sliders alike.
const allSliders = () => [...document.querySelectorAll(".reveal .slider input")];
const otherDecks = new Set(parent !== window && parent.opener ? [parent.opener] : []);

function sendSliders() {
  const positions = allSliders().map((slider) => slider.value);
  otherDecks.forEach((deck) => deck.postMessage({ positions }, "*"));
}

addEventListener("message", ({ data, source }) => {
  if (data?.wantsSliders) {
    otherDecks.add(source);
    sendSliders();
  } else if (data?.positions) {
    allSliders().forEach((slider, number) => (slider.value = data.positions[number]));
    document.querySelectorAll(".reveal [data-panel]").forEach(showFrame);
  }
});

// Printing gives a page for each slide, with every step shown and each panel as it was left.
addEventListener("beforeprint", () => {
  const sheets = [...document.querySelectorAll(".reveal .sheet")];
  document.querySelector(".handout").replaceChildren(...sheets.map((sheet) => sheet.cloneNode(true)));
});
addEventListener("afterprint", () => document.querySelector(".handout").replaceChildren());
