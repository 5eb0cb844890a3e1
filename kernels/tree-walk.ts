// Walks a block of rows down one tree. src/model/tree-blocks.ts lays out the nodes and describes them.

function next(node: usize, rowOffset: usize): usize {
  return load<usize>(node, 8) + load<u8>(load<usize>(node, 4) + load<usize>(load<usize>(node) + rowOffset));
}

function addLeaf(sums: usize, node: usize, bytes: usize): void {
  const values = load<usize>(node, 12);
  for (let at: usize = 0; at < bytes; at += 8) store<f64>(sums + at, load<f64>(sums + at) + load<f64>(values + at));
}

export function addTree(root: usize, depth: u32, rows: u32, sums: usize, rowBytes: usize, leafBytes: usize): void {
  // Several rows go down together, so that the processor has other work while each waits for its loads.
  for (let offset: usize = 0; offset < rows << 2; offset += 32) {
    let a = root;
    let b = root;
    let c = root;
    let d = root;
    let e = root;
    let f = root;
    let g = root;
    let h = root;
    for (let level = depth; level > 0; level--) {
      a = next(a, offset);
      b = next(b, offset + 4);
      c = next(c, offset + 8);
      d = next(d, offset + 12);
      e = next(e, offset + 16);
      f = next(f, offset + 20);
      g = next(g, offset + 24);
      h = next(h, offset + 28);
    }
    addLeaf(sums, a, leafBytes);
    addLeaf(sums + rowBytes, b, leafBytes);
    addLeaf(sums + 2 * rowBytes, c, leafBytes);
    addLeaf(sums + 3 * rowBytes, d, leafBytes);
    addLeaf(sums + 4 * rowBytes, e, leafBytes);
    addLeaf(sums + 5 * rowBytes, f, leafBytes);
    addLeaf(sums + 6 * rowBytes, g, leafBytes);
    addLeaf(sums + 7 * rowBytes, h, leafBytes);
    sums += 8 * rowBytes;
  }
}
