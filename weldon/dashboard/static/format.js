// Numbers as the page writes them.

export const whole = (value) => Math.round(value).toLocaleString("en");

// A small number keeps two digits, so that it never reads as zero.
const twoDigits = (value) => `${Number(value.toPrecision(2))}`;

export const rateText = (rate) => (rate > 0 && rate < 0.01 ? twoDigits(rate) : rate.toFixed(3));

export const percent = (share) => `${share < 0.01 ? twoDigits(100 * share) : Number((100 * share).toFixed(1))}%`;

export const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

export function bits(count) {
  if (count >= 999500) return `${(count / 1e6).toFixed(1)} Mbit`;
  return count >= 1e4 ? `${Math.round(count / 1e3)} kbit` : counted(count, "bit");
}

export const sentence = (text) => `${text.charAt(0).toUpperCase()}${text.slice(1)}.`;
