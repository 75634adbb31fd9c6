import { expect, it } from 'vitest';
import { SessionRevoker } from '../../infra/index.ts';
import { description } from '../support/openapi.ts';
import { auth, propsOf, synthesize } from '../support/synth.ts';

it("describes exactly the stack's routes, each with its kind of authorization", () => {
  const template = synthesize((stack) => new SessionRevoker(stack, 'Revoker', { auth }), { nag: false });
  const resources = template.findResources('AWS::ApiGateway::Resource');
  const pathOf = ({ Ref }) =>
    Ref ? `${pathOf(resources[Ref].Properties.ParentId)}/${resources[Ref].Properties.PathPart}` : '';
  const deployed = propsOf(template, 'AWS::ApiGateway::Method').map(
    ({ HttpMethod, ResourceId, AuthorizationType }) => `${HttpMethod} ${pathOf(ResourceId)} ${AuthorizationType}`,
  );
  const described = Object.entries(description.paths).flatMap(([path, item]) =>
    Object.entries(item).map(
      ([method, { security }]) => `${method.toUpperCase()} ${path} ${security[0].sigv4 ? 'AWS_IAM' : 'CUSTOM'}`,
    ),
  );
  expect(described.sort()).toEqual(deployed.sort());
});
