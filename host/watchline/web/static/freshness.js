// How long each spot has gone unseen. It is a picture only: the figures on a page come from the
// verifier. A spot counts as seen while it is within the judge's margin, and a wait is rounded up.

const SLIVER_M = 0.005; // a page's lengths are rounded, so margins that touch may be this far apart

/**
 * Divides each of some edges into stretches `{fromM, toM, waitS}`, the freshest first. A wait is a
 * whole number of `limitS / steps`, or infinite for ground that was not seen within `limitS`.
 */
function waitsAt(t, cameras, edges, limitS, steps) {
  const stepS = limitS / steps;
  const seen = new Map(edges.map((edge) => [edge, []]));
  const note = ({ edge, forward, margin: { aimsM, nearM, farM } }, t0, d0, t1, d1) => {
    if (!seen.has(edge)) return;
    const { lengthM } = edge.line;
    for (let step = Math.ceil((t - t1) / stepS); step <= steps; step++) {
      const sinceS = t - step * stepS;
      const sinceM = sinceS > t0 && t1 > t0 ? d0 + ((d1 - d0) * (sinceS - t0)) / (t1 - t0) : d0;
      const lowM = interpolate(aimsM, nearM, Math.min(sinceM, d1));
      const highM = interpolate(aimsM, farM, Math.max(sinceM, d1));
      const [fromM, toM] = forward ? [lowM, highM] : [lengthM - highM, lengthM - lowM];
      addStretch(seen.get(edge), fromM, toM, step * stepS);
      if (sinceS <= t0 || d0 === d1) return;
    }
  };
  for (const camera of cameras) {
    if (camera.arms.some((arm) => seen.has(arm.edge))) camera.sweeps(t - limitS, t, note);
  }
  return new Map(edges.map((edge) => [edge, freshest(seen.get(edge), edge.line.lengthM)]));
}

/** Joins it to one of the last two, if they meet and have the same wait. */
function addStretch(stretches, fromM, toM, waitS) {
  const meets = (other) => other.waitS === waitS && other.fromM <= toM && other.toM >= fromM;
  const other = stretches.slice(-2).find(meets);
  if (other) [other.fromM, other.toM] = [Math.min(other.fromM, fromM), Math.max(other.toM, toM)];
  else stretches.push({ fromM, toM, waitS });
}

/** The parts of some overlapping stretches that no fresher one covers, and what none covers. */
function freshest(stretches, lengthM) {
  const parts = [];
  let gaps = [[0, lengthM]];
  for (const { fromM, toM, waitS } of stretches.sort((a, b) => a.waitS - b.waitS)) {
    const left = [];
    for (const [lowM, highM] of gaps) {
      const part = { fromM: Math.max(fromM, lowM), toM: Math.min(toM, highM), waitS };
      if (part.fromM >= part.toM) {
        left.push([lowM, highM]);
        continue;
      }
      parts.push(part);
      if (part.fromM - lowM > SLIVER_M) left.push([lowM, part.fromM]);
      if (highM - part.toM > SLIVER_M) left.push([part.toM, highM]);
    }
    gaps = left;
  }
  return [...parts, ...gaps.map(([fromM, toM]) => ({ fromM, toM, waitS: Infinity }))];
}
