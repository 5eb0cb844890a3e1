export const EMULATOR_ACCOUNT = 'devstoreaccount1';

/** Not a secret: Microsoft publishes this key, and every Azurite has it. */
const EMULATOR_KEY = 'Eby8vdM02xNOcqFlqUwJPLlmEtlCDXJ1OUzFT50uSRZ6IFsuFq2UVErCz4I6tq/K1SZFPTOtr/KBHBeksoGMGw==';

export function emulatorConnectionString(url: string): string {
  const endpoint = `${new URL(url).origin}/${EMULATOR_ACCOUNT}`;
  return `DefaultEndpointsProtocol=http;AccountName=${EMULATOR_ACCOUNT};AccountKey=${EMULATOR_KEY};BlobEndpoint=${endpoint};`;
}
