// Paints each kind of layer on uPlot's canvas. uPlot keeps the scales, the axes and the cursor.

export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

// The stretches of a series between its gaps, as indices, with one point beyond each edge of the view.
function runs({ x, y }, { min, max }) {
  const found = [[]];
  for (let i = 0; i < x.length; i++) {
    if (x[i + 1] < min || x[i - 1] > max) continue;
    if (y[i] !== null) found.at(-1).push(i);
    else if (found.at(-1).length) found.push([]);
  }
  return found.filter((run) => run.length);
}

const painters = {
  curve({ ctx, px, py, ratio, view }, layer) {
    ctx.lineWidth = (layer.dashed ? 1.4 : 1.9) * ratio;
    ctx.lineJoin = ctx.lineCap = "round";
    if (layer.dashed) ctx.setLineDash([5 * ratio, 4 * ratio]);
    for (const run of runs(layer, view)) {
      const [x, y] = [px(layer.x[run[0]]), py(layer.y[run[0]])];
      ctx.moveTo(x, y);
      if (run.length === 1) ctx.arc(x, y, ratio, 0, 2 * Math.PI);
      else for (const i of run) ctx.lineTo(px(layer.x[i]), py(layer.y[i]));
    }
    ctx.stroke();
  },

  points({ ctx, px, py, ratio, view, box }, layer) {
    const shown = runs(layer, view).flat();
    const crowded = shown.length > box.width / ratio / 6;
    const radius = (layer.crosses ? 3.5 : crowded ? 1.5 : 2.7) * ratio;
    for (const i of shown) {
      // A value beyond the axis is drawn at its edge, so that it is not lost from sight.
      const x = px(layer.x[i]);
      const y = Math.min(Math.max(py(layer.y[i]), box.top + radius), box.top + box.height - radius);
      if (layer.crosses) {
        for (const side of [radius, -radius]) {
          ctx.moveTo(x - radius, y - side);
          ctx.lineTo(x + radius, y + side);
        }
      } else {
        ctx.moveTo(x + radius, y);
        ctx.arc(x, y, radius, 0, 2 * Math.PI);
      }
    }
    ctx.lineWidth = 1.6 * ratio;
    ctx.globalAlpha = crowded && !layer.crosses ? 0.55 : 0.9;
    if (layer.crosses) ctx.stroke();
    else ctx.fill();
  },

  band({ ctx, px, py, view }, layer) {
    for (const run of runs(layer, view).map((all) => all.filter((i) => layer.high[i] !== null))) {
      run.forEach((i, n) => ctx[n ? "lineTo" : "moveTo"](px(layer.x[i]), py(layer.y[i])));
      for (const i of run.reverse()) ctx.lineTo(px(layer.x[i]), py(layer.high[i]));
    }
    ctx.globalAlpha = 0.18;
    ctx.fill();
  },

  bars({ ctx, px, py, ratio, view, step, bars }, layer) {
    const group = Math.min(0.8 * (px(step) - px(0)), 64 * ratio * bars.length);
    const width = group / bars.length;
    for (const i of runs(layer, view).flat()) {
      const left = px(layer.x[i]) - group / 2 + width * bars.indexOf(layer);
      ctx.rect(left, py(0), Math.max(width, ratio), py(layer.y[i]) - py(0));
    }
    ctx.globalAlpha = 0.85;
    ctx.fill();
  },

  spans({ ctx, px, ratio, box, halfDay }, layer) {
    for (const [start, end] of layer.ranges) {
      const left = px(start - halfDay);
      ctx.rect(left, box.top, Math.max(px(end + halfDay) - left, 2 * ratio), box.height);
    }
    ctx.globalAlpha = layer.hatched ? 0.06 : 0.17;
    ctx.fill();
    if (!layer.hatched) return;
    ctx.clip();
    ctx.beginPath();
    for (let x = box.left - box.height; x < box.left + box.width; x += 8 * ratio) {
      ctx.moveTo(x, box.top + box.height);
      ctx.lineTo(x + box.height, box.top);
    }
    ctx.globalAlpha = 0.3;
    ctx.lineWidth = ratio;
    ctx.stroke();
  },

  threshold({ ctx, py, ratio, box }, layer) {
    ctx.lineWidth = 1.4 * ratio;
    ctx.setLineDash([5 * ratio, 4 * ratio]);
    ctx.moveTo(box.left, py(layer.value));
    ctx.lineTo(box.left + box.width, py(layer.value));
    ctx.stroke();
  },
};

export function paint(plot, layers, { step, halfDay }) {
  const { ctx, bbox: box } = plot;
  const scene = {
    ctx,
    box,
    step,
    halfDay,
    view: plot.scales.x,
    ratio: uPlot.pxRatio,
    bars: layers.filter((layer) => layer.kind === "bars"),
    px: (x) => plot.valToPos(x, "x", true),
    py: (y) => plot.valToPos(y, "y", true),
  };
  const isArea = (layer) => ["spans", "band"].includes(layer.kind);
  for (const layer of [...layers.filter(isArea), ...layers.filter((other) => !isArea(other))]) {
    ctx.save();
    ctx.beginPath();
    ctx.rect(box.left, box.top, box.width, box.height);
    ctx.clip();
    ctx.beginPath();
    ctx.setLineDash([]);
    ctx.strokeStyle = ctx.fillStyle = colour(layer.tone);
    painters[layer.kind](scene, layer);
    ctx.restore();
  }
}

// The least and greatest value that the y axis must show between two x.
export function extent(layers, low, high) {
  let [least, greatest] = [Infinity, -Infinity];
  const take = (value) => {
    if (value === null || value === undefined) return;
    least = Math.min(least, value);
    greatest = Math.max(greatest, value);
  };
  for (const layer of layers) {
    if (layer.kind === "threshold") take(layer.value);
    if (layer.kind === "bars") take(0);
    if (!layer.scaled) continue;
    layer.x.forEach((x, i) => {
      if (x >= low && x <= high) [layer.y[i], layer.high?.[i]].forEach(take);
    });
  }
  return least <= greatest ? [least, greatest] : null;
}
