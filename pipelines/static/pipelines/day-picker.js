// Dates are typed in the page's own format. A browser's date input would follow the browser's language,
// often month first, so only its calendar is borrowed.

for (const field of document.querySelectorAll("input[data-day-format]")) {
  const picker = Object.assign(document.createElement("input"), { type: "date", tabIndex: -1, ariaHidden: true });
  const frame = Object.assign(document.createElement("span"), { className: "day-picker" });
  field.before(frame);
  frame.append(field, picker);

  picker.addEventListener("click", () => {
    const [day, month, year] = field.value.trim().split(".");
    const iso = year ? `${year}-${month.padStart(2, "0")}-${day.padStart(2, "0")}` : day;
    picker.value = /^\d{4}-\d\d-\d\d$/.test(iso) ? iso : "";
    picker.showPicker?.();
  });
  picker.addEventListener("change", () => {
    const [year, month, day] = picker.value.split("-");
    field.value = picker.value && field.dataset.dayFormat.replace("%Y", year).replace("%m", month).replace("%d", day);
    field.dispatchEvent(new Event("input", { bubbles: true }));
  });
}
