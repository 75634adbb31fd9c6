import { startCall } from '../lambda/call.ts';
import { customResource, withRetries } from '../lambda/custom-resource.ts';

/** Creates the stack's tenants during a deploy. It never changes or deletes one. */
export const handler = customResource(
  { id: 'tenants', failure: 'The tenants could not be created' },
  async ({ RequestId, ResourceProperties }, context) => {
    for (const tenant of ResourceProperties.Tenants) {
      await withRetries(() => startCall(RequestId, context).store.tenants.create(tenant, RequestId));
    }
    return { Status: 'SUCCESS' };
  },
);
