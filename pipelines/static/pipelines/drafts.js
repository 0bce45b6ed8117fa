// Keeps what is typed in this tab until the server says that it is saved. So it outlives an expired
// session, a server that is down, and a slip of the mouse.

const SAVED_COOKIE = "saved_draft";
const PREFIX = "draft ";

function forgetSaved() {
  const id = document.cookie.match(`${SAVED_COOKIE}=(\\d+)`)?.[1];
  if (!id) return;
  for (const key of Object.keys(sessionStorage)) {
    if (key.startsWith(PREFIX) && JSON.parse(sessionStorage[key]).id === id) sessionStorage.removeItem(key);
  }
}

function keepDraft(marker) {
  const { form } = marker;
  const key = `${PREFIX}${marker.dataset.owner} ${form.action}`;
  const fields = [...form.elements].filter(
    (field) => field.name && field !== marker && field.name !== "csrfmiddlewaretoken" && field.type !== "password",
  );
  const isToggle = (field) => field.type === "checkbox" || field.type === "radio";
  const nameOf = (field) => (isToggle(field) ? `${field.name}=${field.value}` : field.name);
  const propertyOf = (field) => (isToggle(field) ? "checked" : "value");
  const read = () => Object.fromEntries(fields.map((field) => [nameOf(field), field[propertyOf(field)]]));
  const write = () => sessionStorage.setItem(key, JSON.stringify({ id: marker.value, values: read() }));

  function restore(values) {
    const differing = fields.filter((field) => (values[nameOf(field)] ?? field[propertyOf(field)]) !== field[propertyOf(field)]);
    if (differing.every((field) => field.type === "hidden")) return;
    for (const field of differing) {
      field[propertyOf(field)] = values[nameOf(field)];
      field.closest("details")?.setAttribute("open", "");
    }
    const notice = form.querySelector(".draft-notice");
    notice.hidden = false;
    notice.querySelector("button").addEventListener("click", () => {
      sessionStorage.removeItem(key);
      location.reload();
    });
    write();
  }

  marker.value = crypto.getRandomValues(new Uint32Array(1))[0];
  if ("returned" in marker.dataset) write();
  else if (sessionStorage[key]) restore(JSON.parse(sessionStorage[key]).values);
  form.addEventListener("input", write);
}

try {
  forgetSaved();
  document.querySelectorAll("input[name=draft]").forEach(keepDraft);
} catch (error) {
  // A browser may forbid storage. The form works without it.
  if (!(error instanceof DOMException)) throw error;
}
