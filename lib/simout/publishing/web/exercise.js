// Marks an exercise by looking up what the notebook's own marking said when the book was built.
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const THOUSANDS = /^[+-]?[1-9]\d{0,2}([, ]\d{3})+(\.\d*)?$/; // as in 3,600

function replyToNumber(typed, marking) {
  const parts = typed.replaceAll("−", "-").split("/").map((part) => part.trim());
  const [above, below = "1", ...more] = parts.map((part) => (THOUSANDS.test(part) ? part.replace(/[, ]/g, "") : part));
  const value = above / below;
  if (more.length || !NUMBER.test(above) || !NUMBER.test(below) || !Number.isFinite(value)) {
    return "Give one number, such as 1227, 0.62 or 3/7. Use a full stop for decimals, and no percent sign or unit.";
  }
  const place = marking.points.filter((point) => point < value).length;
  const reply = marking.points[place] === value ? marking.at[place] : marking.below[place];
  // In many countries, 1,125 would mean one and an eighth.
  const ambiguous = reply !== "Right." && typed.includes(",");
  return ambiguous ? `${reply} (Your answer was read as ${value}. Use a full stop for decimals.)` : reply;
}

function mark(form) {
  const answer = form.elements.answer.value.trim(); // an option's value is the reply to it
  if (!answer) return "Not answered yet.";
  return form.dataset.marking ? replyToNumber(answer, JSON.parse(form.dataset.marking)) : answer;
}

document.addEventListener("DOMContentLoaded", () => {
  for (const form of document.querySelectorAll("form.exercise")) {
    const output = form.querySelector("output");
    form.addEventListener("input", () => (output.textContent = ""));
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      output.textContent = mark(form);
      output.classList.toggle("right", output.textContent === "Right.");
    });
  }
});
