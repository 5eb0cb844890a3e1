// Walks a block of rows down one tree. src/model/tree-blocks.ts lays out the nodes and describes them.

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

export function addTree(root: usize, depth: u32, rows: u32, sums: usize, rowBytes: usize, leafBytes: usize): void {
  const end = usize(rows) << 2;
  descend(root, depth, end);
  for (let output: usize = 0; output < leafBytes; output += 8) {
    for (let at: usize = 0, sum = sums + output; at < end; at += 4, sum += rowBytes) {
      store<f64>(sum, load<f64>(sum) + load<f64>(load<usize>(load<usize>(at, PLACES), 12) + output));
    }
  }
}
