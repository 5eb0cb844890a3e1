import type { Promotion } from '../documents/champion.ts';
import type { Version, VersionDetails } from '../documents/version.ts';
import { dataSection } from './data-section.ts';
import { formatInstant } from './format.ts';
import { glossary } from './glossary.ts';
import { type Content, code, leftOut } from './html.ts';
import { lineage } from './lineage.ts';
import { modelsOfTarget } from './models-section.ts';
import { page } from './page.ts';
import { renderWithin } from './quota.ts';
import { verdict } from './verdict.ts';
import { whyOfTarget } from './why-section.ts';

/** So many targets get every chart; more share the same space. */
const FULLY_SHOWN_TARGETS = 3;

export function renderVersionPage(input: { version: Version; details: VersionDetails; promotion: Promotion }): string {
  const { version, details, promotion } = input;
  const targets = Object.entries(version.targets);
  const metrics = targets.flatMap(([, { baseline }]) => Object.keys(baseline));
  return renderWithin(Math.min(1, FULLY_SHOWN_TARGETS / Math.min(targets.length, 12)), (quota) => {
    const eachTarget = (render: typeof modelsOfTarget): Content => [
      targets.slice(0, quota(48)).map(([name, result]) => render(name, result, details, quota)),
      leftOut(targets.length - quota(48), 'more targets'),
    ];
    return page(
      `${version.pipeline}, version ${version.version}`,
      [`Trained on ${formatInstant(version.createdAt)} by run `, code(version.run)],
      [
        { id: 'verdict', title: 'Verdict', body: verdict(version, promotion, quota) },
        { id: 'data', title: 'Data', body: dataSection(version, details, quota) },
        { id: 'models', title: 'Models', body: [glossary(metrics), eachTarget(modelsOfTarget)] },
        { id: 'why', title: 'Why', body: eachTarget(whyOfTarget) },
        { id: 'lineage', title: 'Lineage', body: lineage(version, quota) },
      ],
    );
  });
}
