// The app's settings, on their way from the worker to a child.
const isSetting = (name: string): boolean => /^(FANFOLD_|AzureWebJobsStorage)/i.test(name);

export function currentSettings(): Record<string, string> {
  const names = Object.keys(process.env).filter(isSetting);
  return Object.fromEntries(names.map((name) => [name, String(process.env[name])]));
}

export function adoptSettings(settings: Record<string, string>): void {
  for (const name of Object.keys(process.env)) if (isSetting(name) && !(name in settings)) delete process.env[name];
  Object.assign(process.env, settings);
}
