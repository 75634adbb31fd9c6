/** The pause that a Retry-After header asks for, in seconds or as a date. Without one it is 0. */
export function retryAfterMs(headers: Headers): number {
  const value = headers.get('retry-after') ?? '';
  return Math.max(0, (/^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now()) || 0);
}
