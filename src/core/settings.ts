/** Every app setting that the code reads. */
export const settingNames = {
  connectionString: 'AzureWebJobsStorage',
  blobServiceUri: 'AzureWebJobsStorage__blobServiceUri',
  accountName: 'AzureWebJobsStorage__accountName',
  clientId: 'AzureWebJobsStorage__clientId',
  data: 'FANFOLD_DATA',
  webhook: 'FANFOLD_WEBHOOK',
  webhookSecret: 'FANFOLD_WEBHOOK_SECRET',
  taskRows: 'FANFOLD_TASK_ROWS',
  memoryMb: 'FANFOLD_MEMORY_MB',
  pieceBytes: 'FANFOLD_PIECE_BYTES',
} as const;

export function setting(name: keyof typeof settingNames): string | undefined {
  return process.env[settingNames[name]] || undefined;
}

export function numberSetting(name: 'memoryMb' | 'pieceBytes' | 'taskRows'): number | undefined {
  const text = setting(name);
  if (text === undefined) return undefined;
  if (!/^[1-9]\d*$/.test(text)) throw new Error(`${settingNames[name]} must be a whole number above 0, not "${text}".`);
  return Number(text);
}
