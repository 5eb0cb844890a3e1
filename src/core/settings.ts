/** Every app setting that the code reads. */
export const settingNames = {
  connectionString: 'AzureWebJobsStorage',
  blobServiceUri: 'AzureWebJobsStorage__blobServiceUri',
  accountName: 'AzureWebJobsStorage__accountName',
  clientId: 'AzureWebJobsStorage__clientId',
  data: 'FANFOLD_DATA',
  eventQueue: 'FANFOLD_EVENT_QUEUE',
  webhook: 'FANFOLD_WEBHOOK',
  webhookSecret: 'FANFOLD_WEBHOOK_SECRET',
  taskRows: 'FANFOLD_TASK_ROWS',
  memoryMb: 'FANFOLD_MEMORY_MB',
  instanceMemoryMb: 'FANFOLD_INSTANCE_MEMORY_MB',
  workers: 'FANFOLD_WORKERS',
  taskSeconds: 'FANFOLD_TASK_SECONDS',
  pieceBytes: 'FANFOLD_PIECE_BYTES',
} as const;

export function setting(name: keyof typeof settingNames): string | undefined {
  return process.env[settingNames[name]] || undefined;
}

type NumberSetting = 'memoryMb' | 'instanceMemoryMb' | 'workers' | 'taskSeconds' | 'pieceBytes' | 'taskRows';

export function numberSetting(name: NumberSetting): number | undefined {
  const text = setting(name);
  if (text === undefined) return undefined;
  if (!/^[1-9]\d*$/.test(text)) throw new Error(`${settingNames[name]} must be a whole number above 0, not "${text}".`);
  return Number(text);
}
