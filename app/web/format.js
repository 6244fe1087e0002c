// Numbers and lists as people read them.

const FOUR_DIGITS = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });
const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });

export const number = (value) => (value == null ? "–" : (value >= 1000 ? WHOLE : FOUR_DIGITS).format(value));

export const measure = (value, unit) => (value == null ? "–" : `${number(value)} ${unit}`);

export function percent(fraction) {
  if (fraction == null) return "–";
  if (fraction > 1e-9 && fraction < 0.001) return "<0.1%";
  return `${Number((fraction * 100).toFixed(1))}%`;
}

export const count = (amount, noun) => `${number(amount)} ${noun}${amount === 1 ? "" : "s"}`;

export function list(names, limit = 8) {
  const rest = names.length - limit;
  return rest > 0 ? `${names.slice(0, limit).join(", ")} and ${rest} more` : names.join(", ");
}
