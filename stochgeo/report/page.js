const filters = ["paper", "status"].map((name) => document.getElementById(name));

function applyFilters() {
  for (const article of document.querySelectorAll("article")) {
    article.hidden = filters.some((filter) => filter.value && filter.value !== article.dataset[filter.id]);
  }
  for (const section of document.querySelectorAll("section:not(#claims)")) {
    section.hidden = section.querySelector("article") !== null && !section.querySelector("article:not([hidden])");
  }
  const count = (selector) => document.querySelectorAll(selector).length;
  document.getElementById("shown").value = `${count(".claim:not([hidden])")} of ${count(".claim")} claims`;
}

// A link must reach its claim even where a filter hides it.
function followLink() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  if (!target) return;
  if (target.hidden) {
    filters.forEach((filter) => (filter.value = ""));
    applyFilters();
  }
  if (target.matches(".claim")) target.querySelectorAll("details").forEach((details) => (details.open = true));
  target.scrollIntoView();
}

filters.forEach((filter) => filter.addEventListener("change", applyFilters));
addEventListener("hashchange", followLink);
applyFilters();
// The formulas change their heights when the font arrives.
document.fonts.ready.then(followLink);
