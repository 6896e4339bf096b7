// A browser will not save a link to a local file, so a book opened from disk loads the notebook
// as a script, which calls saveNotebook.
function saveNotebook(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a.download");
  if (!link || location.protocol !== "file:") return;
  event.preventDefault();
  const src = `../_static/notebooks/${link.href.split("/").pop()}.js`;
  document.head.append(Object.assign(document.createElement("script"), { src }));
});
