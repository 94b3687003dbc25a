// Lets a key follow the link that names it in aria-keyshortcuts, unless the person is typing.

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.closest("input, select, textarea")) return;
  const links = [...document.querySelectorAll("a[aria-keyshortcuts]")];
  links.find((link) => link.getAttribute("aria-keyshortcuts").toLowerCase() === event.key.toLowerCase())?.click();
});
