import { html, linkTo, route } from '../route.ts';

route('health', async () => ({ jsonBody: { status: 'ok' } }));

route('openApi', async () => ({ jsonBody: (await import('../../src/api/openapi.ts')).openApiDocument() }));

route('indexPage', async ({ request, app }) => {
  const { overview } = await import('../../src/steps/overview.ts');
  const { renderIndexPage } = await import('../../src/report/index-page.ts');
  return html(renderIndexPage(await overview(await app()), (path) => path + linkTo(request, path).search));
});

route('getStorage', async ({ app }) => {
  // Without the query, which may hold a signature.
  const { origin, pathname } = new URL((await app()).blobs.url);
  return { jsonBody: { url: origin + pathname } };
});

route('checkSources', async () => {
  const { checkSources } = await import('../../src/steps/check-sources.ts');
  return { jsonBody: { sources: await checkSources() } };
});
