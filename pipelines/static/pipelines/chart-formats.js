// Numbers and dates as the server writes them. A day is a count of days since 1970.

export const DAY_MS = 86400000;
const locale = document.documentElement.lang;
const numberFormats = [];

export function number(value, decimals) {
  numberFormats[decimals] ??= new Intl.NumberFormat(locale, {
    minimumFractionDigits: decimals,
    maximumFractionDigits: decimals,
  });
  const shown = Math.abs(value) < 0.5 * 10 ** -decimals ? 0 : value;
  return numberFormats[decimals].format(shown).replace("-", "−");
}

const monthFormat = new Intl.DateTimeFormat(locale, { month: "short", timeZone: "UTC" });
const month = (date) => monthFormat.format(date).replace(".", "");

const dayFormat = new Intl.DateTimeFormat(locale, { day: "numeric", month: "short", timeZone: "UTC" });
const dayAndMonth = (date) =>
  locale === "en" ? `${date.getUTCDate()} ${month(date)}` : dayFormat.format(date).replace(".", "");

export function day(days) {
  const date = new Date(days * DAY_MS);
  if (locale !== "en") return date.toLocaleDateString(locale, { timeZone: "UTC" });
  return `${dayAndMonth(date)} ${date.getUTCFullYear()}`;
}

export function numberTicks(ticks, step) {
  const decimals = (step.toFixed(10).replace(/0+$/, "").split(".")[1] ?? "").length;
  return ticks.map((tick) => number(tick, decimals));
}

// Ticks fall on whole days, or on the first days of months.
export function daySplits(low, high, most) {
  const ticks = [];
  const days = [1, 2, 7, 14].find((step) => (high - low) / step <= most);
  if (days) {
    const monday = 4;
    for (let x = Math.ceil((low - monday) / days) * days + monday; x <= high; x += days) ticks.push(x);
    return ticks;
  }
  const months = [1, 2, 3, 6, 12, 24, 60, 120].find((step) => (high - low) / 30.4 / step <= most) ?? 600;
  const firstYear = new Date(low * DAY_MS).getUTCFullYear();
  for (let index = Math.floor((firstYear * 12) / months) * months; ; index += months) {
    const x = Date.UTC(Math.floor(index / 12), index % 12) / DAY_MS;
    if (x > high) return ticks;
    if (x >= low) ticks.push(x);
  }
}

export function dayTicks(ticks) {
  const dates = ticks.map((tick) => new Date(tick * DAY_MS));
  const monthly = dates.length > 1 && dates.every((date) => date.getUTCDate() === 1);
  const yearly = monthly && dates.every((date) => date.getUTCMonth() === 0);
  return dates.map((date, index) => {
    const year = date.getUTCFullYear();
    if (yearly) return `${year}`;
    const label = monthly ? month(date) : dayAndMonth(date);
    return dates[index - 1]?.getUTCFullYear() === year ? label : `${label}\n${year}`;
  });
}
