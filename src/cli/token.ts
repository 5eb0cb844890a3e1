// The Entra ID token for an app whose routes want one.
import type { AccessToken, TokenCredential } from '@azure/identity';
import { InputError } from '../core/errors.ts';

const RENEW_BEFORE_MS = 2 * 60_000;

async function signedInUser(): Promise<TokenCredential> {
  const { DefaultAzureCredential } = await import('@azure/identity');
  return new DefaultAzureCredential();
}

/**
 * The audience comes from the user and never from a server's challenge: a server could otherwise ask for a token that
 * opens something else. Tokens are renewed, because a run can outlast one.
 */
export function tokenSource(
  { FANFOLD_TOKEN: given, FANFOLD_AUDIENCE: audience }: NodeJS.ProcessEnv,
  signIn: () => Promise<TokenCredential> = signedInUser,
): (() => Promise<string>) | undefined {
  if (given) return async () => given.trim();
  if (!audience) return undefined;
  const scope = `${audience.replace(/\/(\.default)?$/, '')}/.default`;
  let credential: TokenCredential | undefined;
  let held: AccessToken | null = null;
  return async () => {
    if (held && held.expiresOnTimestamp - Date.now() > RENEW_BEFORE_MS) return held.token;
    credential ??= await signIn();
    let cause = '';
    held = await credential.getToken(scope).catch((error: unknown) => {
      cause = /AADSTS\d+/.exec(String(error))?.[0].replace(/.+/, ' ($&)') ?? '';
      return null;
    });
    if (held) return held.token;
    throw new InputError(
      `Cannot get an Entra ID token for ${audience}${cause}. Sign in with "az login --scope ${scope}", or put a token in FANFOLD_TOKEN.`,
    );
  };
}
