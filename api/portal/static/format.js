// Numbers as a reader should see them.

const english = (options) => new Intl.NumberFormat("en", options).format;
const whole = english({ maximumFractionDigits: 0 });
const twoDigits = english({ maximumSignificantDigits: 2 });
const threeDigits = english({ maximumSignificantDigits: 3 });

export const number = (value) => (value >= 10 ? whole(value) : twoDigits(value));

/** At most four characters, for a label on the graph. */
export function short(value) {
  if (value >= 999_500) return `${twoDigits(value / 1e6)}M`;
  if (value >= 999.5) return `${number(value / 1000)}k`;
  return value >= 1 ? number(value) : value.toFixed(1).replace("0.0", "0");
}

export function percent(share) {
  if (share > 0 && share < 0.01) return "<1%";
  return share > 0.99 && share < 1 ? ">99%" : `${Math.round(100 * share)}%`;
}

export function size(bytes) {
  const units = ["bytes", "kB", "MB", "GB", "TB"];
  let unit = 0;
  for (; bytes >= 999.5 && unit < units.length - 1; unit++) bytes /= 1000;
  return `${threeDigits(bytes)} ${units[unit]}`;
}

export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
