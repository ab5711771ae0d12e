// Panels of aEEG and probability over a shared axis of time.

import { fill, write } from "./canvas.js";

const AEEG_TICKS = [[0, "0"], [1, "10"], [1.398, "25"], [2, "100"]];

// Each panel is drawn between a `top` and a `bottom`, and its time between `left` and `right`.
export function trendPlot(pen, trend, left, right) {
  const x = (second) => left + ((second - trend.first) / trend.span_s) * (right - left);
  const column = Math.max(x(trend.width_s) - x(0), 1) + 0.3;
  const start = (index) => x(trend.first + index * trend.width_s);

  function scale(top, bottom, highest, ticks) {
    const y = (value) => bottom - (value / highest) * (bottom - top);
    for (const [value, label] of ticks) {
      fill(pen, "line", left, y(value), right - left, 1);
      write(pen, label, left - 4, y(value), "right");
    }
    return y;
  }

  function times(top, bottom) {
    for (const [second, label] of trend.ticks) {
      fill(pen, "line", x(second), top, 1, bottom - top);
      const text = label.split("\n").at(trend.span_s > 86_400 ? -1 : 0);
      const latest = pen.canvas.clientWidth - pen.measureText(text).width / 2 - 2;
      write(pen, text, Math.min(x(second), latest), bottom + 9, "center");
    }
  }

  function aeeg({ low, high }, top, bottom) {
    const ticks = bottom - top > 60 ? AEEG_TICKS : [[0, bottom - top > 40 ? "0" : ""], AEEG_TICKS[1], AEEG_TICKS[3]];
    const y = scale(top, bottom, 2, ticks);
    low.forEach((value, index) => {
      const ink = trend.first + index * trend.width_s < trend.old_aeeg_s ? "dim" : "blue";
      if (value !== null) fill(pen, ink, start(index), y(high[index]), column, y(value) - y(high[index]) + 1);
    });
  }

  // Gives the height of a probability.
  function probability(top, bottom) {
    const y = scale(top, bottom, 1, [[0, "0"], [1, "1"]]);
    trend.probability.forEach((value, index) => {
      const [ink, height] = value === null ? ["unscored", 1] : ["blue", value];
      fill(pen, ink, start(index), y(height), column, y(0) - y(height) + 1);
    });
    return y;
  }

  return { x, column, start, times, aeeg, probability };
}

export function dashes(pen, left, right, y) {
  for (let at = left; at < right; at += 8) fill(pen, "eeg", at, y, 4, 1);
}
