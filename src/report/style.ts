export const style = `
:root { color-scheme: light dark; --page: #f7f8fa; --card: #fff; --text: #1b212b; --soft: #586273; --line: #dde1e8;
  --grey: #98a1b0; --good: #14703c; --warn: #8f5700; --bad: #b3261e;
  --c0: #2563c9; --c1: #e07b12; --c2: #11937c; --c3: #c8408c; --c4: #7d5bd0; --c5: #7a6a1c; }
@media (prefers-color-scheme: dark) { :root { --page: #12151b; --card: #1b2029; --text: #e5e9f0; --soft: #a2acbc;
  --line: #323a48; --grey: #6f7a8c; --good: #63cf8f; --warn: #ecb559; --bad: #ff8d85;
  --c0: #6aa3ff; --c1: #f5a54a; --c2: #3fcab0; --c3: #f07fbb; --c4: #b199f5; --c5: #cfc06a; } }
* { box-sizing: border-box; }
body { margin: 0 auto; max-width: 1200px; padding: 24px 14px 48px; background: var(--page); color: var(--text);
  font: 15px/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
h1 { margin: 0; font-size: 28px; line-height: 1.2; }
h2 { margin: 36px 0 12px; padding-bottom: 6px; border-bottom: 2px solid var(--line); font-size: 22px; }
h3 { margin: 26px 0 8px; font-size: 17px; }
h4 { margin: 20px 0 6px; font-size: 15px; }
p, ul { margin: 8px 0; max-width: 60rem; }
ul { padding-left: 20px; }
li + li { margin-top: 4px; }
a { color: var(--c0); }
nav { display: flex; flex-wrap: wrap; gap: 2px 18px; margin-top: 8px; }
code, pre { font: 13px/1.5 ui-monospace, "DejaVu Sans Mono", monospace; }
summary { cursor: pointer; color: var(--c0); }
details { margin: 10px 0; }
.note, dt, th { color: var(--soft); font-size: 13px; }
.grid { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(320px, 100%), 1fr)); gap: 12px; margin: 12px 0; }
.grid.wide { grid-template-columns: repeat(auto-fit, minmax(min(400px, 100%), 1fr)); }
.card, .scroll, pre, .counters div, .callout { background: var(--card); border: 1px solid var(--line); border-radius: 8px; }
.card { margin: 0; padding: 12px; min-width: 0; }
.card h3 { margin: 0; }
.card .note { margin: 4px 0 0; }
.card .scroll { border: 0; border-radius: 0; }
.headline { margin: 2px 0; font-size: 26px; font-weight: 650; }
figcaption { font-weight: 600; line-height: 1.3; }
.chart { display: block; width: 100%; max-width: 460px; height: auto; margin: 6px auto 0; overflow: visible; }
.chart text { white-space: pre; }
pre { margin: 8px 0; padding: 12px; overflow-x: auto; }
.scroll { margin: 8px 0; overflow-x: auto; }
/* A shadow shows that there is more to the right. The cover above it scrolls along, and hides it at the end. */
.scroll, pre { background: linear-gradient(to left, var(--card) 50%, transparent) right / 40px 100% no-repeat local,
  linear-gradient(to left, var(--grey), transparent) right / 12px 100% no-repeat var(--card); }
table { width: 100%; border-collapse: collapse; font-size: 14px; overflow-wrap: normal; }
th, td { padding: 5px 10px; text-align: left; white-space: nowrap; }
th { font-weight: 600; }
td { border-top: 1px solid var(--line); }
.figure + :not(.figure, .bar) { padding-left: 20px; }
.figure { text-align: right; font-variant-numeric: tabular-nums; }
.prose { min-width: 10em; white-space: normal; overflow-wrap: anywhere; }
th.prose { overflow-wrap: normal; }
.phrase { min-width: 7.8em; white-space: normal; }
.word { padding: 1px 6px; border-radius: 4px; background: var(--line); line-height: 1.9; }
.bar { width: 40%; min-width: 90px; }
@media (min-width: 900px) { .bar:nth-child(3):last-child { width: 68%; } }
.mark { display: block; width: 100%; height: 14px; overflow: visible; }
.spark { display: block; width: 110px; height: 22px; fill: var(--c0); }
.counters { display: grid; grid-template-columns: repeat(auto-fit, minmax(105px, 1fr)); gap: 8px; margin: 12px 0; }
.counters div { padding: 8px 12px; }
dd { margin: 0; font-size: 19px; font-weight: 600; white-space: nowrap; }
.tag { padding: 0 7px; border: 1px solid; border-radius: 9px; color: var(--tone); font-size: 12px; font-weight: 600;
  white-space: nowrap; vertical-align: 1px; }
.callout { margin: 12px 0; padding: 10px 14px; border-left: 4px solid var(--tone); }
.callout strong { color: var(--tone); }
.good { --tone: var(--good); } .warn { --tone: var(--warn); } .bad { --tone: var(--bad); } .plain { --tone: var(--soft); }
.legend { display: flex; flex-wrap: wrap; gap: 0 12px; margin-top: 4px; font-size: 13px; }
.legend svg { width: 10px; height: 10px; margin-right: 5px; }
@media (max-width: 480px) { table { font-size: 13px; } th, td { padding: 5px 6px; } .bar { width: 25%; min-width: 64px; }
  .prose { min-width: 8em; } th { white-space: normal; vertical-align: bottom; font-size: 12px; } .callout { padding: 10px 8px; } }
@media print { .card, tr { break-inside: avoid; } nav { display: none; } }
`;

export const SERIES_COLOURS = 6;
export const seriesColour = (index: number): string => `var(--c${index % SERIES_COLOURS})`;
export const MAIN = seriesColour(0);
export const ACCENT = seriesColour(1);
export const GREY = 'var(--grey)';
