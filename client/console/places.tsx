import type { VNode } from 'preact';
import type { CheckedSession, Place } from '../index.ts';
import { ageInWords, agentInWords, timeInWords, visible } from './words.tsx';

export const hasManyPlaces = ({ places = [], more_places }: CheckedSession): boolean =>
  places.length > 1 || more_places === true;

export const placesInWords = ({ places = [], more_places }: CheckedSession): string =>
  `${more_places ? 'over ' : ''}${places.length} ${places.length === 1 ? 'place' : 'places'}`;

/** For one cell of a CSV file. */
export function placesAsText({ places = [] }: CheckedSession): string {
  const line = ({ ip = 'unknown', user_agent = 'unknown', first_seen_at, last_seen_at }: Place): string =>
    `${ip} from ${first_seen_at} to ${last_seen_at} with ${JSON.stringify(user_agent)}`;
  return places.map(line).join(' | ');
}

interface PlacesProps {
  readonly session: CheckedSession;
  readonly zone: string;
  addressLink(ip: string): VNode;
}

/** Every place that a session was used from, the latest first. */
export function Places({ session, zone, addressLink }: PlacesProps): VNode {
  const { places = [], more_places } = session;
  const began = places.map(({ first_seen_at }) => first_seen_at).sort()[0];
  return (
    <ul class="places" aria-label="Places">
      {places.map(({ ip, user_agent, first_seen_at, last_seen_at }) => (
        <li key={`${ip} ${user_agent}`}>
          <div>
            {ip ? addressLink(ip) : <span class="muted">No address</span>}
            {first_seen_at === began && <span class="muted line">First place</span>}
          </div>
          <div>
            {agentInWords(user_agent)}
            <bdi class="muted line agent">{visible(user_agent ?? 'No user agent')}</bdi>
          </div>
          <div>
            Last {ageInWords(last_seen_at)}
            <span class="muted line">From {timeInWords(first_seen_at, zone)}</span>
            <span class="muted line">to {timeInWords(last_seen_at, zone)}</span>
          </div>
        </li>
      ))}
      {more_places && <li class="muted">It was used from other places too, which were not kept.</li>}
    </ul>
  );
}
