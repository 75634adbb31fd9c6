import Bowser from 'bowser';

export const number = (count: number): string => count.toLocaleString('en-US');
export const sessions = (count: number): string => `${number(count)} ${count === 1 ? 'session' : 'sessions'}`;

/** Such as "Firefox 140 on Linux". An agent that is no known browser is shown as it was sent. */
export function agentInWords(agent?: string): string | undefined {
  if (!agent) return undefined;
  const { browser, os } = Bowser.parse(agent);
  if (!browser.name || !os.name) return agent;
  return `${[browser.name, browser.version?.split('.')[0]].filter(Boolean).join(' ')} on ${os.name}`;
}

const exact = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });
export const timeInWords = (time: string): string => exact.format(new Date(time));

const relative = new Intl.RelativeTimeFormat('en');

export function ageInWords(time: string): string {
  const minutes = Math.floor((Date.now() - Date.parse(time)) / 60_000);
  if (minutes < 1) return 'just now';
  if (minutes < 120) return relative.format(-minutes, 'minute');
  return minutes < 48 * 60
    ? relative.format(-Math.floor(minutes / 60), 'hour')
    : relative.format(-Math.floor(minutes / 1440), 'day');
}
