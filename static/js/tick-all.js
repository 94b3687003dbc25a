// Lets the box at the head of the queue tick every submission on the page.

const all = document.querySelector("#tick-all");
if (all) {
  all.hidden = false;
  all.addEventListener("change", () => {
    for (const box of document.querySelectorAll("input[name=chosen]")) box.checked = all.checked;
  });
}
