// An expression over one or two dimensions, as a table or as a heat map.

import { element } from "./editor.js";

const MOST_ROWS = 100;
const MOST_COLUMNS = 60;
// From low to high, as in the pictures of `translucid table`.
const RAMP = [[12, 8, 50], [75, 18, 115], [160, 42, 105], [228, 90, 55], [250, 170, 25], [252, 250, 170]];

function sides({ axes }) {
  return axes.length === 2 ? axes : [{ dimension: "", ordinates: [""] }, axes[0]];
}

export function table(grid) {
  const [down, across] = sides(grid);
  const columns = across.ordinates.slice(0, MOST_COLUMNS);
  const corner = (down.dimension ? `${down.dimension} ↓  ` : "") + `${across.dimension} →`;
  const made = element("table", "", element("tr", "", ...[corner, ...columns].map(text => element("th", "", text))));
  down.ordinates.slice(0, MOST_ROWS).forEach((ordinate, row) => {
    const cells = columns.map((_, column) => grid.cells[row * across.ordinates.length + column][0]);
    made.append(element("tr", "", element("th", "", ordinate), ...cells.map(text => element("td", /^sp[a-z]+$/.test(text) ? "special" : "", text))));
  });
  const isCut = down.ordinates.length > MOST_ROWS || across.ordinates.length > MOST_COLUMNS;
  return element("div", "", isCut ? element("p", "comment", `A table shows at most ${MOST_ROWS} rows and ${MOST_COLUMNS} columns. The heat map has them all.`) : "", made);
}

function colour(share) {
  const place = share * (RAMP.length - 1);
  const below = Math.min(Math.floor(place), RAMP.length - 2);
  return [...RAMP[below].map((low, at) => low + (RAMP[below + 1][at] - low) * (place - below)), 255];
}

// A share that is null leaves a gap.
function picture(width, height, shareAt) {
  const canvas = Object.assign(element("canvas"), { width, height });
  const pixels = new ImageData(width, height);
  for (let at = 0; at < width * height; at++) {
    const share = shareAt(at);
    if (share !== null) pixels.data.set(colour(share), 4 * at);
  }
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  return canvas;
}

export function heatMap(grid) {
  const [down, across] = sides(grid);
  const numbers = grid.cells.filter(cell => cell[1] !== null);
  if (numbers.length === 0) return element("p", "comment", "No cell is a number or a Boolean. The table shows what they are.");
  const [low, high] = [-1, 1].map(sign => numbers.reduce((best, cell) => sign * cell[1] > sign * best[1] ? cell : best));
  const range = high[1] / 2 - low[1] / 2;
  const share = height => height === null ? null : range > 0 ? (height / 2 - low[1] / 2) / range : 0.5;
  const map = picture(across.ordinates.length, down.ordinates.length, at => share(grid.cells[at][1]));
  map.id = "picture";
  const extent = axis => axis.dimension && `${axis.dimension}: ${axis.ordinates[0]}..${axis.ordinates.at(-1)}`;
  const rest = [extent(down) && `${extent(down)} ↓`, `${extent(across)} →`].filter(Boolean).join("   ");
  const reading = element("output", "", rest);
  map.addEventListener("mouseleave", () => { reading.textContent = rest; });
  map.addEventListener("mousemove", event => {
    const index = (offset, size, count) => Math.max(0, Math.min(count - 1, Math.floor(offset / size * count)));
    const [row, column] = [index(event.offsetY, map.clientHeight, map.height), index(event.offsetX, map.clientWidth, map.width)];
    const place = [[down, row], [across, column]].filter(([axis]) => axis.dimension).map(([axis, at]) => `${axis.dimension} <- ${axis.ordinates[at]}`);
    reading.textContent = `[${place.join(", ")}]: ${grid.cells[row * map.width + column][0]}`;
  });
  return element("figure", "", map, element("figcaption", "", low[0], picture(64, 1, at => at / 63), high[0], reading));
}
