const SAFE_MESSAGES = new Set(['StoreError', 'KeysUnavailable']);

/** An error as it may be logged. Other code's messages can quote tokens or IDs, so only their place is kept. */
export function loggable(error: unknown): Record<string, unknown> {
  if (!(error instanceof Error)) return { name: typeof error };
  if (SAFE_MESSAGES.has(error.name)) return { name: error.name, cause: error.message };
  return { name: error.name, frames: error.stack?.replace(error.message, '').match(/(?<=^ {4}at ).*/gm) };
}
