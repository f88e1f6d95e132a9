/** Orders boxes that stand on one plane from the back to the front, so that each is painted over those it hides. */

/**
 * Return the least depth at which a line of sight meets a footprint.
 * @param {number[][]} corners [corner, (across, depth)]
 * @param {number} across
 */
function frontAt(corners, across) {
  let front = Number.POSITIVE_INFINITY;
  for (let corner = 0; corner < corners.length; corner++) {
    const start = corners[corner];
    const end = corners[(corner + 1) % corners.length];
    const share = (across - start[0]) / (end[0] - start[0]);
    if (share >= 0 && share <= 1) front = Math.min(front, start[1] + share * (end[1] - start[1]));
  }
  return front;
}

/**
 * Return the footprints' indices in the order of painting.
 * Sorting by their centres would not do: a small part may lie before a long one whose centre is nearer.
 * @param {number[][][]} footprints [box, corner, (across, depth)] as the viewer sees them
 */
export function backToFront(footprints) {
  const spans = footprints.map((corners, index) => {
    const places = corners.map(([across]) => across);
    return { index, corners, left: Math.min(...places), right: Math.max(...places) };
  });
  spans.sort((one, other) => one.left - other.left);
  /** @type {number[][]} */
  const behind = footprints.map(() => []);
  spans.forEach((one, rank) => {
    for (let next = rank + 1; next < spans.length && spans[next].left < one.right; next++) {
      const other = spans[next];
      const across = (other.left + Math.min(one.right, other.right)) / 2;
      if (frontAt(one.corners, across) < frontAt(other.corners, across)) behind[one.index].push(other.index);
      else behind[other.index].push(one.index);
    }
  });
  /** @type {number[]} */
  const order = [];
  const seen = new Set();
  /** @param {number} index */
  function visit(index) {
    if (seen.has(index)) return;
    seen.add(index);
    for (const hidden of behind[index]) visit(hidden);
    order.push(index);
  }
  for (const { index } of spans) visit(index);
  return order;
}
