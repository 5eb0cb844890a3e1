// Adds trees' leaves to the sums of a block of rows. src/model/tree-walk.ts and tree-masks.ts describe the two ways.

/** The node that each row of the block has reached. */
const PLACES: usize = 4096;

// All rows take a step before any takes the next, so that the processor has other work while each waits for its loads.
function descend(root: usize, depth: u32, end: usize): void {
  const bins = load<usize>(root);
  const turns = load<usize>(root, 4);
  const child = load<usize>(root, 8);
  for (let at: usize = 0; at < end; at += 16) {
    store<usize>(at, child + load<u8>(turns + load<usize>(bins + at)), PLACES);
    store<usize>(at, child + load<u8>(turns + load<usize>(bins + at, 4)), PLACES + 4);
    store<usize>(at, child + load<u8>(turns + load<usize>(bins + at, 8)), PLACES + 8);
    store<usize>(at, child + load<u8>(turns + load<usize>(bins + at, 12)), PLACES + 12);
  }
  for (let level: u32 = 1; level < depth; level++) {
    for (let at: usize = 0; at < end; at += 16) {
      const a = load<usize>(at, PLACES);
      const b = load<usize>(at, PLACES + 4);
      const c = load<usize>(at, PLACES + 8);
      const d = load<usize>(at, PLACES + 12);
      store<usize>(at, step(a, load<usize>(load<usize>(a) + at)), PLACES);
      store<usize>(at, step(b, load<usize>(load<usize>(b) + at, 4)), PLACES + 4);
      store<usize>(at, step(c, load<usize>(load<usize>(c) + at, 8)), PLACES + 8);
      store<usize>(at, step(d, load<usize>(load<usize>(d) + at, 12)), PLACES + 12);
    }
  }
}

function step(node: usize, bin: usize): usize {
  return load<usize>(node, 8) + load<u8>(load<usize>(node, 4) + bin);
}

export function addByWalk(root: usize, depth: u32, rows: u32, sums: usize, rowBytes: usize, leafBytes: usize): void {
  const end = usize(rows) << 2;
  descend(root, depth, end);
  for (let output: usize = 0; output < leafBytes; output += 8) {
    for (let at: usize = 0, sum = sums + output; at < end; at += 4, sum += rowBytes) {
      store<f64>(sum, load<f64>(sum) + load<f64>(load<usize>(load<usize>(at, PLACES), 12) + output));
    }
  }
}

function addFirstLeaves(sum: f64, masks: v128, values: usize): f64 {
  const first = load<f64>(values + (usize(ctz(i64x2.extract_lane(masks, 0))) << 3));
  return sum + first + load<f64>(values + (usize(ctz(i64x2.extract_lane(masks, 1))) << 3), 512);
}

export function addByMasks(from: usize, to: usize, values: usize, rows: u32, sums: usize, rowBytes: usize): void {
  for (let at: usize = 0, sum = sums; at < usize(rows) << 2; at += 4, sum += rowBytes) {
    let a = i64x2.splat(-1);
    let b = a;
    let c = a;
    let d = a;
    for (let input = from; input < to; input += 8) {
      const masks = load<usize>(input, 4) + (load<usize>(load<usize>(input) + at) << 6);
      a = v128.and(a, v128.load(masks));
      b = v128.and(b, v128.load(masks, 16));
      c = v128.and(c, v128.load(masks, 32));
      d = v128.and(d, v128.load(masks, 48));
    }
    const half = addFirstLeaves(addFirstLeaves(load<f64>(sum), a, values), b, values + 1024);
    store<f64>(sum, addFirstLeaves(addFirstLeaves(half, c, values + 2048), d, values + 3072));
  }
}
