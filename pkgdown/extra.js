// The README links to the manual's sources, which the site has as articles.
document.addEventListener("DOMContentLoaded", () => {
  for (const link of document.querySelectorAll('a[href^="vignettes/"][href$=".Rmd"]')) {
    link.href = link.getAttribute("href").replace(/^vignettes(.*)Rmd$/, "articles$1html");
  }
});
