// Follows a job in the card with `data-progress`, and reloads the page when it ends, stalls or goes on.

const POLL_MS = 1000;

function show(card, progress) {
  const bar = card.querySelector("progress");
  if (progress) card.querySelector("[role=status]").textContent = progress.text;
  if (progress?.total) Object.assign(bar, { max: progress.total, value: progress.rows });
  else bar.removeAttribute("value");
}

async function follow(card) {
  try {
    const response = await fetch(card.dataset.progress);
    const isGone = response.redirected || response.status === 404;
    const { busy, progress, stalled = "" } = isGone ? {} : await response.json();
    if (!busy || stalled !== card.dataset.stalled) return location.reload();
    if (!stalled) show(card, progress);
  } catch {
    // The server is restarting: ask again.
  }
  setTimeout(follow, POLL_MS, card);
}
document.querySelectorAll("[data-progress]").forEach(follow);
