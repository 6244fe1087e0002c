// Numbers and lists as people read them.

const FOUR_DIGITS = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });
const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });

export const number = (value) => (value == null ? "–" : (value >= 1000 ? WHOLE : FOUR_DIGITS).format(value));

export const measure = (value, unit) => (value == null ? "–" : `${number(value)} ${unit}`);

export function percent(share) {
  if (share == null) return "–";
  if (share > 1e-9 && share < 0.001) return "<0.1%";
  return `${Number((share * 100).toFixed(1))}%`;
}

export const count = (amount, noun) => `${number(amount)} ${noun}${amount === 1 ? "" : "s"}`;

export function list(names, most = 8) {
  const rest = names.length - most;
  return rest > 0 ? `${names.slice(0, most).join(", ")} and ${rest} more` : names.join(", ");
}
