import { BlobServiceClient, type StoragePipelineOptions } from '@azure/storage-blob';
import { setting, settingNames } from '../core/settings.ts';
import { Blobs } from './blobs.ts';
import { EMULATOR_ACCOUNT, emulatorConnectionString } from './emulator.ts';

const options: StoragePipelineOptions = { retryOptions: { maxTries: 5, retryDelayInMs: 100, maxRetryDelayInMs: 5000 } };

/** `storage` is a connection string, a blob service URL with a SAS, or a plain one to reach as the signed-in user. */
export async function connect(storage: string): Promise<Blobs> {
  if (!/^https?:\/\//i.test(storage)) return new Blobs(BlobServiceClient.fromConnectionString(storage, options));
  const { searchParams, protocol, pathname } = new URL(storage);
  if (protocol === 'http:' && pathname.startsWith(`/${EMULATOR_ACCOUNT}`))
    return connect(emulatorConnectionString(storage));
  if (searchParams.has('sig')) return new Blobs(new BlobServiceClient(storage, undefined, options));
  const { DefaultAzureCredential } = await import('@azure/identity');
  return new Blobs(new BlobServiceClient(storage, new DefaultAzureCredential(), options));
}

/** The app's own account, found as the Functions host finds it. */
export async function connectFromSettings(): Promise<Blobs> {
  const connectionString = setting('connectionString');
  if (connectionString) return connect(connectionString);
  const account = setting('accountName');
  const url = setting('blobServiceUri') ?? (account && `https://${account}.blob.core.windows.net`);
  if (!url) throw new Error(`Set ${settingNames.connectionString} or ${settingNames.blobServiceUri}.`);
  const { ManagedIdentityCredential } = await import('@azure/identity');
  const credential = new ManagedIdentityCredential({ clientId: setting('clientId') });
  return new Blobs(new BlobServiceClient(url, credential, options));
}
