// Marks an exercise by looking up what the notebook's own marking said when the book was built.
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

function replyToNumber(typed, marking) {
  const [above, below = "1", ...more] = typed.replaceAll("−", "-").split("/").map((part) => part.trim());
  const value = above / below;
  if (more.length || !NUMBER.test(above) || !NUMBER.test(below) || !Number.isFinite(value)) {
    return "Give one number, with no comma, percent sign or unit: such as 1227, 0.62 or 3/7.";
  }
  const place = marking.points.filter((point) => point < value).length;
  return marking.points[place] === value ? marking.at[place] : marking.below[place];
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
