import { expect, it } from 'vitest';
import { isSecureUrl } from '../../functions/lib/secure-url.ts';

it.each([
  ['https://example.com', true],
  ['http://127.0.0.1:3000/issuer', true],
  ['http://[::1]', true],
  ['http://example.com', false],
  ['http://127.0.0.1.example.com', false],
  ['http://localhost@example.com', false],
  ['example.com', false],
])('%s is secure: %s', (url, secure) => {
  expect(isSecureUrl(url)).toBe(secure);
});
