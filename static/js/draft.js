// Keeps a half-written comment in this tab while another button loads the page anew.

const form = document.querySelector("form[data-draft]");
const key = `draft ${form.dataset.draft} ${form.action}`;
const { text, audience } = form.elements;

function keep(isSent) {
  // The audience is kept too: its default can change, and would then share what was meant for archivists.
  if (text.value) sessionStorage.setItem(key, JSON.stringify({ text: text.value, audience: audience?.value, isSent }));
  else sessionStorage.removeItem(key);
}

const draft = JSON.parse(sessionStorage.getItem(key));
// A comment that the portal has taken leads to its own place on the page.
if (draft?.isSent && location.hash.startsWith("#comment-")) {
  sessionStorage.removeItem(key);
} else if (draft) {
  text.value = draft.text;
  if (audience) audience.value = draft.audience;
}

form.addEventListener("input", () => keep(false));
form.addEventListener("submit", () => keep(true));
