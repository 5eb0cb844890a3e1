/** Given how many of some item a page shows at most, says how many this page may. */
export type Quota = (most: number) => number;

const MOST_BYTES = 1_900_000;

/** Renders a page under a smaller and smaller quota until it is small enough, which nearly always is the first time. */
export function renderWithin(firstShare: number, render: (quota: Quota) => string): string {
  for (let share = firstShare; ; share /= 3) {
    const page = render((most) => Math.ceil(most * share));
    if (Buffer.byteLength(page) <= MOST_BYTES || share < 1e-4) return page;
  }
}
